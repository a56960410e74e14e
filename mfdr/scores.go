package mfdr

import (
	"context"
	"math"
	"slices"
	"sync"

	"widesel/internal/engine/glm"
	"widesel/internal/engine/noise"
	"widesel/internal/engine/solver"
	"widesel/internal/opaque"
)

// latestScores are those of one step. They take a pass over the matrix, so they are kept.
type latestScores struct {
	sync.Mutex
	index int
	z     []float64
}

// sigmaOf returns the given σ if that is positive, or else √(squares/(n − S − c − 1)). It is +Inf if nothing is left to
// estimate it from.
func sigmaOf(fit *solver.Fitted, step *solver.Step, squares, given float64) float64 {
	freedom := fit.Freedom(len(step.IDs))
	switch {
	case given > 0:
		return given
	case freedom > 0:
		return math.Sqrt(squares / float64(freedom))
	}
	return math.Inf(1)
}

// Scores returns the Z of [Local] for every column of the matrix, at the step with the given index. It is NaN for a column that is
// no candidate. Scores returns nil if σ is neither given nor can be estimated. The caller must not change them.
func (r *Result) Scores(ctx context.Context, index int) ([]float64, error) {
	fit, latest := opaque.Get(r.Path), r.latest
	latest.Lock()
	defer latest.Unlock()
	if latest.z != nil && latest.index == index {
		return latest.z, nil
	}
	step, err := r.scoredAt(ctx, fit, index)
	if err != nil {
		return nil, err
	}
	z, err := scores(ctx, fit, step, r.settings.Sigma)
	if z == nil {
		return nil, err
	}
	latest.index, latest.z = index, slices.Repeat([]float64{math.NaN()}, fit.View.MatrixColumns())
	for j, id := range fit.View.Features {
		latest.z[id] = z[j]
	}
	return latest.z, nil
}

// scores has one for each of the view's Features.
func scores(ctx context.Context, fit *solver.Fitted, step *solver.Step, sigma float64) ([]float64, error) {
	state, err := fit.State(ctx, step)
	if err != nil {
		return nil, err
	}
	var residuals *noise.Residuals
	dispersion := state.Dispersion(fit.Freedom(len(step.IDs)))
	switch {
	case fit.Noise != nil:
		residuals = noise.ResidualsOf(state)
		dispersion = math.Pow(sigmaOf(fit, step, residuals.Squares, sigma), 2)
	case state.Quadratic:
		dispersion = math.Pow(sigmaOf(fit, step, step.Deviance, sigma), 2)
	}
	if math.IsInf(dispersion, 1) {
		return nil, nil
	}
	z, err := partialGradients(ctx, fit, step, state)
	if err != nil {
		return nil, err
	}

	// z = √n u/τ. Under normal tails τ² = dispersion × xᵀWx/n.
	var curvatures []float64
	if fit.Noise == nil && !state.Identity {
		curvatures, err = fit.View.Curvatures(ctx, fit.Job.Threads, state.Variances())
		if err != nil {
			return nil, err
		}
	}
	for j := range z {
		variance := dispersion
		if curvatures != nil {
			variance *= curvatures[j]
		}
		z[j] *= math.Sqrt(float64(state.Samples) / max(variance, 1e-250))
	}
	if fit.Noise == nil {
		return z, nil
	}
	if err := fit.Noise.Correct(ctx, fit.Job.Threads, residuals, z); err != nil {
		return nil, err
	}
	return z, nil
}

// partialGradients returns u = xᵀs/n + v β for each feature: its gradient, were it left out of the fit.
func partialGradients(ctx context.Context, fit *solver.Fitted, step *solver.Step, state *glm.State) ([]float64, error) {
	view := fit.View
	u, err := view.Products(ctx, fit.Job.Threads, state.Score)
	if err != nil {
		return nil, err
	}
	scratch := view.Vector()
	for k := range step.IDs {
		x, err := view.Fetch(ctx, step.IDs[k:k+1])
		if err != nil {
			return nil, err
		}
		j, _ := slices.BinarySearch(view.Features, step.IDs[k])
		u[j] += x[0].Square(state.Weight, scratch) / float64(state.Samples) * step.Beta[k]
	}
	return u, nil
}
