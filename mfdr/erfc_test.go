package mfdr

import (
	"math"
	"testing"
)

func TestTailTable(t *testing.T) {
	for z := 0.0001; z < 19.5; z *= 1.0007 {
		want, tolerance := math.Erfc(z/math.Sqrt2), 1e-4
		if want < 1e-12 {
			tolerance = 0.005
		} else if z < 0.001 {
			tolerance = 0.001
		}
		if got := tails().at(float32(2 / (z * z))); math.Abs(got/want-1) > tolerance {
			t.Fatalf("z = %g: got %g, want %g", z, got, want)
		}
	}
	if tails().at(0) != 0 || tails().at(-1) != 0 || tails().at(float32(math.Inf(1))) != 1 {
		t.Error("the ends of the table are wrong")
	}
}
