package linear

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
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
