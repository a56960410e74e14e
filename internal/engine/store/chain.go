package store

import (
	"math"

	"widesel/internal/engine/kernel"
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
	latest []float64 // the vector last added
	rest   []float64 // latest less the sum of the current chain's links
	unit   float64   // links are in this unit, which keeps them within the range of single precision
	norm   float64   // the total of the root mean squares of the current chain's links
	length int
}

func (c *chain) reset(v *View) {
	c.links, c.digits, c.stride, c.n = c.links[:0], c.digits[:0], kernel.Pad(v.matrix.Samples), float64(v.n)
	c.rest, c.length = extended(c.rest, c.stride), 0
}

// restart makes the next vector begin a new chain.
func (c *chain) restart() { c.length = 0 }

func (c *chain) rms(x []float64) float64 { return math.Sqrt(kernel.Dot(x, x) / c.n) }

// add appends links until their sum is near enough to x, given the root mean squares of x and of what
// is left, or until more would be lost in rounding. It returns the last link, which is never a hit
// until the caller gives it a threshold, in units of c.unit. x must not change before the next is added.
func (c *chain) add(x []float64, enough func(size, margin float64) bool) *kernel.Link {
	const maxDigits = 3
	size, left := c.rms(x), math.Inf(1)
	if c.length > 0 && c.length+maxDigits <= maxChain {
		kernel.Add(x, 1, c.rest)
		kernel.Add(c.latest, -1, c.rest)
		left = c.rms(c.rest)
	}
	if c.latest = x; left > size/2 {
		copy(c.rest, x)
		c.length, c.norm, c.unit, left = 0, 0, max(size, 0x1p-500), size
	}
	for digit := 1; ; digit++ {
		if left = c.link(size, left); digit == maxDigits || enough(size, left) {
			return &c.links[len(c.links)-1]
		}
	}
}

// link moves what one digit can hold from the rest to the sum. It is given the root mean squares of the
// whole vector and of the rest, and returns that of the new rest.
func (c *chain) link(size, left float64) float64 {
	low, high := kernel.Extremes(c.rest)
	step := max(-low, high, 0x1p-100*c.unit) / 127
	c.digits = extended(c.digits, len(c.digits)+c.stride)
	total := kernel.Round(c.rest, c.digits[len(c.digits)-c.stride:], 0, step)
	margin := c.rms(c.rest)
	c.norm += left + margin
	c.links = append(c.links, kernel.Link{
		Keep:      float32(min(c.length, 1)),
		Step:      float32(step / c.unit / c.n),
		Total:     float32(total),
		Norm:      float32(max(size+margin, c.norm/normSlack) / c.unit),
		Margin:    float32(margin / c.unit * (1 + 0x1p-20)),
		Threshold: float32(math.NaN()),
	})
	c.length++
	return margin
}

// A column's own error meets only the running sum, but rounding meets every link. A link's Norm bounds
// the first, and a normSlack-th of the second.
const normSlack = 2

// rounding returns a column's share of Error, for each unit of its range, from keeping sums in single
// precision from one panel to the next and along a chain.
func (v *View) rounding() float64 {
	return normSlack * 2 * 0x1p-24 * float64(v.matrix.Samples/kernel.Depth+maxChain+8)
}
