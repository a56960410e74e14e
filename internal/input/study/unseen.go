package study

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"widesel/internal/input/dataset"
)

// Need is a column that a model has, other than a feature.
type Need struct {
	Column string
	IsText bool
	// Levels are those that the model knows, if it is text.
	Levels []string
	// IsSex says that the SEX of a .fam or .psam is this covariate, and does not just share its name.
	IsSex bool
}

// Cells are a covariate's values, one for each of a study's Rows: Levels if it is text, with "" for a
// missing one, and otherwise Numbers, with NaN.
type Cells struct {
	Numbers []float64
	Levels  []string
}

// Needs is what a model needs of new samples, besides its features.
type Needs struct {
	Covariates []Need
	// Categorical are the columns whose levels are features.
	Categorical []Categories
	// Offset and Strata have no Column if the model has none.
	Offset, Strata Need
	// Whole is set if the features' score alone will not do, so that the covariates and strata must be found.
	Whole bool
	// Fitted is nil unless the samples' trait is to be read too.
	Fitted *Fitted
}

// Unseen is samples to which a model is to be applied. Its slices have a value for each of the Study's Rows.
type Unseen struct {
	*Study
	// Covariates is nil if no file of them was given, and DATA has none.
	Covariates map[string]Cells
	// Offset and Strata are nil if they were not read.
	Offset []float64
	Strata []string
	// Observed is the trait of those samples that can judge the model, if it was asked for.
	Observed *Trait
}

// LoadUnseen looks for the columns that a model needs in opt.Covar, then in opt.Pheno, and then in DATA.
func LoadUnseen(ctx context.Context, opt Options, needs Needs) (u *Unseen, err error) {
	u = new(Unseen)
	u.Study, err = load(ctx, opt, func(l *loader) error {
		if err := l.matchTables(); err != nil {
			return err
		}
		c, err := l.findNeeds(needs)
		if err != nil {
			return err
		}
		if err := l.applyLists(); err != nil {
			return err
		}
		ranges, err := l.Set.Matrix.Ranges(ctx, opt.Read.Job, l.Features)
		if err != nil {
			return err
		}
		l.WarnOfFeatureCodes(ranges)
		if err := l.readNeeds(u, c, needs); err != nil || needs.Fitted == nil {
			return err
		}
		u.Observed, err = l.readObserved(u, c, *needs.Fitted)
		return err
	})
	return u, err
}

// findNeeds leaves nil each column that is absent and can be done without.
func (l *loader) findNeeds(needs Needs) (c cast, err error) {
	if c.covariates, err = l.findCovariates(needs.Covariates, needs.Whole); err != nil {
		return c, err
	}
	f := finder{loader: l, flags: map[string]string{}}
	if name := needs.Offset.Column; name != "" {
		if c.offset, err = f.find("the model has an offset", name, l.covar, l.pheno); err != nil {
			return c, fmt.Errorf("%w. Give a file that has it with --covar; a column of zeros predicts without it", err)
		}
	}
	if name := needs.Strata.Column; name != "" && (needs.Whole || f.has(name, l.covar)) {
		if c.strata, err = f.find("the model has strata", name, l.covar, l.pheno); err != nil {
			return c, fmt.Errorf("%w. Give a file that has it with --covar", err)
		}
	}
	c.categorical = make([]*column, len(needs.Categorical))
	for k, need := range needs.Categorical {
		if !f.has(need.Column, nil) {
			continue // Its indicators are then absent features.
		}
		if c.categorical[k], err = f.find("the model has levels of a column", need.Column); err != nil {
			return c, err
		}
	}
	if needs.Fitted != nil {
		err = l.findObserved(&c, *needs.Fitted)
	}
	return c, err
}

// has reports whether some tables, or DATA, have a column.
func (f *finder) has(name string, tables []*table) bool {
	alike := func(other string) bool { return dataset.AlikeNames(other, name) }
	return slices.ContainsFunc(f.dataNames(), alike) ||
		slices.ContainsFunc(tables, func(t *table) bool { return slices.ContainsFunc(t.names, alike) })
}

func (l *loader) findCovariates(needs []Need, required bool) (columns []*column, err error) {
	if text := l.Set.Text; !slices.ContainsFunc(needs, func(n Need) bool { return n.IsSex }) {
		l.Set.Text = slices.DeleteFunc(slices.Clone(text), dataset.TextColumn.IsSex)
		defer func() { l.Set.Text = text }()
	}
	f := finder{loader: l, flags: map[string]string{}}
	inData := func(n Need) bool {
		if n.IsSex && len(needs) > 1 { // That DATA has it is no sign that the others were meant to be there.
			return false
		}
		return f.has(n.Column, nil)
	}
	if !required && l.covar == nil && !slices.ContainsFunc(needs, inData) {
		return nil, nil
	}
	for _, need := range needs {
		c, err := f.find("the model has covariates", need.Column, l.covar, l.pheno)
		if err != nil {
			return nil, fmt.Errorf("%w. Give a file that has them all with --covar", err)
		}
		columns = append(columns, c)
	}
	return columns, nil
}

// readNeeds parses the columns that were found.
func (l *loader) readNeeds(u *Unseen, c cast, needs Needs) (err error) {
	if c.covariates != nil {
		u.Covariates = map[string]Cells{}
	}
	for k, column := range c.covariates {
		need := needs.Covariates[k]
		if u.Covariates[need.Column], err = l.readCells(column, need); err != nil {
			return err
		}
	}
	if c.offset != nil {
		cells, err := l.readCells(c.offset, needs.Offset)
		if err != nil {
			return err
		}
		if !slices.ContainsFunc(cells.Numbers, func(x float64) bool { return !math.IsNaN(x) }) {
			return fmt.Errorf("%s: the model's offset %q is missing for every sample; give its values, or zeros to predict without it",
				c.offset.Source, c.offset.Name)
		}
		u.Offset = cells.Numbers
	}
	if c.strata != nil {
		cells, err := l.readCells(c.strata, needs.Strata)
		if err != nil {
			return err
		}
		u.Strata = cells.Levels
	}
	for k, column := range c.categorical {
		if column == nil {
			continue
		}
		if err := l.addKnownLevels(column, needs.Categorical[k]); err != nil {
			return err
		}
	}
	return nil
}

func (s *Study) readCells(c *column, need Need) (Cells, error) {
	reader := *s
	reader.missing = s.missing.Keeping(need.Levels)
	v, err := reader.parse(c)
	if err != nil {
		return Cells{}, err
	}
	if !need.IsText {
		return Cells{Numbers: v.numbers(s.Rows)}, v.requireNumbers(s.Rows)
	}
	known := map[string]string{}
	spelling := func(level string) string {
		if s.coding.IgnoreCase {
			return strings.ToLower(level)
		}
		return level
	}
	for _, level := range need.Levels {
		known[spelling(dataset.Canonical(level))] = dataset.Canonical(level)
	}
	levels := make([]string, len(s.Rows))
	for k, i := range s.Rows {
		cell, _ := c.cell(i)
		switch level, found := known[spelling(dataset.Canonical(cell))]; {
		case found:
			levels[k] = level
		case math.IsNaN(v.values[i]):
			levels[k] = v.words[i]
		default:
			levels[k] = dataset.FormatNumber(v.values[i] + 0) // -0 becomes 0
		}
	}
	return Cells{Levels: levels}, nil
}
