package glm

import (
	"math"
	"slices"

	"widesel/internal/engine/vec"
)

// Collinear is the share of a column's variance, left after the columns before it, below which it adds nothing.
const Collinear = 1e-9

// Frame is columns Z that are orthonormal under an information matrix H: ZᵀHZ/n is the identity. The part
// of a column x that lies in their span then has xᵀHx/n equal to the sum of the squares of (HZ)ᵀx/n.
type Frame struct {
	Z, HZ [][]float64
	n     float64
	state *State // nil for the identity
}

// NewFrame returns a frame of n samples under the identity, with the constant as its one column.
func NewFrame(n int) *Frame {
	ones := vec.Ones(n)
	return &Frame{Z: [][]float64{ones}, HZ: [][]float64{ones}, n: float64(n)}
}

// Under returns a frame with the same span, under the information of a state that must not change
// afterwards. It leaves out directions that have no information.
func (f *Frame) Under(s *State) *Frame {
	if s.Identity {
		return f.Head(len(f.Z))
	}
	out := &Frame{n: f.n, state: s}
	for _, z := range f.Z {
		out.Extend(z)
	}
	return out
}

// Head returns a frame of the first columns, which can grow apart from f.
func (f *Frame) Head(count int) *Frame {
	return &Frame{slices.Clip(f.Z[:count]), slices.Clip(f.HZ[:count]), f.n, f.state}
}

// Reduce takes from x its part in the frame's span, and returns the coefficients of that part. It is
// the Gram-Schmidt step.
func (f *Frame) Reduce(x []float64) []float64 {
	parts := make([]float64, len(f.Z))
	for range 2 { // the second pass removes what rounding left of the first
		for i, z := range f.Z {
			part := vec.Dot(f.HZ[i], x) / f.n
			vec.Add(x, -part, z)
			parts[i] += part
		}
	}
	return parts
}

// Square returns xᵀHx/n, and H x.
func (f *Frame) Square(x []float64) (square float64, hx []float64) {
	hx = x
	if f.state != nil {
		hx = make([]float64, len(x))
		f.state.Information(hx, x)
	}
	return vec.Dot(x, hx) / f.n, hx
}

// Add appends a reduced column, which it keeps and scales, and returns the size that it had.
func (f *Frame) Add(x []float64) float64 {
	square, hx := f.Square(x)
	size := math.Sqrt(square)
	for i := range x {
		x[i] /= size
		if f.state != nil {
			hx[i] /= size
		}
	}
	f.Z = append(f.Z, x)
	f.HZ = append(f.HZ, hx)
	return size
}

// Extend adds to a frame under a state the new part of a column of mean square 1, unless that has no information.
func (f *Frame) Extend(column []float64) {
	x := slices.Clone(column)
	f.Reduce(x)
	if square, _ := f.Square(x); square > f.state.Negligible() {
		f.Add(x)
	}
}
