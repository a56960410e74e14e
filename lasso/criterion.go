package lasso

import (
	"math"

	"gonum.org/v1/gonum/stat/combin"

	"widesel/internal/opaque"
)

// Criterion is an information criterion. Each is −2 log-likelihood plus a cost for the S features selected, of p.
type Criterion int

// The criteria. EBIC is that of Chen and Chen, "Extended Bayesian information criteria for model selection with large
// model spaces", with γ = 1.
const (
	AIC  Criterion = iota // 2 S
	BIC                   // S log n
	EBIC                  // S log n + 2 log C(p, S)
)

// Criteria returns a criterion's value at each step, up to a constant. The least is the best. If the path's features
// were chosen from more by looking at the trait, totalFeatures is their number, and otherwise 0.
func (p *Path) Criteria(c Criterion, totalFeatures int) []float64 {
	fit := opaque.Get(p)
	n, candidates := float64(fit.Counted()), float64(max(totalFeatures, len(fit.View.Features)))
	values := make([]float64, len(p.Steps))
	for k, step := range p.Steps {
		misfit, selected := step.Deviance, float64(len(step.Selected))
		if fit.Fit.Quadratic { // σ² is estimated by RSS/n.
			misfit = n * math.Log(step.Deviance/n)
		}
		switch c {
		case AIC:
			values[k] = misfit + 2*selected
		case BIC:
			values[k] = misfit + selected*math.Log(n)
		default:
			values[k] = misfit + selected*math.Log(n) + 2*combin.LogGeneralizedBinomial(candidates, selected)
		}
	}
	return values
}
