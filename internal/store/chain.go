package store

import (
	"math"

	"widesel/internal/kernel"
)

// maxChain is the most links in one chain. It bounds the rounding of their running sum.
const maxChain = 64

// chain approximates a series of vectors by running sums of vectors of signed bytes. Each link holds
// the difference between a vector and the sum so far. Neighbouring steps of a path have nearly the same
// residuals, so one byte a sample gives each of them more precision than two would from scratch.
//
// By the Cauchy-Schwarz inequality, the error in xᵀr/n for a standardised x is at most ‖r − sum‖/√n.
type chain struct {
	links  []kernel.Link
	digits []int8 // a row of stride for each link, in the order of kernel.Slot
	stride int

	n      float64   // samples in the view
	sum    []float64 // of the current chain's links
	rest   []float64 // the latest vector less sum
	unit   float64   // links are in this unit, which keeps them within the range of single precision
	norm   float64   // the total of the root mean squares of the current chain's links
	length int
}

func (c *chain) reset(v *View) {
	c.links, c.digits, c.stride, c.n = c.links[:0], c.digits[:0], kernel.Pad(v.matrix.Samples), float64(v.n)
	c.sum, c.rest, c.length = zeroed(c.sum, c.stride), zeroed(c.rest, c.stride), 0
}

// restart makes the next vector begin a new chain.
func (c *chain) restart() { c.length = 0 }

func (c *chain) rms(x []float64) float64 { return math.Sqrt(kernel.Dot(x, x) / c.n) }

// add appends links until their sum is near enough to x, given the root mean squares of x and of what
// is left, or until more would be lost in rounding. It returns the last link, which is never a hit
// until the caller gives it a threshold, in units of c.unit.
func (c *chain) add(x []float64, enough func(size, margin float64) bool) *kernel.Link {
	const maxDigits = 3
	size := c.rms(x)
	copy(c.rest, x)
	kernel.Add(c.sum, -1, c.rest)
	if c.length == 0 || c.length+maxDigits > maxChain || c.rms(c.rest) > size/2 {
		copy(c.rest, x)
		clear(c.sum)
		c.length, c.norm, c.unit = 0, 0, max(size, 0x1p-500)
	}
	for digit := 1; ; digit++ {
		if margin := c.link(); digit == maxDigits || enough(size, margin) {
			return &c.links[len(c.links)-1]
		}
	}
}

// link moves what one digit can hold from rest to sum, and returns the root mean square of what is left.
func (c *chain) link() float64 {
	largest := 0x1p-100 * c.unit
	for _, x := range c.rest {
		if math.Abs(x) > largest {
			largest = math.Abs(x)
		}
	}
	c.norm += c.rms(c.rest)
	c.digits = append(c.digits, make([]int8, c.stride)...)
	digits, sum := c.digits[len(c.digits)-c.stride:], c.sum[:len(c.rest)]
	step, perStep, total := largest/127, 127/largest, 0
	for i, x := range c.rest {
		digit := int(x*perStep+128.5) - 128
		digits[kernel.Slot(i)] = int8(digit)
		total += digit
		sum[i] += float64(digit) * step
		c.rest[i] = x - float64(digit)*step
	}
	margin := c.rms(c.rest)
	c.norm += margin
	c.links = append(c.links, kernel.Link{
		Keep:      float32(min(c.length, 1)),
		Step:      float32(step / c.unit / c.n),
		Total:     float32(total),
		Norm:      float32((c.norm + margin) / c.unit),
		Margin:    float32(margin / c.unit * (1 + 0x1p-20)),
		Threshold: float32(math.NaN()),
	})
	c.length++
	return margin
}
