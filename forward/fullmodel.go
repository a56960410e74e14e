package forward

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"widesel/internal/engine/design"
	"widesel/internal/engine/glm"
)

// fullModel is the least-squares model of all the features, as the Cholesky factor of their correlations
// given the covariates. It serves any outcome with those covariates.
type fullModel struct {
	ids  []int32     // the features that are not collinear with those before them
	rows [][]float64 // of the factor
}

func newFullModel(ctx context.Context, threads int, view *design.View, covariates *glm.Frame) (*fullModel, error) {
	const together = 64
	f, done := new(fullModel), 0
	var places []int // of f.ids among the view's Features
	for ids := range slices.Chunk(view.Features, together) {
		columns, err := view.Standardised(ctx, ids)
		if err != nil {
			return nil, err
		}
		for _, x := range columns {
			covariates.Reduce(x)
		}
		products := make([][]float64, done+len(ids))
		measurement := design.Measurement{IDs: view.Features[:len(products)], Vectors: columns}
		err = view.Measure(ctx, threads, measurement, func(j int, p []float64) { products[j] = slices.Clone(p) })
		if err != nil {
			return nil, err
		}
		for k, id := range ids {
			row := f.solve(func(i int) float64 { return products[places[i]][k] })
			if left := products[done+k][k] - floats.Dot(row, row); left > glm.Collinear {
				f.ids = append(f.ids, id)
				f.rows = append(f.rows, append(row, math.Sqrt(left)))
				places = append(places, done+k)
			}
		}
		done += len(ids)
	}
	return f, nil
}

// solve returns x with L x = b, for the factor L.
func (f *fullModel) solve(b func(i int) float64) []float64 {
	x := make([]float64, len(f.rows), len(f.rows)+1)
	for i, row := range f.rows {
		x[i] = (b(i) - floats.Dot(row[:i], x[:i])) / row[i]
	}
	return x
}

// variance returns the full model's estimate of σ², or 0 if it fits too closely to give one.
func (f *fullModel) variance(ctx context.Context, threads int, view *design.View, null *glm.Null) (float64, error) {
	products := make([]float64, len(f.ids))
	measurement := design.Measurement{IDs: f.ids, Vectors: [][]float64{null.Fit.Score}}
	err := view.Measure(ctx, threads, measurement, func(j int, p []float64) { products[j] = p[0] })
	parts := f.solve(func(i int) float64 { return products[i] })
	rss, freedom := null.Fit.Deviance-float64(view.Samples())*floats.Dot(parts, parts), null.Freedom(len(f.ids))
	if freedom < 1 || rss < 1e-12*null.Fit.Deviance {
		return 0, err
	}
	return rss / float64(freedom), err
}
