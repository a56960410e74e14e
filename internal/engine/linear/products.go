// Package linear is the dense algebra of matrices with a row for each sample: products, and the Cholesky factor.
//
// A matrix is a slice of rows, each padded as from vec.New. Every operation is made of products of rows, four by
// four, in blocks that stay in the cache. No result depends on the number of threads.
package linear

import (
	"context"

	"widesel/internal/engine/kernel"
	"widesel/internal/engine/vec"
	"widesel/internal/job/parallel"
)

const (
	// block is the side of the squares in which a matrix is worked on.
	block = kernel.Lanes
	// depth is how much of each row is multiplied at a time. A block of such pieces fits the second cache.
	depth = 512
)

// New returns a matrix of zeros.
func New(rows, columns int) [][]float64 {
	width := vec.Pad(columns)
	stride := width + 8 // Rows a power of two apart would compete for the same lines of the cache.
	all, m := make([]float64, rows*stride), make([][]float64, rows)
	for i := range m {
		m[i] = all[i*stride:][:width:width]
	}
	return m
}

// NewLower returns a lower triangle of zeros. Each row goes to the end of the block that holds its diagonal.
func NewLower(n int) (m [][]float64) {
	for first := 0; first < n; first += block {
		m = append(m, New(min(block, n-first), first+block)...)
	}
	return m
}

// LowerBytes is about the memory of NewLower.
func LowerBytes(n int) int64 { return 4 * int64(n) * int64(n+2*block) }

// addBlock adds scale × aᵢᵀb_k to c[i][at+k], for the rows of a and b. It multiplies their entries from one
// multiple of the block up to another.
func addBlock(c [][]float64, at int, scale float64, a, b [][]float64, from, to int) {
	var left, right [4]*float64
	var out [4][4]float64
	for ; from < to; from += depth {
		length := min(depth, to-from)
		for i := 0; i < len(a); i += 4 {
			for r := range left {
				left[r] = &a[min(i+r, len(a)-1)][from]
			}
			for k := 0; k < len(b); k += 4 {
				for r := range right {
					right[r] = &b[min(k+r, len(b)-1)][from]
				}
				kernel.Dots(&right, &left, length, &out)
				for r := range min(4, len(a)-i) {
					row := c[i+r][at+k:][:min(4, len(b)-k)]
					for s := range row {
						row[s] += scale * out[r][s]
					}
				}
			}
		}
	}
}

func blockOf(m [][]float64, first int) [][]float64 { return m[first:min(first+block, len(m))] }

// AddProducts adds scale × A Bᵀ to C. The rows of A and B have the same length.
func AddProducts(ctx context.Context, threads int, c [][]float64, scale float64, a, b [][]float64) error {
	return parallel.Blocks(ctx, threads, len(a), block, func(_, lo, hi int) error {
		for k := 0; k < len(b); k += block {
			addBlock(c[lo:hi], k, scale, a[lo:hi], blockOf(b, k), 0, len(a[0]))
		}
		return nil
	})
}

// AddSquare adds scale × A Aᵀ to a lower triangle.
func AddSquare(ctx context.Context, threads int, lower [][]float64, scale float64, a [][]float64) error {
	blocks := (len(a) + block - 1) / block
	return parallel.For(ctx, threads, blocks, func(_, task int) error {
		i := (blocks - 1 - task) * block // The longest rows go first.
		for k := 0; k <= i; k += block {
			addBlock(blockOf(lower, i), k, scale, blockOf(a, i), blockOf(a, k), 0, len(a[0]))
		}
		return nil
	})
}
