// Package structure finds how samples resemble each other: principal components, pairs of relatives, and whether
// there is any such resemblance to allow for.
//
// All are about K = XXᵀ/m, for m standardised features X. No result depends on the number of threads.
package structure

import (
	"context"
	"errors"

	"widesel/internal/engine/design"
	"widesel/internal/engine/linear"
	"widesel/internal/engine/vec"
	"widesel/internal/job/parallel"
)

// partReader is the design.Columns that can give a stretch of the samples, as the store's do.
type partReader interface {
	ReadParts(dst [][]float64, ids []int32, from int)
}

// features are the columns of X.
type features struct {
	partReader
	view *design.View
	ids  []int32
}

func newFeatures(view *design.View, ids []int32) (features, error) {
	reader, ok := view.Columns.(partReader)
	if !ok {
		return features{}, errors.New("structure: the view's columns cannot be read in parts")
	}
	return features{reader, view, ids}, nil
}

// evenly returns at most so many of some items, evenly spaced.
func evenly[T any](items []T, most int) []T {
	if len(items) <= most {
		return items
	}
	some := make([]T, most)
	for k := range some {
		some[k] = items[int64(k)*int64(len(items))/int64(most)]
	}
	return some
}

// square returns K whole.
func (x features) square(ctx context.Context, threads int) ([][]float64, error) {
	const batch, few = 512, 8
	n := x.view.Samples()
	k, bySample, byFeature := linear.New(n, n), linear.New(n, batch), linear.New(batch, n)
	for first := 0; first < len(x.ids); first += batch {
		ids := x.ids[first:min(first+batch, len(x.ids))]
		err := parallel.Blocks(ctx, threads, batch, few, func(_, lo, hi int) error {
			for _, values := range byFeature[lo:hi] {
				clear(values)
			}
			x.ReadParts(byFeature[lo:hi], ids[min(lo, len(ids)):min(hi, len(ids))], 0)
			for i, row := range bySample {
				for j := lo; j < hi; j++ {
					row[j] = byFeature[j][i]
				}
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
		if err := linear.AddSquare(ctx, threads, k, 1/float64(len(x.ids)), bySample); err != nil {
			return nil, err
		}
	}
	for i := range k {
		for j := range i {
			k[j][i] = k[i][j]
		}
	}
	return k, nil
}

// multiply returns K q = X (Xᵀq) / m for each of some vectors, in one pass.
func (x features) multiply(ctx context.Context, threads int, vectors [][]float64) ([][]float64, error) {
	const batch, stretch = 2048, 1024
	n := x.view.Samples()
	out, loadings := linear.New(len(vectors), n), linear.New(batch, len(vectors))
	scale := float64(n) / float64(len(x.ids))
	scratch := make([][][]float64, parallel.Threads(threads))
	for first := 0; first < len(x.ids); first += batch {
		ids := x.ids[first:min(first+batch, len(x.ids))]
		err := x.view.Measure(ctx, threads, design.Measurement{IDs: ids, Vectors: vectors}, func(j int, products []float64) {
			for k, product := range products {
				loadings[j][k] = scale * product
			}
		})
		if err != nil {
			return nil, err
		}
		err = parallel.Blocks(ctx, threads, vec.Pad(n), stretch, func(worker, lo, hi int) error {
			if scratch[worker] == nil {
				scratch[worker] = linear.New(together, stretch)
			}
			for j := 0; j < len(ids); j += together {
				some := ids[j:min(j+together, len(ids))]
				x.ReadParts(scratch[worker], some, lo)
				addCombinations(out, lo, hi, scratch[worker][:len(some)], loadings[j:])
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return out, nil
}

// together is how many features are read at a time. Their stretches of 1,024 samples fit the first cache.
const together = 4

// addCombinations adds Σⱼ loadings[j][k] parts[j] to a stretch of each out[k].
func addCombinations(out [][]float64, lo, hi int, parts, loadings [][]float64) {
	for k, sum := range out {
		for j, part := range parts {
			vec.Add(sum[lo:hi], loadings[j][k], part)
		}
	}
}
