package store

import (
	"context"

	"widesel/internal/engine/design"
	"widesel/internal/engine/kernel"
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
	perSample := 1 / float64(x.n)
	product := make([]float64, 1)
	for j := lo; j < hi; j++ {
		soon := m.IDs[min(j+2, hi-1)]
		if m.Squared {
			product[0] = x.square(m.IDs[j], m.Vectors[0], w) * perSample
		} else {
			product[0] = x.dot(m.IDs[j], soon, m.Vectors[0], w) * perSample
		}
		visit(j, product)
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

// dot returns xᵀr for a scattered r, and meanwhile fetches into the cache a feature that is needed soon.
func (x *standardised) dot(id, soon int32, r []float64, w *workspace) float64 {
	if x.isPacked(id) {
		table := x.table(id)
		return kernel.DotCodes(x.matrix.Columns[id].data, x.matrix.Columns[soon].data, &table, r)
	}
	return kernel.Dot(w.load(x, id), r)
}

// square returns xᵀWx for scattered weights.
func (x *standardised) square(id int32, weights []float64, w *workspace) float64 {
	if x.isPacked(id) {
		table := x.table(id)
		for code, value := range table {
			table[code] = value * value
		}
		return kernel.DotCodes(x.matrix.Columns[id].data, nil, &table, weights)
	}
	values := w.load(x, id)
	kernel.Multiply(w.scratch, values, weights)
	return kernel.Dot(values, w.scratch)
}
