package mfdr

import (
	"context"
	"math"
	"slices"

	"widesel/internal/solver"
	"widesel/internal/store"
)

// analytic estimates EF = Σ_j 2 Φ(−√n λ α m_j / τ_j) for each step of a growing path, where τ_j² is the
// variance of the score of feature j if it is noise.
type analytic struct {
	settings *Settings
	groups   []factorGroup
	known    []Rate
}

// factorGroup is some features with nearly the same penalty factor.
type factorGroup struct{ factor, count float64 }

// rates returns the rate of each step.
func (a *analytic) rates(_ context.Context, fit *solver.Fitted) ([]Rate, error) {
	scale := max(1, float64(a.settings.TotalFeatures)/float64(len(fit.View.Features)))
	for k := len(a.known); k < len(fit.Steps); k++ {
		step := &fit.Steps[k]
		a.known = append(a.known, newRate(scale*a.gaussian(fit, step), len(step.IDs)))
	}
	return a.known[:len(fit.Steps)], nil
}

// freedom returns a step's residual degrees of freedom.
func freedom(fit *solver.Fitted, step *solver.Step) int {
	return fit.View.Samples() - len(step.IDs) - len(fit.Basis.Kept) - 1
}

// sigma returns the standard deviation of a gaussian step's noise, or +Inf if nothing is left to estimate it from.
func sigma(fit *solver.Fitted, step *solver.Step, given float64) float64 {
	switch df := freedom(fit, step); {
	case given > 0:
		return given
	case df > 0:
		return math.Sqrt(step.Deviance / float64(df))
	}
	return math.Inf(1)
}

func (a *analytic) gaussian(fit *solver.Fitted, step *solver.Step) (expected float64) {
	if a.groups == nil {
		a.groups = groupFactors(fit.View)
	}
	z := 0.0
	if step.Lambda > 0 {
		z = math.Sqrt(float64(fit.View.Samples())) * step.Lambda * fit.Settings.Alpha / sigma(fit, step, a.settings.Sigma)
	}
	for _, g := range a.groups {
		expected += g.count * math.Erfc(z*g.factor/math.Sqrt2)
	}
	return expected
}

// groupFactors pools the features whose factors agree to 1 part in 10,000. That changes no sum of tails
// noticeably, and spares one evaluation for each feature and step.
func groupFactors(view *store.View) []factorGroup {
	if !view.HasFactors() {
		return []factorGroup{{1, float64(len(view.Features))}}
	}
	factors := make([]float64, len(view.Features))
	for j, id := range view.Features {
		factors[j] = view.Factor(id)
	}
	slices.Sort(factors)
	var groups []factorGroup
	for len(factors) > 0 {
		sum, count := 0.0, 0
		for count < len(factors) && factors[count] <= factors[0]*(1+1e-4) {
			sum += factors[count]
			count++
		}
		groups, factors = append(groups, factorGroup{sum / float64(count), float64(count)}), factors[count:]
	}
	return groups
}
