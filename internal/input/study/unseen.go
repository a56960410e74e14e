package study

import (
	"context"
	"fmt"
	"math"
	"slices"

	"widesel/internal/input/dataset"
)

// Need is a covariate that a model has.
type Need struct {
	Column string
	IsText bool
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
			if covariates[needs[k].Column], err = l.readCells(c, needs[k].IsText); err != nil {
				return err
			}
		}
		return nil
	})
	return s, covariates, err
}

func (l *loader) findNeeds(needs []Need) (columns []*column, err error) {
	f := finder{loader: l, flags: map[string]string{}}
	inData := func(n Need) bool {
		return slices.ContainsFunc(f.dataNames(), func(name string) bool { return dataset.AlikeNames(name, n.Column) })
	}
	if l.covar == nil && !slices.ContainsFunc(needs, inData) {
		return nil, nil
	}
	for _, need := range needs {
		c, err := f.find("the model has covariates", need.Column, present(l.covar))
		if err != nil {
			return nil, fmt.Errorf("%w. Give a file that has them all with --covar", err)
		}
		columns = append(columns, c)
	}
	return columns, nil
}

func (s *Study) readCells(c *column, isText bool) (Cells, error) {
	v, err := s.parse(c)
	if err != nil {
		return Cells{}, err
	}
	if !isText {
		return Cells{Numbers: v.numbers(s.Rows)}, v.requireNumbers(s.Rows)
	}
	levels := make([]string, len(s.Rows))
	for k, i := range s.Rows {
		if levels[k] = v.words[i]; !math.IsNaN(v.values[i]) {
			levels[k] = dataset.FormatNumber(v.values[i] + 0) // -0 becomes 0
		}
	}
	return Cells{Levels: levels}, nil
}
