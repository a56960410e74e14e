package glm

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"widesel/internal/engine/design"
	"widesel/internal/engine/linear"
	"widesel/internal/engine/vec"
)

// Regression adjusts columns for the span of some others, Z, under a state's information H. It takes a quarter of the
// arithmetic of a Frame, but cannot grow.
type Regression struct {
	state *State
	z, hz [][]float64
	// factor is that of ZᵀHZ/n, less the directions that have no information. It is nil if that matrix is the identity.
	factor *linear.Cholesky
}

// Regression returns that on a frame under the identity, at a state that must not change afterwards.
func (f *Frame) Regression(s *State) *Regression {
	if s.Identity {
		return &Regression{state: s, z: f.Z, hz: f.Z}
	}
	r, negligible := &Regression{state: s, z: f.Z, hz: linear.New(len(f.Z), s.Samples)}, s.Negligible()
	for j, z := range f.Z {
		s.Information(r.hz[j], z)
	}
	r.factor = linear.NewCholesky(lowerProducts(r.hz, r.z, 1/f.n), func(int) float64 { return negligible })
	return r
}

// lowerProducts returns the rows of the lower triangle of scale × A Bᵀ.
func lowerProducts(a, b [][]float64, scale float64) [][]float64 {
	const together = 8
	lower := linear.New(len(a), len(a))
	for first := 0; first < len(a); first += together {
		end := min(first+together, len(a))
		_ = linear.AddProducts(context.Background(), 1, lower[first:end], scale, a[first:end], b[:end]) // It is never cancelled.
	}
	for j := range lower {
		lower[j] = lower[j][:j+1]
	}
	return lower
}

// Explained returns, for each of a few columns, the part of xᵀHx/n that lies in the span: bᵀ(ZᵀHZ/n)⁻¹b for b = ZᵀHx/n.
// It is safe for concurrent use.
func (r *Regression) Explained(columns []*design.Column) []float64 {
	out, products := make([]float64, len(columns)), linear.New(len(columns), len(r.hz))
	for j, hz := range r.hz {
		design.Dots(out, columns, hz, false)
		for k, product := range out {
			products[k][j] = product / float64(r.state.Samples)
		}
	}
	for k, b := range products {
		if r.factor != nil {
			b = r.factor.Forward(b[:len(r.hz)])
		}
		out[k] = floats.Dot(b, b)
	}
	return out
}

// Reduce takes from x its regression on the span. H must not be the identity.
func (r *Regression) Reduce(x []float64) {
	b := make([]float64, len(r.hz))
	for range 2 { // the second pass removes what rounding left of the first
		for j, hz := range r.hz {
			b[j] = vec.Dot(hz, x) / float64(r.state.Samples)
		}
		for j, coefficient := range r.factor.Solve(b) {
			vec.Add(x, -coefficient, r.z[j])
		}
	}
}
