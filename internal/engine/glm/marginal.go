package glm

import (
	"context"
	"slices"

	"widesel/internal/engine/store"
)

// Marginals adjusts each of a view's Features for the covariates, and calls visit, from several goroutines,
// with the j-th one's xᵀs/n and xᵀHx/n. It passes over those that are collinear with the covariates.
// curvatures are those before the adjustment.
func (m *Null) Marginals(ctx context.Context, view *store.View, threads int, curvatures []float64, visit func(j int, gradient, curvature float64)) error {
	// Taking the covariates out of the score once spares adjusting each feature's product with it.
	frame, score := m.Basis.Frame.Under(m.Fit), slices.Clone(m.Fit.Score)
	for k, z := range frame.Z {
		store.Add(score, -store.Dot(z, score)/float64(view.Samples()), frame.A[k])
	}
	return view.Multiply(ctx, threads, view.Features, append([][]float64{score}, frame.A...), func(j int, products []float64) {
		left := curvatures[j]
		for _, part := range products[1:] {
			left -= part * part
		}
		if left > Collinear*curvatures[j] {
			visit(j, products[0], left)
		}
	})
}
