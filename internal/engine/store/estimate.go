package store

import (
	"context"
	"math"
	"slices"

	"widesel/internal/engine/kernel"
	"widesel/internal/job/parallel"
)

// Width is the most features that one Estimates holds.
const Width = kernel.Width

// Estimates are the approximate products of a few features with many vectors.
type Estimates struct {
	IDs []int32

	workspace
	tile  *kernel.Tile // nil for dense features
	links []placedLink
	n     float64
}

type placedLink struct {
	kernel.Link
	at   int
	unit float64
}

// Most sets out[j] to an upper bound on |xᵀr|/n for the j-th feature and the k-th vector.
func (e *Estimates) Most(k int, out *[Width]float64) {
	if e.tile == nil {
		for j := range e.IDs {
			out[j] = math.Abs(e.dense[k][j]) / e.n
		}
		return
	}
	link := &e.links[k]
	sums := &e.sums[link.at]
	for j := range out {
		out[j] = (math.Abs(float64(sums[j])) + float64(e.tile.Error[j]*link.Norm+link.Margin)) * link.unit
	}
}

// Estimate multiplies a list's features by vectors over the samples of v, which is the list's view or a
// shuffle of it. The bounds are within about 0.3% of each vector's root mean square. visit is called
// concurrently. Vectors are cheapest when each is near the one before.
func (v *View) Estimate(ctx context.Context, threads int, l *List, vectors [][]float64, visit func(*Estimates)) error {
	var c chain
	c.reset(v)
	vectors = slices.Clone(vectors)
	links := make([]placedLink, len(vectors))
	for k := range vectors {
		if vectors[k] = v.scatter(nil, vectors[k]); len(l.packed) > 0 {
			link := c.add(vectors[k], func(size, margin float64) bool { return margin <= 3e-3*size })
			links[k] = placedLink{*link, len(c.links) - 1, c.unit}
		}
	}
	blocks, spaces := l.blocks(false), make([]Estimates, parallel.Threads(threads))
	return parallel.For(ctx, threads, len(blocks), func(worker, i int) error {
		b, e := blocks[i], &spaces[worker]
		v.matrix.stream(blocks[min(i+blocksAhead, len(blocks)-1)].ids)
		e.links, e.n, e.tile = links, float64(v.n), nil
		for t := range b.tiles {
			e.IDs, e.tile = b.ids[t*Width:min((t+1)*Width, len(b.ids))], &b.tiles[t]
			e.multiplyTile(e.tile, &b.tiles[min(t+1, len(b.tiles)-1)], &c)
			visit(e)
		}
		if b.tiles == nil {
			for e.IDs = range slices.Chunk(b.ids, 4) {
				e.multiplyDense(v, e.IDs, vectors, false)
				visit(e)
			}
		}
		return nil
	})
}
