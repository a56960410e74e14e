package store

import (
	"context"
	"math"
	"slices"

	"widesel/internal/engine/design"
	"widesel/internal/engine/kernel"
	"widesel/internal/engine/vec"
	"widesel/internal/job/parallel"
)

// list implements design.List. It arranges its features in tiles, which the integer kernels multiply whole.
type list struct {
	x             *standardised
	factors       []float64
	packed, dense []int32
	packedTiles   []kernel.Tile
	fills         []*[kernel.Width]float32 // by packed tile: see describe
	// denseTiles and quantised describe the dense features, if they are worth quantising.
	denseTiles    []kernel.Tile
	quantised     []quantised
	quantisedRows [][kernel.Width][4]uint8

	// copies holds the packed features of a resident list, when the matrix is streamed.
	copies []byte
}

// List implements design.Columns.
func (x *standardised) List(spec design.ListSpec) design.List {
	l, reused := spec.Reuse.(*list)
	if !reused {
		l = new(list)
	}
	l.x, l.factors = x, spec.Factors
	if x.dense > 0 {
		l.packed, l.dense = x.partition(nil, l.dense[:0], spec.IDs)
	} else {
		l.packed, l.dense = spec.IDs, nil
	}
	l.packedTiles = extended(l.packedTiles, tileCount(len(l.packed)))
	l.fills = extended(l.fills, len(l.packedTiles))
	_ = parallel.Blocks(context.Background(), spec.Threads, len(l.packedTiles), 256, func(_, lo, hi int) error { // No task fails.
		for t := lo; t < hi; t++ {
			l.fills[t] = l.describe(&l.packedTiles[t], tileOf(l.packed, t))
		}
		return nil
	})
	l.reserveQuantised()
	if spec.Resident && x.memory.Streaming() {
		l.copyPacked(spec.Threads)
	}
	return l
}

func tileCount(features int) int { return (features + kernel.Width - 1) / kernel.Width }

// tileOf returns the features of the t-th tile.
func tileOf(ids []int32, t int) []int32 {
	return ids[t*kernel.Width : min((t+1)*kernel.Width, len(ids))]
}

func (l *list) factor(id int32) float64 { return design.FactorOf(l.factors, id) }

// describe makes a tile of some packed features. Levels count the minor allele, which keeps the sums and so their rounding
// small. A call is an exact multiple of a level, so the only other error is that of the rounded mean which fills a missing call.
//
// With many samples, that error is as large as a rare variant's product may be. The missing calls are then multiplied as
// well, and describe returns what their levels lack.
func (l *list) describe(tile *kernel.Tile, ids []int32) *[kernel.Width]float32 {
	const one = kernel.Top / 2 // the level of one allele
	var lacking, fillErrors [kernel.Width]float32
	rounding, root, rechecks := l.x.rounding(), math.Sqrt(float64(l.x.n)), 0.0
	for j, id := range ids {
		m := &l.x.moments[id]
		mean, scale, levels := m.Mean, m.InverseSD, [4]uint8{CodeTwo: 2 * one, CodeOne: one}
		if mean > 1 {
			mean, scale, levels = 2-mean, -scale, [4]uint8{CodeZero: 2 * one, CodeOne: one}
		}
		levels[CodeMissing] = uint8(mean*one + 0.5)
		tile.Codes[j] = l.x.matrix.Columns[id].data
		tile.Levels[j] = levels
		tile.Slope[j] = float32(scale * (1.0 / one))
		tile.Offset[j] = float32(mean * scale)
		tile.Factor[j] = roundDown(l.factor(id))
		fillError := 0.0
		if m.Missing > 0 {
			lacking[j] = float32(mean*one - float64(levels[CodeMissing]))
			fillError = math.Abs(float64(lacking[j])) * (1.0 / one) * math.Sqrt(m.Missing) * m.InverseSD
			fillErrors[j] = float32(fillError)
			if z := fillError * root; z > 0.5 { // A threshold is about 3 standard deviations of noise.
				rechecks += min(1, math.Erfc((3-z)/math.Sqrt2))
			}
		}
		tile.Error[j] = float32(rounding * (1 + 2*mean*m.InverseSD + 2*fillError))
	}
	for j := len(ids); j < kernel.Width; j++ { // an empty lane needs memory to read, and must never be a hit
		tile.Codes[j] = tile.Codes[0]
		tile.Factor[j] = float32(math.NaN())
	}
	if rechecks*linksPerRecheck > kernel.Width {
		fills := lacking
		return &fills
	}
	for j, fillError := range fillErrors[:len(ids)] {
		tile.Error[j] += fillError
	}
	return nil
}

// roundDown returns a threshold or its factor in single precision: no larger, and neither infinite nor subnormal.
func roundDown(x float64) float32 {
	if x < 0x1p-100 {
		return 0
	}
	return float32(min(x, 0x1p100) * (1 - 0x1p-20))
}

// copyPacked points the tiles at copies of their columns, so that scanning them reads nothing from the disk.
func (l *list) copyPacked(threads int) {
	m := l.x.matrix
	size := vec.Pad(m.Samples) / 4
	if cap(l.copies) < len(l.packed)*size {
		l.copies = make([]byte, len(l.packed)*size)
	}
	l.copies = l.copies[:len(l.packed)*size]
	_ = parallel.For(context.Background(), threads, len(l.packedTiles), func(_, t int) error { // No task fails.
		for lane, id := range tileOf(l.packed, t) {
			l.x.memory.Trim()
			own := l.copies[(t*kernel.Width+lane)*size:][:size]
			clear(own[copy(own, m.Columns[id].Codes(m.Samples)):])
			l.packedTiles[t].Codes[lane] = &own[0]
		}
		return nil
	})
}

// IDs implements design.List.
func (l *list) IDs() []int32 { return slices.Concat(l.packed, l.dense) }

// Len implements design.List.
func (l *list) Len() int { return len(l.packed) + len(l.dense) }

// block is one parallel task's share of a list. It has tiles if its features are packed or quantised.
type block struct {
	ids       []int32
	tiles     []kernel.Tile
	fills     []*[kernel.Width]float32
	quantised []quantised
}

// blocks divides the list in a way that does not depend on the number of threads.
func (l *list) blocks(useQuantised bool) []block {
	useQuantised = useQuantised && len(l.quantised) > 0
	var blocks []block
	size := l.x.packedBlock()
	for lo := 0; lo < len(l.packed); lo += size {
		hi := min(lo+size, len(l.packed))
		blocks = append(blocks, block{ids: l.packed[lo:hi], tiles: l.packedTiles[tileCount(lo):tileCount(hi)], fills: l.fills[tileCount(lo):tileCount(hi)]})
	}
	size /= denseCost
	if useQuantised {
		size = tileCount(size) * kernel.Width
	}
	for lo := 0; lo < len(l.dense); lo += size {
		hi := min(lo+size, len(l.dense))
		b := block{ids: l.dense[lo:hi]}
		if useQuantised {
			b.tiles = l.denseTiles[tileCount(lo):tileCount(hi)]
			b.quantised = l.quantised[tileCount(lo):tileCount(hi)]
		}
		blocks = append(blocks, b)
	}
	return blocks
}

// eachBlock makes a pass over some blocks, within the memory budget.
func (l *list) eachBlock(ctx context.Context, threads int, blocks []block, task func(worker, i int)) error {
	return parallel.For(ctx, threads, len(blocks), func(worker, i int) error {
		l.x.stream(blocks[min(i+blocksAhead(threads), len(blocks)-1)].ids)
		task(worker, i)
		return nil
	})
}

// nextTile returns the tile after the t-th, or the last.
func (b *block) nextTile(t int) *kernel.Tile { return &b.tiles[min(t+1, len(b.tiles)-1)] }
