package store

import (
	"context"

	"widesel/internal/engine/kernel"
	"widesel/internal/engine/tail"
	"widesel/internal/engine/vec"
	"widesel/internal/job/parallel"
)

// Shapes implements design.Columns. Only the dense features are read.
func (x *standardised) Shapes(ctx context.Context, threads int, ids []int32) ([]tail.Shape, error) {
	shapes := make([]tail.Shape, len(ids))
	spaces := make([]workspace, parallel.Threads(threads))
	task := func(worker, lo, hi int) error {
		for j := lo; j < hi; j++ {
			if x.isPacked(ids[j]) {
				shapes[j] = x.packedShape(ids[j])
			} else {
				shapes[j] = x.denseShape(ids[j], &spaces[worker])
			}
		}
		return nil
	}
	if x.dense == 0 {
		return shapes, parallel.Blocks(ctx, threads, len(ids), 1<<14, task)
	}
	return shapes, x.inBlocks(ctx, threads, ids, task)
}

// packedShape recovers the shares of a genotype's three values from its moments. Among the calls,
// E x (x − 1) is twice the share of twos.
func (x *standardised) packedShape(id int32) (shape tail.Shape) {
	m := &x.moments[id]
	observed, mean := 1-m.Missing, m.Mean
	if x.weighting != nil {
		mean = x.weighting.plainMeans[id]
	}
	variance := 1/(m.InverseSD*m.InverseSD) - observed*(mean-m.Mean)*(mean-m.Mean)
	var shares [4]float64
	shares[CodeTwo] = (variance + observed*mean*(mean-1)) / 2
	shares[CodeOne] = observed*mean - 2*shares[CodeTwo]
	shares[CodeZero] = observed - shares[CodeOne] - shares[CodeTwo]
	for code, value := range x.table(id) {
		cube := shares[code] * value * value * value
		shape.Skewness += cube
		shape.Kurtosis += cube * value
	}
	return shape
}

func (x *standardised) denseShape(id int32, w *workspace) tail.Shape {
	values := w.load(x, id)
	w.loaded = -1          // The values are overwritten.
	x.clearOutside(values) // Another row may hold anything, however large.
	cubes, n := w.scratch, float64(x.n)
	kernel.Multiply(cubes, values, values)
	kernel.Multiply(cubes, cubes, values)
	if !x.whole {
		kernel.Multiply(values, values, x.counts)
	}
	return tail.Shape{Skewness: vec.Dot(cubes, x.counts) / n, Kurtosis: vec.Dot(cubes, values) / n}
}
