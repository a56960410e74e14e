package store

import (
	"context"
	"slices"

	"widesel/internal/engine/kernel"
	"widesel/internal/job/parallel"
)

// Products returns xᵀr/n for each of the view's Features, or for its square, in double precision.
func (v *View) Products(ctx context.Context, threads int, r []float64, square bool) ([]float64, error) {
	r = v.scatter(nil, r)
	products, spaces := make([]float64, len(v.Features)), make([]workspace, parallel.Threads(threads))
	return products, v.matrix.pass(ctx, threads, v.Features, func(worker, lo, hi int) error {
		var x, next Predictor
		for j, perSample := lo, 1/float64(v.n); j < hi; j++ {
			v.overRows(&x, v.Features[j], &spaces[worker])
			if next.codes = v.matrix.Columns[v.Features[min(j+2, hi-1)]].data; square {
				products[j] = x.Square(r, spaces[worker].scratch) * perSample
			} else {
				products[j] = x.Dot(r, &next) * perSample
			}
		}
		return nil
	})
}

// overRows makes x a feature over the matrix's rows, for products in double precision with scattered
// vectors. A dense one lies in the workspace.
func (v *View) overRows(x *Predictor, id int32, w *workspace) {
	if c := v.matrix.Columns[id]; c.kind == Packed {
		x.codes, x.table, x.n = c.data, v.moments[id].table(), v.matrix.Samples
		return
	}
	x.codes, x.x, x.n = nil, w.column(v), v.matrix.Samples
	v.standardise(x.x, id, 0)
}

// Multiply calls visit, concurrently, with the position of each of the given features and its products
// xᵀr/n with the vectors, in double precision.
func (v *View) Multiply(ctx context.Context, threads int, ids []int32, vectors [][]float64, visit func(j int, products []float64)) error {
	vectors = slices.Clone(vectors)
	for k, r := range vectors {
		vectors[k] = v.scatter(nil, r)
	}
	spaces := make([]workspace, parallel.Threads(threads))
	return v.matrix.pass(ctx, threads, ids, func(worker, lo, hi int) error {
		w, products := &spaces[worker], make([]float64, len(vectors))
		for ; lo < hi; lo += 4 {
			four := ids[lo:min(lo+4, hi)]
			w.multiplyDense(v, four, vectors, false)
			for j := range four {
				for k := range products {
					products[k] = w.dense[k][j] / float64(v.n)
				}
				visit(lo+j, products)
			}
		}
		return nil
	})
}

// denseDepth is how many samples of four dense columns are standardised at a time: 32 KiB.
const denseDepth = 1024

// workspace is one goroutine's scratch memory for products of many columns with many vectors.
type workspace struct {
	panel   *kernel.Panel
	sums    [][kernel.Width]float32
	hits    []uint64
	columns *[4][denseDepth]float64
	dense   [][4]float64
	// values and scratch have room for a column, and levels for its shadow.
	values, scratch []float64
	levels          [][4]uint8
	feature         Predictor
}

func (w *workspace) column(v *View) []float64 {
	if n := kernel.Pad(v.matrix.Samples); len(w.values) != n {
		w.values, w.scratch = make([]float64, n), make([]float64, n)
	}
	return w.values
}

// fit makes room for the products with a chain.
func (w *workspace) fit(c *chain) {
	if len(w.sums) != len(c.links) {
		w.sums, w.hits = zeroed(w.sums, len(c.links)), zeroed(w.hits, len(c.links))
	}
}

// multiplyTile leaves in w.sums the product, over n, of each column with the running sum at each link,
// and in w.hits the columns that may reach each link's threshold.
func (w *workspace) multiplyTile(tile, next *kernel.Tile, c *chain) {
	if w.panel == nil {
		w.panel = new(kernel.Panel)
	}
	w.fit(c)
	for from := 0; from < c.stride; from += kernel.Depth {
		n := min(kernel.Depth, c.stride-from)
		kernel.Unpack(w.panel, tile, from, n)
		ahead, aheadFrom := tile, from+n
		if aheadFrom == c.stride {
			ahead, aheadFrom = next, 0
		}
		kernel.Accumulate(w.sums, float32(min(from, 1)), w.panel[:n/4], c.digits[from:], c.stride, ahead, aheadFrom)
	}
	kernel.Chain(w.sums, w.hits, tile, c.links)
}

// multiplyDense leaves in w.dense[k][j] the product of the k-th vector with the j-th of up to four
// standardised features, or with its square.
func (w *workspace) multiplyDense(v *View, ids []int32, vectors [][]float64, square bool) {
	if w.columns == nil {
		w.columns = new([4][denseDepth]float64)
	}
	w.dense = zeroed(w.dense, len(vectors))
	columns := [4]*float64{&w.columns[0][0], &w.columns[1][0], &w.columns[2][0], &w.columns[3][0]}
	for from := 0; from < len(vectors[0]); from += denseDepth {
		n := min(denseDepth, len(vectors[0])-from)
		for j, id := range ids {
			x := w.columns[j][:n]
			if v.standardise(x, id, from); square {
				kernel.Multiply(x, x, x)
			}
		}
		for k := 0; k < len(vectors); k += 4 {
			var four [4]*float64
			for i := range four {
				four[i] = &vectors[min(k+i, len(vectors)-1)][from]
			}
			var out [4][4]float64
			kernel.Dots(&columns, &four, n, &out)
			for i := range min(4, len(vectors)-k) {
				for j, product := range out[i] {
					w.dense[k+i][j] += product
				}
			}
		}
	}
}
