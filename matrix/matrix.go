// Package matrix holds features in columns, and views of them that are ready to fit.
//
// A column of only 0, 1, 2 and missing values takes two bits a sample. Any other is kept in single
// precision if that loses nothing, and in double precision otherwise.
package matrix

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"widesel/internal/engine/setup"
	"widesel/internal/engine/store"
	"widesel/internal/job"
	"widesel/internal/job/limit"
	"widesel/internal/opaque"
)

// Matrix is a table with a row for each sample and a column for each feature. It never changes.
type Matrix struct{ stored }

type stored = opaque.Field[*store.Matrix]

// FromColumns copies columns of equal length into a matrix. NaN marks a missing value.
func FromColumns(columns [][]float64) (*Matrix, error) {
	if len(columns) == 0 || len(columns[0]) == 0 {
		return nil, errors.New("matrix: there are no values")
	}
	var arena store.Arena
	packed := make([]store.Column, len(columns))
	for j, values := range columns {
		if len(values) != len(columns[0]) {
			return nil, fmt.Errorf("matrix: column %d has %d values, but column 0 has %d", j, len(values), len(columns[0]))
		}
		if i := slices.IndexFunc(values, func(x float64) bool { return math.IsInf(x, 0) }); i >= 0 {
			return nil, fmt.Errorf("matrix: column %d is infinite in row %d", j, i)
		}
		packed[j] = arena.Copy(values)
	}
	return opaque.With(new(Matrix), &store.Matrix{Samples: len(columns[0]), Columns: packed}), nil
}

// Dims returns the numbers of samples and features.
func (m *Matrix) Dims() (samples, features int) {
	x := opaque.Get(m)
	return x.Samples, len(x.Columns)
}

// View is some samples of a matrix, and the features that vary among them. Over those samples each
// feature is filled with its mean and standardised, without a copy being made. Features keep their
// column numbers. A View is safe for concurrent use.
type View struct{ viewed }

type viewed = opaque.Field[setup.Source]

// ViewSettings choose a view. The zero value shows the whole matrix.
type ViewSettings struct {
	// Samples are rows of the matrix, in the order of the trait's values. nil means all.
	Samples []int
	// PenaltyFactors multiply the penalty on each column. 0 makes a feature a covariate. nil means 1 for all.
	PenaltyFactors []float64
	// MinAlleleCount drops the columns of 0, 1 and 2 whose minor allele is rarer than this among the
	// samples. Such variants add to the noise and can seldom be found; 20 is a sound choice.
	MinAlleleCount float64
	// Threads is the most to use. 0 means one for each processor.
	Threads int
}

// View measures the features over the chosen samples.
func (m *Matrix) View(ctx context.Context, s ViewSettings) (*View, error) {
	if err := limit.Check("matrix: Threads", s.Threads, limit.Threads); err != nil {
		return nil, err
	}
	samples, features := m.Dims()
	spec := store.Spec{Factors: slices.Clone(s.PenaltyFactors), Filter: store.Filter{MinCount: s.MinAlleleCount}}
	if s.Samples != nil {
		spec.Rows = make([]int32, len(s.Samples))
	}
	for i, row := range s.Samples {
		if row < 0 || row >= samples {
			return nil, fmt.Errorf("matrix: there is no row %d among %d", row, samples)
		}
		spec.Rows[i] = int32(row)
	}
	if spec.Factors != nil && len(spec.Factors) != features {
		return nil, fmt.Errorf("matrix: there are %d penalty factors for %d columns", len(spec.Factors), features)
	}
	if j := slices.IndexFunc(spec.Factors, func(f float64) bool { return !(f >= 0) || math.IsInf(f, 0) }); j >= 0 {
		return nil, fmt.Errorf("matrix: column %d has penalty factor %g; give a finite number, 0 or more", j, spec.Factors[j])
	}
	view, err := store.NewView(ctx, job.Job{Threads: s.Threads}, opaque.Get(m), spec)
	if err != nil {
		return nil, err
	}
	return opaque.With(new(View), setup.Source{View: view}), nil
}
