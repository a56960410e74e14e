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
	ownTails  bool
	residuals *Residuals
	histogram tail.Histogram
	variances []float64
	ones      []float64
}

// NewTester returns the tester for a fit, and an orthonormal basis of its columns. Neither may change afterwards.
func NewTester(state *glm.State, span *glm.Frame, ownTails bool) *Tester {
	r := ResidualsOf(state)
	return &Tester{state: state, span: span, ownTails: ownTails, residuals: r, histogram: r.histogram(),
		variances: relativeVariances(state, span), ones: vec.Ones(state.Samples)}
}

// Needed reports whether a feature with some statistic needs a Tester. It does if that is large enough for its own tail
// to replace the normal one, and always under weights, for which the statistic has the wrong variance.
func Needed(state *glm.State, ownTails bool, statistic float64) bool {
	return state.Weighted || ownTails && statistic >= tail.NormalBelow*tail.NormalBelow
}

// PValue is the logarithm of a feature's p-value, and that of the one which normal tails give.
type PValue struct{ Log, Normal float64 }

// Correct returns a feature's p-values, given what its statistic says. left is the share of its variance that the
// model leaves, and scratch is a padded vector.
func (t *Tester) Correct(logP float64, x *design.Column, left float64, scratch []float64) PValue {
	if !t.residuals.vary() {
		return PValue{0, logP}
	}
	z, histogram := t.standardise(x, left, scratch)
	p := PValue{logP, logP}
	if t.state.Weighted {
		p.Normal = t.normalLogP(z)
		p.Log = p.Normal
	}
	if t.ownTails && (z >= tail.NormalBelow || !t.state.Weighted) {
		p.Log = tail.NewPermutation(histogram(), t.histogram).LogP(z)
	}
	return p
}

// normalLogP is the normal tail at z. For least squares z²/n is a share of the RSS, which gives an F statistic.
func (t *Tester) normalLogP(z float64) float64 {
	if !t.state.Quadratic {
		return tail.ChiSquare(z * z)
	}
	freedom := float64(max(1, t.state.Samples-len(t.span.Z)-1))
	share := min(z*z/float64(t.state.Samples), 1-1e-15)
	return tail.F(freedom*share/(1-share), freedom)
}

// standardise returns z = |xᵀs|/√(ρ Σ s² xᵀx/n), and a function that gives the values to shuffle.
//
// The score is orthogonal to the model, so the feature and its residual on the model have the same one. If the
// model explains no more of the feature than chance would, the feature itself is shuffled, which is exact. Otherwise
// its residual is, which allows for the variance explained.
func (t *Tester) standardise(x *design.Column, left float64, scratch []float64) (z float64, values func() tail.Histogram) {
	n, columns := float64(t.state.Samples), float64(len(t.span.Z)-1)
	if byChance := 0.01 + 2*columns/n; 1-left <= min(byChance, 0.1) && t.state.Strata == nil {
		variance := 1.0
		if t.variances != nil {
			variance = max(1, x.Square(t.variances, scratch)/n)
		}
		z = math.Abs(x.Dot(t.state.Score, x)) / math.Sqrt(variance*t.residuals.Squares)
		return z, func() tail.Histogram { return x.Histogram(t.ones) }
	}
	adjusted := scratch
	clear(adjusted)
	x.AddTo(adjusted, 1)
	t.span.Reduce(adjusted)
	columns += float64(t.state.CentreInStrata(adjusted))
	variance, weighted := vec.Dot(adjusted, adjusted)/n, 0.0
	for i, v := range t.variances {
		weighted += v * adjusted[i] * adjusted[i]
	}
	// The model has taken its columns' share out of both x and s, which must count only once.
	variance = max(variance, weighted/n) * n / max(1, n-columns)
	z = math.Abs(vec.Dot(adjusted, t.state.Score)) / math.Sqrt(max(variance, 1e-200)*t.residuals.Squares)
	return z, func() tail.Histogram { return tail.Summarise(adjusted[:t.state.Samples], tail.FeatureLevels) }
}
