package design

import (
	"unsafe"

	"widesel/internal/engine/kernel"
	"widesel/internal/engine/vec"
)

// These methods are for a stretch of the samples. v is that stretch of a vector, and starts at the sample `from`.

func (c *Column) codesFrom(from int) *byte {
	if c.codes == nil {
		return nil
	}
	return (*byte)(unsafe.Add(unsafe.Pointer(c.codes), from/4))
}

// AddToPart is AddTo.
func (c *Column) AddToPart(v []float64, from int, a float64) {
	if c.codes == nil {
		kernel.Add(c.x[from:], a, v)
		return
	}
	kernel.AddCodes(c.codesFrom(from), &c.table, a, v)
	clear(v[min(len(v), c.n-from):])
}

// AddToPart32 is AddTo32. w is the stretch of the weights.
func (c *Column) AddToPart32(v []float32, from int, a float32, w []float32) {
	if c.codes != nil {
		kernel.AddCodes32(c.codesFrom(from), &c.table32, a, w, v)
	} else {
		kernel.Add32(c.x32[from:], a, w, v)
	}
}

// DotAfterAdding adds a W z to v and then returns xᵀv, in single precision. Where it can, it reads v only once.
// z is not used if a is 0.
func (c *Column) DotAfterAdding(v []float32, from int, a float32, w *Weights32, z, next *Column) float32 {
	if a != 0 {
		if c.codes != nil && z.codes != nil {
			return kernel.StepCodes32(z.codesFrom(from), &z.table32, a, w.W[w.Ones:], c.codesFrom(from), next.codesFrom(from), &c.table32, v)
		}
		z.AddToPart32(v, from, a, w.W)
	}
	if c.codes != nil {
		return kernel.DotCodes32(c.codesFrom(from), next.codesFrom(from), &c.table32, v)
	}
	return kernel.Dot32(c.x32[from:], v)
}

// Dots sets out[j] to xᵀv for a few dozen columns, or if squared to xᵀWx for the diagonal v. It takes them through one part of
// v at a time.
func Dots(out []float64, columns []*Column, v []float64, squared bool) {
	clear(out)
	var weighted []float64
	parts := vec.PartsOf(len(v), 8)
	for k := range parts.Count {
		from, to := parts.At(k)
		for j, c := range columns {
			if c.codes == nil {
				x, other := c.x[from:to], v[from:to]
				if squared {
					weighted = append(weighted[:0], other...)
					kernel.Multiply(weighted, weighted, x)
					other = weighted
				}
				out[j] += kernel.Dot(x, other)
				continue
			}
			table, next := c.table, columns[min(j+1, len(columns)-1)].codes
			if squared {
				table = Squares(table)
			}
			if to < len(v) {
				next = c.codesFrom(to)
			}
			out[j] += kernel.DotCodes(c.codesFrom(from), next, &table, v[from:to])
		}
	}
}

// Squares returns those of a genotype's four values.
func Squares(t [4]float64) [4]float64 {
	return [4]float64{t[0] * t[0], t[1] * t[1], t[2] * t[2], t[3] * t[3]}
}
