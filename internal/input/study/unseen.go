package study

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"widesel/internal/input/dataset"
)

// Need is a covariate that a model has.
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

// LoadUnseen reads samples to which a model is to be applied, so it has no traits. It looks for the model's
// covariates in opt.Covar and then in DATA. They are nil if there is no such file and DATA has none of them.
func LoadUnseen(ctx context.Context, opt Options, needs []Need) (s *Study, covariates map[string]Cells, err error) {
	s, err = load(ctx, opt, func(l *loader) error {
		if err := l.matchTables(); err != nil {
			return err
		}
		columns, err := l.findNeeds(needs)
		if err != nil {
			return err
		}
		if err := l.applyLists(); err != nil || columns == nil {
			return err
		}
		covariates = map[string]Cells{}
		for k, c := range columns {
			if covariates[needs[k].Column], err = l.readCells(c, needs[k]); err != nil {
				return err
			}
		}
		return nil
	})
	return s, covariates, err
}

func (l *loader) findNeeds(needs []Need) (columns []*column, err error) {
	if text := l.Set.Text; !slices.ContainsFunc(needs, func(n Need) bool { return n.IsSex }) {
		l.Set.Text = slices.DeleteFunc(slices.Clone(text), dataset.TextColumn.IsSex)
		defer func() { l.Set.Text = text }()
	}
	f := finder{loader: l, flags: map[string]string{}}
	inData := func(n Need) bool {
		if n.IsSex && len(needs) > 1 { // That DATA has it is no sign that the others were meant to be there.
			return false
		}
		return slices.ContainsFunc(f.dataNames(), func(name string) bool { return dataset.AlikeNames(name, n.Column) })
	}
	if l.covar == nil && !slices.ContainsFunc(needs, inData) {
		return nil, nil
	}
	for _, need := range needs {
		c, err := f.find("the model has covariates", need.Column, l.covar)
		if err != nil {
			return nil, fmt.Errorf("%w. Give a file that has them all with --covar", err)
		}
		columns = append(columns, c)
	}
	return columns, nil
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
