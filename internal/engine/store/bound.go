package store

import (
	"context"
	"math"
	"slices"

	"widesel/internal/engine/design"
	"widesel/internal/engine/kernel"
	"widesel/internal/job/parallel"
)

// Bound implements design.List.
func (l *list) Bound(ctx context.Context, threads int, vectors [][]float64, visit func(design.Bounds)) error {
	vectors = l.x.scatterEach(vectors)
	var c chain
	c.reset(l.x)
	ends := make([]chainEnd, len(vectors))
	for k := 0; k < len(vectors) && len(l.packed) > 0; k++ {
		link := c.add(vectors[k], func(size, margin float64) bool { return margin <= 3e-3*size })
		ends[k] = chainEnd{*link, len(c.links) - 1, c.unit}
	}
	blocks := l.blocks(false)
	spaces := slices.Repeat([]bounds{{ends: ends, n: float64(l.x.n)}}, parallel.Threads(threads))
	return l.eachBlock(ctx, threads, blocks, func(worker, i int) {
		block, b := &blocks[i], &spaces[worker]
		for t := range block.tiles {
			b.ids, b.tile = tileOf(block.ids, t), &block.tiles[t]
			b.multiplyTile(b.tile, block.nextTile(t), block.fills[t], &c)
			visit(b)
		}
		if block.tiles != nil {
			return
		}
		for four := range slices.Chunk(block.ids, 4) {
			b.ids, b.tile = four, nil
			b.multiplyDense(l.x, four, vectors, false)
			visit(b)
		}
	})
}

// chainEnd is the link at which a chain's running sum approximates one vector.
type chainEnd struct {
	kernel.Link
	at   int
	unit float64
}

// bounds implements design.Bounds.
type bounds struct {
	workspace
	ids  []int32
	tile *kernel.Tile // nil for dense features, whose products are exact
	ends []chainEnd   // by vector
	n    float64
}

func (b *bounds) IDs() []int32 { return b.ids }

func (b *bounds) Upper(k int, out *[design.BlockWidth]float64) {
	if b.tile == nil {
		for j := range b.ids {
			out[j] = math.Abs(b.dense[k][j]) / b.n
		}
		return
	}
	end := &b.ends[k]
	sums := &b.sums[end.at]
	for j := range out {
		out[j] = (math.Abs(float64(sums[j])) + float64(b.tile.Error[j]*end.Norm+end.Margin)) * end.unit
	}
}

func (b *bounds) AddSquares(out *[design.BlockWidth]float64) {
	for k, end := range b.ends {
		if b.tile == nil {
			for j := range b.ids {
				out[j] += b.dense[k][j] * b.dense[k][j] / (b.n * b.n)
			}
			continue
		}
		unit := end.unit * end.unit
		for j, sum := range &b.sums[end.at] {
			out[j] += unit * float64(sum*sum)
		}
	}
}
