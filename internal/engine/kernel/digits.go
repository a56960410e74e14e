package kernel

import (
	"math"
	"unsafe"
)

// Extremes returns the least and the largest of some values, none of which is NaN.
func Extremes(x []float64) (low, high float64) { return extremes(&x[0], len(x)) }

// Round writes each x as shift + digit × step + rest, with the nearest digit, which must fit a signed byte.
// It puts the digits in the order of Slot, leaves the rests in x, and returns the sum of the digits.
func Round(x []float64, digits []int8, shift, step float64) (total float64) {
	return round(&x[0], &digits[0], shift, step, 1/step, len(x))
}

func extremesGo(x *float64, n int) (low, high float64) {
	low, high = *x, *x
	for _, value := range unsafe.Slice(x, n) {
		if value < low {
			low = value
		} else if value > high {
			high = value
		}
	}
	return low, high
}

func roundGo(x *float64, digits *int8, shift, step, perStep float64, n int) (total float64) {
	values, out := unsafe.Slice(x, n), unsafe.Slice(digits, n)
	for i, value := range values {
		digit := math.RoundToEven((value - shift) * perStep)
		out[Slot(i)], values[i], total = int8(digit), value-shift-digit*step, total+digit
	}
	return total
}
