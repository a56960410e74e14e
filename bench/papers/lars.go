package main

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"widesel/forward"
)

// lars is the path of Efron, Hastie, Johnstone and Tibshirani, "Least angle regression". Only the studies need it.
//
// With A the active features and s their signs, the fit at λ is P y − λ u, where P projects on X_A and u = X_A (X_AᵀX_A)⁻¹ s.
// Another feature catches up at λ = r/(sign r − a), with r = xᵀ(y − P y) and a = xᵀu.
type lars []larsStep

// larsStep is the entry of one feature.
type larsStep struct {
	feature int
	lambda  float64
	// r and a have a value for each feature, before this step. inactive are those that could enter.
	r, a     []float64
	inactive []int
	// q is the new part of the feature, of length 1. loadings has xᵀq for each feature, and gain is yᵀq.
	loadings []float64
	gain     float64
	// rss is that of least squares before this step, and shrinkage what the fit at its λ adds.
	rss, shrinkage float64
}

func sign(x float64) float64 { return math.Copysign(1, x) }

// divisor is sign r − a.
func (s *larsStep) divisor(j int) float64 { return sign(s.r[j]) - s.a[j] }

func newLars(x columns, y []float64, steps int) (path lars) {
	left, residual := make(columns, len(x)), centred(y) // each less its regression on the active features
	next := larsStep{r: make([]float64, len(x)), a: make([]float64, len(x))}
	for j := range x {
		left[j] = centred(x[j])
		floats.Scale(1/floats.Norm(left[j], 2), left[j])
		next.r[j], next.inactive = floats.Dot(left[j], residual), append(next.inactive, j)
	}
	squaredU := 0.0
	for range steps {
		s := next
		s.lambda = math.Inf(-1)
		for _, j := range s.inactive {
			if lambda := s.r[j] / s.divisor(j); lambda > s.lambda {
				s.feature, s.lambda = j, lambda
			}
		}
		s.rss, s.shrinkage = floats.Dot(residual, residual), s.lambda*s.lambda*squaredU
		length := floats.Norm(left[s.feature], 2)
		q := floats.ScaleTo(make([]float64, len(y)), 1/length, left[s.feature])
		s.gain, s.loadings = floats.Dot(q, residual), make([]float64, len(x))
		floats.AddScaled(residual, -s.gain, q)
		for j := range x {
			s.loadings[j] = floats.Dot(left[j], q)
			floats.AddScaled(left[j], -s.loadings[j], q)
		}
		turn := s.divisor(s.feature) / length // u gains this much of q
		squaredU += turn * turn
		next = larsStep{r: floats.AddScaledTo(make([]float64, len(x)), s.r, -s.gain, s.loadings),
			a:        floats.AddScaledTo(make([]float64, len(x)), s.a, turn, s.loadings),
			inactive: slices.DeleteFunc(slices.Clone(s.inactive), func(j int) bool { return j == s.feature })}
		path = append(path, s)
	}
	return path
}

func (path lars) features(size int) (features []int) {
	for _, s := range path[:size] {
		features = append(features, s.feature)
	}
	return features
}

// conditionalP is the one-sided test of the k-th step in Tibshirani, Taylor, Lockhart and Tibshirani, "Exact post-selection inference for
// sequential regression procedures". Move y along that step's q. Its gain is normal, cut to the stretch over which the steps so far,
// and the sign of every r, stay as they are.
func (path lars) conditionalP(k int, sigma float64) float64 {
	last := &path[k]
	direction := sign(last.gain)
	lowest, highest := math.Inf(-1), math.Inf(1)
	keep := func(value, slope float64) { // value + slope × move must stay positive
		if slope *= direction; slope > 0 {
			lowest = max(lowest, -value/slope)
		} else if slope < 0 {
			highest = min(highest, -value/slope)
		}
	}
	for l, s := range path[:k+1] {
		slope := last.loadings[s.feature] / s.divisor(s.feature) // of this step's λ
		keep(s.lambda, slope)
		for _, j := range s.inactive {
			if j == s.feature {
				continue
			}
			own, ownSlope := s.r[j]/s.divisor(j), last.loadings[j]/s.divisor(j)
			keep(s.lambda-own, slope-ownSlope)
			if l == 0 { // The first step beats each feature with either sign.
				keep(s.lambda+own, slope+ownSlope)
			} else {
				keep(math.Abs(s.r[j]), sign(s.r[j])*last.loadings[j])
			}
		}
	}
	beyond := func(move float64) float64 { return math.Erfc((math.Abs(last.gain) + move) / sigma / math.Sqrt2) }
	return min(1, max(0, (beyond(0)-beyond(highest))/(beyond(lowest)-beyond(highest))))
}

// byConditionalTest keeps the steps that ForwardStop allows.
func (path lars) byConditionalTest(sigma, target float64) []int {
	e := forward.Evidence{Candidates: len(path[0].r), Conditional: true}
	for k := range path {
		e.P = append(e.P, path.conditionalP(k, sigma))
	}
	return path.features(must(forward.Stopping{Rule: forward.ForwardStop, Target: target}.Decide(e)).Size)
}
