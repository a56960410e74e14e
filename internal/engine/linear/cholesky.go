package linear

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Cholesky is G = L Lᵀ for the part of a symmetric matrix that is left once, as in R's lm, each column that is collinear
// with those before it is passed over. Vectors have an entry for every column, which is 0 for those. The zero
// value is the factor of no columns.
type Cholesky struct {
	rows [][]float64 // of L, and nil for a column that was passed over
}

// NewCholesky factorises a matrix, given as the rows of its lower triangle. least(j) is as in Extend.
func NewCholesky(g [][]float64, least func(j int) float64) *Cholesky {
	c := new(Cholesky)
	for j, row := range g {
		c.Extend(row, least(j))
	}
	return c
}

// Extend adds the next row of the lower triangle. It keeps that column if what the earlier ones leave of its diagonal, which it
// returns, is above the least.
func (c *Cholesky) Extend(g []float64, least float64) (left float64) {
	j := len(c.rows)
	row := c.Forward(g[:j])
	if left = g[j] - floats.Dot(row, row); left > least {
		c.rows = append(c.rows, append(row, math.Sqrt(left)))
	} else {
		c.rows = append(c.rows, nil)
	}
	return left
}

// Kept reports whether the j-th column is in the factor.
func (c *Cholesky) Kept(j int) bool { return c.rows[j] != nil }

// Rank returns the number of columns kept.
func (c *Cholesky) Rank() (rank int) {
	for j := range c.rows {
		if c.Kept(j) {
			rank++
		}
	}
	return rank
}

// Forward returns L⁻¹ b.
func (c *Cholesky) Forward(b []float64) []float64 {
	x := make([]float64, len(b), len(b)+1)
	for j, row := range c.rows {
		if row != nil {
			x[j] = (b[j] - floats.Dot(row[:j], x[:j])) / row[j]
		}
	}
	return x
}

// Solve returns G⁻¹ b.
func (c *Cholesky) Solve(b []float64) []float64 {
	x := c.Forward(b)
	for j, row := range slices.Backward(c.rows) {
		if row != nil {
			x[j] /= row[j]
			floats.AddScaled(x[:j], -x[j], row[:j])
		}
	}
	return x
}

// Inverse returns the j-th column of G⁻¹.
func (c *Cholesky) Inverse(j int) []float64 {
	unit := make([]float64, len(c.rows))
	unit[j] = 1
	return c.Solve(unit)
}

// QuadraticForm returns aᵀGa for a symmetric matrix, given as the rows of its lower triangle.
func QuadraticForm(g [][]float64, a []float64) (sum float64) {
	for j, row := range g {
		sum += a[j] * (2*floats.Dot(row[:j], a[:j]) + row[j]*a[j])
	}
	return sum
}

// NewtonStep returns G⁻¹ b for a positive semi-definite G, or nil if it is not. It adds a trace to G's diagonal, so that a
// direction without curvature gets a long step rather than none.
//
// It keeps to gonum's order of arithmetic. Every path starts from such a step, and a change in its last digit would grow to the
// sixth digit of the coefficients that releases have given.
func NewtonStep(g [][]float64, b []float64) []float64 {
	a := mat.NewSymDense(len(b), nil)
	for j, row := range g {
		for k, value := range row {
			a.SetSym(k, j, value)
		}
	}
	ridge := 1e-13 * math.Abs(a.Trace())
	for j := range b {
		a.SetSym(j, j, a.At(j, j)+ridge)
	}
	var factor mat.Cholesky
	if !factor.Factorize(a) {
		return nil
	}
	x := mat.NewVecDense(len(b), nil)
	_ = factor.SolveVecTo(x, mat.NewVecDense(len(b), b)) // only a warning of poor conditioning: callers check their progress
	return x.RawVector().Data
}

// Triangle returns the rows of a lower triangle of zeros.
func Triangle(size int) [][]float64 {
	lower, all := make([][]float64, size), make([]float64, size*(size+1)/2)
	for i := range lower {
		lower[i], all = all[:i+1:i+1], all[i+1:]
	}
	return lower
}
