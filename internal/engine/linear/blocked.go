package linear

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"widesel/internal/engine/vec"
	"widesel/internal/job/parallel"
)

// ErrIndefinite reports a matrix that is not positive definite.
var ErrIndefinite = errors.New("the matrix is not positive definite")

// Blocked is the factor L of a large positive definite matrix, for multiplying many vectors by L⁻¹. Each block on its diagonal is a
// [Cholesky], and the rest is products of blocks.
type Blocked struct {
	// rows has L, but with the inverse of each block on the diagonal in place of that block.
	rows [][]float64
	// LogDet is log det A.
	LogDet float64
}

// Factorise overwrites a matrix from NewLower with its factor. It does not read above the diagonal.
func Factorise(ctx context.Context, threads int, lower [][]float64) (*Blocked, error) {
	c := &Blocked{rows: lower}
	for first := 0; first < len(lower); first += block {
		own := blockOf(lower, first)
		addBlock(own, first, -1, own, own, 0, first)
		logDet, err := InvertFactor(own, first)
		if err != nil {
			return nil, err
		}
		c.LogDet += logDet
		below := lower[first+len(own):]
		err = parallel.Blocks(ctx, threads, len(below), block, func(_, lo, hi int) error {
			c.substitute(below[lo:hi], 0, first)
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return c, nil
}

// InvertFactor overwrites a square of at most 64 rows, which starts at the given column, with the inverse of its factor.
// It returns the logarithm of its determinant.
func InvertFactor(rows [][]float64, first int) (logDet float64, err error) {
	size, factor := len(rows), new(Cholesky)
	work := make([]float64, size*size)
	l := func(i int) []float64 { return factor.rows[i] }
	inverse := func(k int) []float64 { return work[k*size:] } // by column
	for i, row := range rows {
		pivot := factor.Extend(row[first:], 1e-12*math.Abs(row[first+i]))
		if !factor.Kept(i) {
			return 0, ErrIndefinite
		}
		logDet += math.Log(pivot)
		clear(row[first:])
		for k := range i {
			inverse(k)[i] = -floats.Dot(l(i)[k:i], inverse(k)[k:i]) / l(i)[i]
			row[first+k] = inverse(k)[i]
		}
		inverse(i)[i] = 1 / l(i)[i]
		row[first+i] = inverse(i)[i]
	}
	return logDet, nil
}

// substitute finds one block of L⁻¹x for each of some vectors, whose earlier entries have been found.
func (c *Blocked) substitute(vectors [][]float64, zeros, first int) {
	own := blockOf(c.rows, first)
	addBlock(vectors, first, -1, vectors, own, zeros, first)
	var solved [block][block]float64
	var results [block][]float64
	for i := range vectors {
		results[i] = solved[i][:]
	}
	addBlock(results[:], 0, 1, vectors, own, first, first+block)
	for i, x := range vectors {
		copy(x[first:], solved[i][:len(own)])
	}
}

// Whiten overwrites each vector x with L⁻¹x.
func (c *Blocked) Whiten(vectors [][]float64) { c.WhitenFrom(vectors, 0) }

// WhitenFrom is Whiten for vectors that start with so many zeros.
func (c *Blocked) WhitenFrom(vectors [][]float64, zeros int) {
	zeros -= zeros % block
	for i := 0; i < len(vectors); i += block {
		for first := zeros; first < len(c.rows); first += block {
			c.substitute(blockOf(vectors, i), zeros, first)
		}
	}
}

// WhitenTransposed overwrites each vector x with L⁻ᵀx.
func (c *Blocked) WhitenTransposed(vectors [][]float64) {
	var solved [block]float64
	for first := (len(c.rows) - 1) / block * block; first >= 0; first -= block {
		own := blockOf(c.rows, first)
		for _, x := range vectors {
			clear(solved[:])
			for i, row := range own {
				vec.Add(solved[:], x[first+i], row[first:])
			}
			copy(x[first:], solved[:])
		}
		for i := 0; i < len(own) && first > 0; i++ {
			for _, x := range vectors {
				if x[first+i] != 0 {
					vec.Add(x[:first], -x[first+i], own[i][:first])
				}
			}
		}
	}
}
