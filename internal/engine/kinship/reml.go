package kinship

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"widesel/internal/engine/brent"
	"widesel/internal/engine/glm"
	"widesel/internal/engine/linear"
	"widesel/internal/job/parallel"
)

// MaxHeritability keeps V invertible, as K alone need not be.
const MaxHeritability = 0.999

// Estimate is a value of h. SE is +Inf if the data say nothing of it.
type Estimate struct{ H, SE float64 }

// REML estimates h by restricted maximum likelihood, with the covariates' frame and some features as the fixed effects C.
// With q of those, σ² is profiled out and h minimises
//
//	(n − q) log RSS + log det V + log det CᵀV⁻¹C
//
// where RSS is that of generalised least squares. The standard error comes from the curvature of that. It is left NaN
// when there are features, since it would ignore how they were chosen.
func (m *Matrix) REML(ctx context.Context, threads int, w *Working, covariates *glm.Frame, features [][]float64) (_ Estimate, err error) {
	residuals := padded(w.z)
	covariates.Reduce(residuals)
	columns := slices.Concat(covariates.Z, features, [][]float64{residuals})
	whitened := linear.New(len(columns), m.n)
	misfit := func(h float64) float64 {
		if err != nil {
			return math.Inf(1)
		}
		for k, x := range columns {
			copy(whitened[k], x)
		}
		value, failure := m.misfit(ctx, threads, h, w.roots, whitened)
		if errors.Is(failure, linear.ErrIndefinite) {
			return math.Inf(1)
		}
		err = failure
		return value
	}
	h, least := brent.Minimise(misfit, 0, MaxHeritability, 1e-5)
	if none := misfit(0); !(least < none-1e-7) {
		h, least = 0, none
	}
	h = math.Round(h*1e5) / 1e5 // It then does not depend on the last digits of a kernel's sums.
	if len(features) > 0 {
		return Estimate{h, math.NaN()}, err
	}

	step := max(1e-4, min(0.01, (1-h)/10))
	middle := min(max(h, step), MaxHeritability-step)
	if middle != h {
		least = misfit(middle)
	}
	curvature := (misfit(middle+step) - 2*least + misfit(middle-step)) / (step * step)
	if !(curvature > 1e-2) {
		return Estimate{h, math.Inf(1)}, err
	}
	return Estimate{h, math.Sqrt(2 / curvature)}, err
}

// misfit is −2 times the restricted log-likelihood, less a constant. The columns are C and then the response, and are overwritten.
func (m *Matrix) misfit(ctx context.Context, threads int, h float64, roots []float64, columns [][]float64) (float64, error) {
	w, err := m.whitener(ctx, threads, h, roots, nil)
	if err != nil {
		return 0, err
	}
	err = parallel.Blocks(ctx, threads, len(columns), 16, func(_, lo, hi int) error {
		w.whiten(columns[lo:hi])
		return nil
	})
	if err != nil {
		return 0, err
	}
	q := len(columns) - 1
	gram := linear.NewLower(q + 1)
	if err := linear.AddSquare(ctx, threads, gram, 1, columns); err != nil {
		return 0, err
	}
	for k, row := range gram[:q] { // A feature that is collinear with others then adds only a constant.
		row[k] *= 1 + 1e-10
	}
	factor, err := linear.Factorise(ctx, threads, gram[:q])
	if err != nil {
		return 0, err
	}
	explained := padded(gram[q][:q])
	factor.Whiten([][]float64{explained})
	rss := max(gram[q][q]-floats.Dot(explained, explained), 1e-300)
	return float64(m.n-q)*math.Log(rss) + w.logDet + factor.LogDet, nil
}
