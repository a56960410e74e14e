package solver

import (
	"context"
	"math"
	"slices"
	"sync"

	"widesel/internal/engine/glm"
)

// scoreCache keeps the latest Scores, which take a pass over the matrix.
type scoreCache struct {
	sync.Mutex
	index int
	sigma float64
	z     []float64
}

// Sigma returns the standard deviation of a gaussian step's noise: the given one if that is positive, and
// +Inf if nothing is left to estimate it from.
func (f *Fitted) Sigma(step *Step, given float64) float64 {
	switch df := f.Freedom(len(step.IDs)); {
	case given > 0:
		return given
	case df > 0:
		return math.Sqrt(step.Deviance / float64(df))
	}
	return math.Inf(1)
}

// Scores returns z_j = √n u_j / τ_j for each of the view's Features at a step, which is standard normal
// for noise. It returns nil if σ is neither given nor can be estimated. The caller must not change them.
func (f *Fitted) Scores(ctx context.Context, index int, sigma float64, threads int) (_ []float64, err error) {
	c := &f.scores
	c.Lock()
	defer c.Unlock()
	if c.z == nil || c.index != index || c.sigma != sigma {
		c.index, c.sigma = index, sigma
		c.z, err = f.score(ctx, &f.Steps[index], sigma, threads)
	}
	return c.z, err
}

func (f *Fitted) score(ctx context.Context, step *Step, sigma float64, threads int) ([]float64, error) {
	view, state := f.View, f.State(step)
	dispersion := state.Dispersion(f.Freedom(len(step.IDs)))
	var variances, curvatures []float64
	if f.Outcome.Family != glm.Gaussian {
		variances = state.Variances()
	} else if dispersion = math.Pow(f.Sigma(step, sigma), 2); math.IsInf(dispersion, 1) {
		return nil, nil
	}
	z, err := view.Products(ctx, threads, state.Score, false)
	if err == nil && variances != nil {
		curvatures, err = view.Products(ctx, threads, variances, true)
	}
	if err != nil {
		return nil, err
	}
	n, scratch := float64(view.Samples()), view.Vector()
	for k, id := range step.IDs {
		x := view.Predictor(id)
		j, _ := slices.BinarySearch(view.Features, id)
		z[j] += x.Square(state.Weight, scratch) / n * step.Beta[k]
	}
	for j := range z {
		variance := dispersion
		if variances != nil {
			variance *= curvatures[j]
		}
		z[j] *= math.Sqrt(n / max(variance, 1e-250))
	}
	return z, nil
}
