// Package vec is arithmetic on padded vectors. The kernels work on whole groups of lanes, so a vector of n
// values is followed by zeros, up to the length Pad(n). The vectors given to one call have the same length.
package vec

import (
	"math"

	"widesel/internal/engine/kernel"
)

// Pad returns the length of a vector of n values with its padding.
func Pad(n int) int { return kernel.Pad(n) }

// New returns a padded vector of n zeros.
func New(n int) []float64 { return make([]float64, Pad(n)) }

// Ones returns a padded vector of n ones.
func Ones(n int) []float64 {
	ones := New(n)
	for i := range n {
		ones[i] = 1
	}
	return ones
}

// Dot returns xᵀy.
func Dot(x, y []float64) float64 { return kernel.Dot(x, y) }

// Add adds a x to v.
func Add(v []float64, a float64, x []float64) { kernel.Add(x, a, v) }

// Slot32 returns where sample i lies in a single-precision vector, whose samples are in the kernels' order.
func Slot32(i int) int { return kernel.Slot32(i) }

// Dot32 is Dot in single precision.
func Dot32(x, y []float32) float32 { return kernel.Dot32(x, y) }

// Add32 adds a x[i] w[i] to each v[i], in single precision.
func Add32(v []float32, a float32, x, w []float32) { kernel.Add32(x, a, w, v) }

// Largest returns the largest size of a value.
func Largest(x []float64) (largest float64) {
	for _, value := range x {
		if size := math.Abs(value); size > largest {
			largest = size
		}
	}
	return largest
}
