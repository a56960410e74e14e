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

// scorer computes the z of every feature, which takes a pass over the matrix, and keeps the latest.
type scorer struct {
	fit     *solver.Fitted
	sigma   float64
	threads int
	// features is nil under normal tails without weights.
	features *noise.Features

	mu    sync.Mutex
	index int
	z     []float64
}

type scored = opaque.Field[*scorer]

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

// Scores returns z_j for each of the view's Features at a step, which is standard normal for noise. It returns nil if
// σ is neither given nor can be estimated. The caller must not change them.
func (s *scorer) Scores(ctx context.Context, index int) (_ []float64, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.z == nil || s.index != index {
		s.index = index
		s.z, err = s.compute(ctx, &s.fit.Steps[index])
	}
	return s.z, err
}

func (s *scorer) compute(ctx context.Context, step *solver.Step) ([]float64, error) {
	state, err := s.fit.State(ctx, step)
	if err != nil {
		return nil, err
	}
	var residuals *noise.Residuals
	dispersion := state.Dispersion(s.fit.Freedom(len(step.IDs)))
	switch {
	case s.features != nil:
		residuals = noise.ResidualsOf(state)
		dispersion = math.Pow(sigmaOf(s.fit, step, residuals.Squares, s.sigma), 2)
	case state.Quadratic:
		dispersion = math.Pow(sigmaOf(s.fit, step, step.Deviance, s.sigma), 2)
	}
	if math.IsInf(dispersion, 1) {
		return nil, nil
	}
	z, err := s.partialGradients(ctx, step, state)
	if err != nil {
		return nil, err
	}

	// z = √n u/τ. Under normal tails τ² = dispersion × xᵀWx/n.
	var curvatures []float64
	if s.features == nil && !state.Identity {
		curvatures, err = s.fit.View.Curvatures(ctx, s.threads, state.Variances())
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
	if s.features == nil {
		return z, nil
	}
	if err := s.features.Correct(ctx, s.threads, residuals, z); err != nil {
		return nil, err
	}
	return z, nil
}

// partialGradients returns u = xᵀs/n + v β for each feature: its gradient, were it left out of the fit.
func (s *scorer) partialGradients(ctx context.Context, step *solver.Step, state *glm.State) ([]float64, error) {
	view := s.fit.View
	u, err := view.Products(ctx, s.threads, state.Score)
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
