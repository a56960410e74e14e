package store

import (
	"context"

	"widesel/internal/engine/design"
	"widesel/internal/engine/kernel"
	"widesel/internal/engine/vec"
	"widesel/internal/job/parallel"
)

// Measure implements design.Columns.
func (x *standardised) Measure(ctx context.Context, threads int, m design.Measurement, visit func(j int, products []float64)) error {
	m.Vectors = x.scatterEach(m.Vectors)
	measure := x.measureMany
	if len(m.Vectors) == 1 {
		measure = x.measureOne
	}
	spaces := make([]workspace, parallel.Threads(threads))
	return x.inBlocks(ctx, threads, m.IDs, func(worker, lo, hi int) error {
		measure(&m, lo, hi, &spaces[worker], visit)
		return nil
	})
}

// measureOne multiplies by a single vector, for which a packed column is not worth unpacking.
func (x *standardised) measureOne(m *design.Measurement, lo, hi int, w *workspace, visit func(int, []float64)) {
	w.products = extended(w.products, hi-lo)
	x.dots(w.products, m.IDs[lo:hi], m.Vectors[0], m.Squared, w)
	for j := range w.products {
		w.products[j] /= float64(x.n)
		visit(lo+j, w.products[j:j+1])
	}
}

// measureMany multiplies four features at a time by all the vectors.
func (x *standardised) measureMany(m *design.Measurement, lo, hi int, w *workspace, visit func(int, []float64)) {
	products := make([]float64, len(m.Vectors))
	for ; lo < hi; lo += 4 {
		four := m.IDs[lo:min(lo+4, hi)]
		w.multiplyDense(x, four, m.Vectors, m.Squared)
		for j := range four {
			for k := range products {
				products[k] = w.dense[k][j] / float64(x.n)
			}
			visit(lo+j, products)
		}
	}
}

// dots sets out[j] to xᵀr for some features and a scattered r, or if squared to xᵀWx for that diagonal. The packed
// features go through one part of r at a time.
func (x *standardised) dots(out []float64, ids []int32, r []float64, squared bool, w *workspace) {
	clear(out)
	parts := vec.PartsOf(len(r), 8)
	for k := range parts.Count {
		from, to := parts.At(k)
		for j, id := range ids {
			if !x.isPacked(id) {
				continue
			}
			x.touch(&w.pacer, id)
			codes, table := x.matrix.Columns[id].Codes(x.matrix.Samples), x.table(id)
			if squared {
				table = design.Squares(table)
			}
			soon := x.matrix.Columns[ids[min(j+2, len(ids)-1)]].data // which is fetched into the cache meanwhile
			if to < len(r) {
				soon = &codes[to/4]
			}
			out[j] += kernel.DotCodes(&codes[from/4], soon, &table, r[from:to])
		}
	}
	for j, id := range ids {
		switch {
		case x.isPacked(id):
		case squared:
			values := w.load(x, id)
			kernel.Multiply(w.scratch, values, r)
			out[j] = kernel.Dot(values, w.scratch)
		default:
			out[j] = kernel.Dot(w.load(x, id), r)
		}
	}
}
