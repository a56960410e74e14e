package forward

import (
	"cmp"
	"math"
)

// exponentials returns Y = −log(1 − p) for each step, where p allows for the step being the best of the m − k + 1 candidates left:
//
//	p = 1 − (1 − p-to-enter)^(m − k + 1)
//
// For the first step of noise that is uniform if the candidates are independent, and larger if they are correlated.
func (e *Evidence) exponentials() []float64 {
	y := make([]float64, len(e.P))
	for k, p := range e.P {
		y[k] = -e.rivals(k) * math.Log1p(-p)
	}
	return y
}

// rivals returns the number of candidates that the step with some index was the best of.
func (e *Evidence) rivals(index int) float64 {
	if e.Conditional {
		return 1
	}
	return float64(e.Candidates - index)
}

// forwardStop keeps the largest k with (Y₁ + … + Y_k)/k ≤ q. It has decided once the sum is too large for any k.
func forwardStop(e Evidence, q float64) (d Decision) {
	sum := 0.0
	for k, y := range e.exponentials() {
		if sum += y; sum <= q*float64(e.counted(k+1)) {
			d.Size = k + 1
		}
	}
	most := min(cmp.Or(e.MaxSteps, e.Candidates), e.Candidates)
	d.Final = e.Complete || sum > q*float64(most) && d.Size < len(e.P)
	return d
}

// forwardStopThresholds returns the largest p-to-enter at which each step would meet the rule, given those before it.
func forwardStopThresholds(e Evidence, q float64) []float64 {
	thresholds, sum := make([]float64, len(e.P)), 0.0
	for k, y := range e.exponentials() {
		left := max(0, q*float64(e.counted(k+1))-sum)
		thresholds[k] = -math.Expm1(-left / e.rivals(k))
		sum += y
	}
	return thresholds
}
