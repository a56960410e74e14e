package store

import (
	"math"

	"widesel/internal/engine/kernel"
	"widesel/internal/engine/vec"
)

// maxChain is the most links in one running sum. It bounds the rounding of that sum.
const maxChain = 64

// chain quantises a series of vectors r₁, r₂, … for the integer kernels. A link is a vector of signed bytes
// times a step, and each r is approximated by the sum of the links so far. So a new link need hold only the
// difference between r and that sum. Neighbouring steps of a path have nearly the same residuals, and one byte
// a sample then gives each of them more precision than two would from scratch.
//
// By the Cauchy-Schwarz inequality, the error in xᵀr/n for a standardised x is at most the root mean square of
// r − sum. That is the link's margin.
type chain struct {
	links  []kernel.Link
	digits []int8 // stride of them for each link, in the order of kernel.Slot
	stride int
	n      float64 // samples in the view

	// These describe the current running sum.
	latest    []float64 // the vector last added
	remainder []float64 // latest less the sum
	length    int       // the number of its links
	unit      float64   // its links are in this unit, which keeps them within the range of single precision
	norm      float64   // a bound on the total of its links' root mean squares
}

func (c *chain) reset(x *standardised) {
	c.links = c.links[:0]
	c.digits = c.digits[:0]
	c.stride = vec.Pad(x.matrix.Samples)
	c.n = float64(x.n)
	c.remainder = extended(c.remainder, c.stride)
	c.restart()
}

// restart makes the next vector begin a new running sum.
func (c *chain) restart() { c.length = 0 }

func (c *chain) rms(r []float64) float64 { return math.Sqrt(vec.Dot(r, r) / c.n) }

// add appends links until their sum is near enough to r, or until more would be lost in rounding. enough is given
// the root mean square of r, and the margin. r must not change before the next vector is added.
//
// It returns the last link, which has no hits until the caller gives it a threshold, in units of c.unit.
func (c *chain) add(r []float64, enough func(size, margin float64) bool) *kernel.Link {
	const maxLinks = 3
	size := c.rms(r)
	margin := math.Inf(1)
	if c.length > 0 && c.length+maxLinks <= maxChain {
		vec.Add(c.remainder, 1, r)
		vec.Add(c.remainder, -1, c.latest)
		margin = c.rms(c.remainder)
	}
	c.latest = r
	if margin > size/2 { // The sum so far is no help, so a new one begins.
		copy(c.remainder, r)
		margin = size
		c.length, c.norm = 0, 0
		c.unit = max(size, 0x1p-500)
	}
	for range maxLinks {
		margin = c.addLink(size, margin)
		if enough(size, margin) {
			break
		}
	}
	return &c.links[len(c.links)-1]
}

// addLink rounds the remainder to signed bytes, and moves those to the sum. It is given the root mean square of
// the whole vector and the margin so far, and returns the new margin.
func (c *chain) addLink(size, before float64) (margin float64) {
	low, high := kernel.Extremes(c.remainder)
	step := max(-low, high, 0x1p-100*c.unit) / 127
	c.digits = extended(c.digits, len(c.digits)+c.stride)
	total := kernel.Round(c.remainder, c.digits[len(c.digits)-c.stride:], 0, step)
	margin = c.rms(c.remainder)
	c.norm += before + margin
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

// A product has two errors that grow with the vector. The column's quantisation is multiplied by the norm of
// the running sum. Rounding in single precision is multiplied by the total of the links' norms, which is
// larger. A link's Norm serves both: it is at least the first, and at least the second over normSlack.
const normSlack = 2

// rounding bounds the relative error from keeping a product in single precision, from one panel to the next and
// along a chain. It adds this much to a column's error for each unit of the root mean square of its levels and of its offset.
func (x *standardised) rounding() float64 {
	additions := min(x.matrix.Samples/kernel.Depth, panelsInSingle) + maxChain + 8
	return normSlack * 2 * 0x1p-24 * float64(additions)
}
