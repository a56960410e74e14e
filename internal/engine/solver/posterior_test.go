package solver

import (
	"math"
	"testing"
)

// Without information the density is the lasso's own, Laplace's, whose central 95% ends at ±log 20.
func TestAnIntervalFarNarrowerThanItsScale(t *testing.T) {
	for _, scale := range []float64{1, 1e9, 1e23} {
		lower, upper := posterior(func(u float64) float64 { return -math.Abs(u) }).central(0.95, scale, 0)
		if want := math.Log(20); !(math.Abs(lower+want) < 1e-4 && math.Abs(upper-want) < 1e-4) {
			t.Errorf("at a scale of %g the interval is %g to %g", scale, lower, upper)
		}
	}
}
