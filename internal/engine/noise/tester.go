package noise

import (
	"math"

	"widesel/internal/engine/design"
	"widesel/internal/engine/glm"
	"widesel/internal/engine/tail"
	"widesel/internal/engine/vec"
)

// Tester gives features their own p-values, beside a model. It is safe for concurrent use.
type Tester struct {
	state     *glm.State
	span      *glm.Frame
	residuals *Residuals
	histogram tail.Histogram
	variances []float64
	ones      []float64
}

// NewTester returns the tester for a fit, and an orthonormal basis of its columns. Neither may change afterwards.
func NewTester(state *glm.State, span *glm.Frame) *Tester {
	r := ResidualsOf(state)
	return &Tester{state: state, span: span, residuals: r, histogram: r.histogram(), variances: relativeVariances(state, span), ones: vec.Ones(state.Samples)}
}

// Needed reports whether a feature's statistic is large enough for its own tail to replace the normal one.
func Needed(statistic float64) bool { return statistic >= tail.NormalBelow*tail.NormalBelow }

// LogP returns the logarithm of a feature's p-value. left is the share of its variance that the model leaves, and
// scratch is a padded vector.
//
// The score is orthogonal to the model, so the feature and its residual on the model have the same one. If the
// model explains no more of the feature than chance would, the feature itself is shuffled, which is exact. Otherwise
// its residual is, which allows for the variance explained.
func (t *Tester) LogP(x *design.Column, left float64, scratch []float64) float64 {
	if !t.residuals.vary() {
		return 0
	}
	n := float64(t.state.Samples)
	byChance := 0.01 + 2*float64(len(t.span.Z)-1)/n
	if 1-left <= min(byChance, 0.1) {
		variance := 1.0
		if t.variances != nil {
			variance = max(1, x.Square(t.variances, scratch)/n)
		}
		return t.logP(x.Histogram(t.ones), x.Dot(t.state.Score, x), variance)
	}
	adjusted := scratch
	clear(adjusted)
	x.AddTo(adjusted, 1)
	t.span.Reduce(adjusted)
	variance, weighted := vec.Dot(adjusted, adjusted)/n, 0.0
	for i, v := range t.variances {
		weighted += v * adjusted[i] * adjusted[i]
	}
	histogram := tail.Summarise(adjusted[:t.state.Samples], tail.FeatureLevels)
	return t.logP(histogram, vec.Dot(adjusted, t.state.Score), max(variance, weighted/n))
}

// logP returns the tail at z = |xᵀs|/√(ρ Σ s² xᵀx/n). variance is ρ xᵀx/n.
func (t *Tester) logP(x tail.Histogram, score, variance float64) float64 {
	z := math.Abs(score) / math.Sqrt(variance*t.residuals.Squares)
	return tail.NewPermutation(x, t.histogram).LogP(z)
}
