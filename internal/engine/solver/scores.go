package solver

import (
	"context"
	"math"
	"slices"
	"sync"
)

// scoreCache keeps the latest Scores, which take a pass over the matrix.
type scoreCache struct {
	sync.Mutex
	index int
	sigma float64
	z     []float64
}

// Sigma returns the standard deviation of the noise at a step of least squares: the given one if that is positive,
// or else √(RSS/(n − S − c − 1)). It is +Inf if nothing is left to estimate it from.
func (f *Fitted) Sigma(step *Step, given float64) float64 {
	freedom := f.Freedom(len(step.IDs))
	switch {
	case given > 0:
		return given
	case freedom > 0:
		return math.Sqrt(step.Deviance / float64(freedom))
	}
	return math.Inf(1)
}

// Scores returns z_j = √n u_j / τ_j for each of the view's Features at a step, which is standard normal
// for noise. It returns nil if σ is neither given nor can be estimated. The caller must not change them.
func (f *Fitted) Scores(ctx context.Context, threads, index int, sigma float64) (_ []float64, err error) {
	c := &f.scores
	c.Lock()
	defer c.Unlock()
	if c.z == nil || c.index != index || c.sigma != sigma {
		c.index, c.sigma = index, sigma
		c.z, err = f.computeScores(ctx, threads, &f.Steps[index], sigma)
	}
	return c.z, err
}

func (f *Fitted) computeScores(ctx context.Context, threads int, step *Step, sigma float64) ([]float64, error) {
	view, n := f.View, float64(f.View.Samples())
	state, err := f.State(ctx, step)
	if err != nil {
		return nil, err
	}
	dispersion := state.Dispersion(f.Freedom(len(step.IDs)))
	if state.Quadratic {
		dispersion = math.Pow(f.Sigma(step, sigma), 2)
	}
	if math.IsInf(dispersion, 1) {
		return nil, nil
	}

	// u = xᵀs/n + v β
	u, err := view.Products(ctx, threads, state.Score)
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
		u[j] += x[0].Square(state.Weight, scratch) / n * step.Beta[k]
	}

	// τ² = dispersion × xᵀWx/n
	var curvatures []float64
	if !state.Identity {
		curvatures, err = view.Curvatures(ctx, threads, state.Variances())
		if err != nil {
			return nil, err
		}
	}
	z := u
	for j := range z {
		variance := dispersion
		if curvatures != nil {
			variance *= curvatures[j]
		}
		z[j] *= math.Sqrt(n / max(variance, 1e-250))
	}
	return z, nil
}
