package design

import (
	"math"
	"unsafe"

	"widesel/internal/engine/kernel"
	"widesel/internal/engine/tail"
	"widesel/internal/engine/vec"
)

// Column is one standardised feature x, held in the form that is fastest to use again and again. Its methods
// are the inner loops of the solvers, so it is a concrete type, and they cannot fail.
//
// Several take the column that will be used next, whose values they fetch into the cache meanwhile. That may
// be the column itself.
type Column struct {
	// A genotype is 2-bit codes, and the value of each code. codes is nil for any other feature.
	codes   *byte
	table   [4]float64
	table32 [4]float32
	x       []float64
	x32     []float32
	n       int
}

// NewPacked wraps the 2-bit codes of n samples, which take vec.Pad(n)/4 bytes and must not change afterwards.
func NewPacked(codes []byte, values [4]float64, n int) Column {
	c := Column{codes: &codes[0], table: values, n: n}
	for code, value := range values {
		c.table32[code] = float32(value)
	}
	return c
}

// NewDense wraps a padded vector of n values, which must not change afterwards.
func NewDense(x []float64, n int) Column {
	c := Column{x: x, x32: make([]float32, len(x)), n: n}
	for i, value := range x {
		c.x32[vec.Slot32(i)] = float32(value)
	}
	return c
}

// ColumnBytes returns about how much memory a packed or a dense column of n samples takes.
func ColumnBytes(packed bool, n int) int64 {
	const overhead = 256
	if packed {
		return overhead + int64(vec.Pad(n)/4)
	}
	return overhead + 12*int64(vec.Pad(n))
}

// Bytes returns about how much memory the column takes.
func (c *Column) Bytes() int64 { return ColumnBytes(c.codes != nil, c.n) }

// Dot returns xᵀv.
func (c *Column) Dot(v []float64, next *Column) float64 {
	if c.codes != nil {
		return kernel.DotCodes(c.codes, next.codes, &c.table, v)
	}
	return kernel.Dot(c.x, v)
}

// Square returns xᵀWx for the diagonal w. scratch is as long as w.
func (c *Column) Square(w, scratch []float64) float64 {
	if c.codes != nil {
		squares := Squares(c.table)
		return kernel.DotCodes(c.codes, nil, &squares, w)
	}
	kernel.Multiply(scratch, c.x, w)
	return kernel.Dot(c.x, scratch)
}

// AddTo adds a x to v.
func (c *Column) AddTo(v []float64, a float64) { c.AddToPart(v, 0, a) }

// Histogram summarises the column's values. ones is a padded vector of n ones.
func (c *Column) Histogram(ones []float64) tail.Histogram {
	if c.codes == nil {
		return tail.Summarise(c.x[:c.n], tail.FeatureLevels)
	}
	var counts [4]int
	for code := range counts {
		var isCode [4]float64
		isCode[code] = 1
		counts[code] = int(kernel.DotCodes(c.codes, nil, &isCode, ones))
	}
	values, mean := c.table, 0.0
	for code, value := range values {
		mean += value * float64(counts[code]) / float64(c.n)
	}
	if math.Abs(mean) > 1e-9 { // It was centred under sample weights.
		for code := range values {
			values[code] = (values[code] - mean) / math.Sqrt(1-mean*mean)
		}
	}
	return tail.FromCounts(values[:], counts[:])
}

// Weights32 is the diagonal of W in single precision, in the order of vec.Slot32.
type Weights32 struct {
	W []float32
	// Ones is the length of a leading part of W that is all 1, which the kernels need not read. It is a
	// multiple of 64, and less than len(W).
	Ones int
}

// Part returns the weights of a stretch of the samples.
func (w *Weights32) Part(from, to int) Weights32 {
	return Weights32{w.W[from:to], max(0, min(w.Ones, to-kernel.Lanes)-from)}
}

// AddTo32 adds a W x to v, in single precision.
func (c *Column) AddTo32(v []float32, a float32, w *Weights32) { c.AddToPart32(v, 0, a, w.W) }

// reordered returns the column whose i-th value is the order[i]-th of c.
func (c *Column) reordered(order []int32) Column {
	if c.codes != nil {
		codes := make([]byte, vec.Pad(c.n)/4)
		kernel.GatherCodes(codes, unsafe.Slice(c.codes, len(codes)), order)
		return NewPacked(codes, c.table, c.n)
	}
	x := vec.New(c.n)
	for i, from := range order {
		x[i] = c.x[from]
	}
	return NewDense(x, c.n)
}
