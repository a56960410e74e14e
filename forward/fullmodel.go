package forward

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"widesel/internal/engine/design"
	"widesel/internal/engine/glm"
	"widesel/internal/engine/linear"
	"widesel/internal/engine/setup"
)

// fullModel is the least-squares model of all the features, as the Cholesky factor of their correlations
// given the covariates. It serves any outcome with those covariates.
type fullModel struct{ linear.Cholesky }

func newFullModel(ctx context.Context, t *setup.Trait) (*fullModel, error) {
	const together = 64
	f, view, done := new(fullModel), t.View, 0
	for ids := range slices.Chunk(view.Features, together) {
		columns, err := view.Standardised(ctx, ids)
		if err != nil {
			return nil, err
		}
		for _, x := range columns {
			t.Basis.Frame.Reduce(x)
		}
		rows := linear.New(len(ids), done+len(ids))
		err = view.Measure(ctx, t.Job.Threads, design.Measurement{IDs: view.Features[:done+len(ids)], Vectors: columns}, func(j int, products []float64) {
			for k, row := range rows {
				row[j] = products[k]
			}
		})
		if err != nil {
			return nil, err
		}
		for _, row := range rows {
			f.Extend(row, glm.Collinear)
		}
		done += len(ids)
	}
	return f, nil
}

// variance returns the full model's estimate of σ², or 0 if it fits too closely to give one.
func (f *fullModel) variance(ctx context.Context, t *setup.Trait) (float64, error) {
	products, err := t.View.Products(ctx, t.Job.Threads, t.Fit.Score)
	parts := f.Forward(products)
	rss, freedom := t.Fit.Deviance-float64(t.View.Samples())*floats.Dot(parts, parts), t.Freedom(f.Rank())
	if freedom < 1 || rss < 1e-12*t.Fit.Deviance {
		return 0, err
	}
	return rss / float64(freedom), err
}
