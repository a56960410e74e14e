// Package noise is the distribution of a noise feature's score, xᵀs, when that is not normal: when the trait is
// skewed or has few cases, and the feature is rare or skewed.
//
// A feature that is independent of the trait is as likely to have its samples in any other order. So its score has
// the permutation distribution of package tail, given the residuals s. Covariates may make its variance larger
// than that, by a factor ρ.
//
// [Choose] says whether any of this is needed. A [Tester] gives one feature's p-value. [Features] sorts all of
// them into classes with nearly the same tails, to count the noise on a path and to balance it.
package noise

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"widesel/internal/engine/glm"
	"widesel/internal/engine/tail"
)

// Residuals are the scores of a fit, as far as a tail depends on them.
type Residuals struct {
	// Squares is Σ s², about their mean.
	Squares float64
	Shape   tail.Shape
	values  []float64
}

// ResidualsOf returns those of a state, which must not change afterwards.
func ResidualsOf(state *glm.State) *Residuals {
	values := state.Score[:state.Samples]
	mean := floats.Sum(values) / float64(len(values))
	r := &Residuals{values: values}
	for _, s := range values {
		r.Squares += (s - mean) * (s - mean)
	}
	if r.vary() {
		r.Shape = tail.ShapeOf(values)
	}
	return r
}

// vary is false for a perfect fit, whose residuals have no distribution.
func (r *Residuals) vary() bool { return r.Squares > 1e-280 }

func (r *Residuals) histogram() tail.Histogram {
	if !r.vary() { // Any will do, since no feature has a score.
		return tail.FromCounts([]float64{-1, 1}, []int{len(r.values) / 2, (len(r.values) + 1) / 2})
	}
	return tail.Summarise(r.values, tail.ResidualLevels)
}

// resemble reports whether two sets of residuals are so alike that the tails of one serve for the other.
func (r *Residuals) resemble(other *Residuals) bool {
	a, b := r.Shape, other.Shape
	return math.Abs(a.Skewness-b.Skewness) <= 0.04*(2+math.Abs(a.Skewness)) &&
		math.Abs(a.Kurtosis-b.Kurtosis) <= 0.08*(5+a.Kurtosis) &&
		math.Abs(r.Squares-other.Squares) <= 0.08*r.Squares
}

// relativeVariances returns the variance of each sample's score over their mean, or nil if they are all the same.
// span is an orthonormal basis of the model's columns.
func relativeVariances(state *glm.State, span *glm.Frame) []float64 {
	if state.Identity {
		return nil
	}
	return relative(state.Loss.ScoreVariances(state, span), state.Samples)
}

// relative scales a padded vector of n values to mean 1, and returns it, or nil if they are all the same.
func relative(values []float64, n int) []float64 {
	if floats.Max(values[:n]) <= floats.Min(values[:n])*(1+1e-9) {
		return nil
	}
	floats.Scale(float64(n)/floats.Sum(values), values)
	return values
}
