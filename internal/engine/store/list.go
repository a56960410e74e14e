package store

import (
	"context"
	"math"
	"slices"

	"widesel/internal/engine/kernel"
	"widesel/internal/job/budget"
	"widesel/internal/job/parallel"
)

// List is some features of a view, arranged for scanning.
type List struct {
	view          *View
	packed, dense []int32
	tiles         []kernel.Tile // of packed, in order
	copies        []byte        // see Hold
	// shadows and their tiles are those of dense, in order, if it has any.
	shadows     []shadow
	shadowTiles []kernel.Tile
	shadowRows  [][kernel.Width][4]uint8
	// scattered is set if each dense column may bring in pages of its own.
	scattered bool
}

// List arranges the given features, which must be among the view's Features and must not change.
func (v *View) List(ids []int32) *List {
	l := new(List)
	l.reset(v, ids, v.threads)
	return l
}

// Reset makes l the given features of v, reusing its memory.
func (l *List) Reset(v *View, ids []int32) { l.reset(v, ids, 1) }

func (l *List) reset(v *View, ids []int32, threads int) {
	if l.view = v; v.dense > 0 {
		l.packed, l.dense = v.partition(nil, l.dense[:0], ids)
	} else {
		l.packed, l.dense = ids, nil
	}
	tiles := func(ids []int32) int { return (len(ids) + kernel.Width - 1) / kernel.Width }
	l.tiles = extended(l.tiles, tiles(l.packed))
	_ = parallel.Blocks(context.Background(), threads, len(l.tiles), 256, func(_, lo, hi int) error { // No task fails.
		for t := lo; t < hi; t++ {
			v.describe(&l.tiles[t], l.packed[t*kernel.Width:min((t+1)*kernel.Width, len(l.packed))])
		}
		return nil
	})
	count, rows := tiles(l.dense), kernel.Pad(v.matrix.Samples)/4
	if v.ShadowSize() == 0 {
		count = 0
	}
	l.shadows, l.shadowTiles, l.shadowRows = make([]shadow, count), extended(l.shadowTiles, count), extended(l.shadowRows, count*rows)
	for t := range l.shadows {
		l.shadows[t].rows = l.shadowRows[t*rows : (t+1)*rows]
	}
}

// describe makes a tile of some packed features.
func (v *View) describe(tile *kernel.Tile, ids []int32) {
	rounding := 2 * v.rounding()
	for j, id := range ids {
		// Calls are exact multiples of a level; the mean that fills a missing one is rounded.
		const one = kernel.Top / 2
		m := &v.moments[id]
		fill := uint8(m.mean*one + 0.5)
		tile.Codes[j], tile.Levels[j] = v.matrix.Columns[id].data, [4]uint8{2 * one, fill, one, 0}
		tile.Slope[j], tile.Offset[j] = float32(m.inv*(1.0/one)), float32(m.mean*m.inv)
		tile.Error[j] = float32((math.Abs(float64(fill)*(1.0/one)-m.mean)*math.Sqrt(m.missing) + rounding) * m.inv)
		tile.Factor[j] = roundDown(v.Factor(id))
	}
	for j := len(ids); j < kernel.Width; j++ { // an empty lane needs memory to read, and must never be a hit
		tile.Codes[j], tile.Factor[j] = tile.Codes[0], float32(math.NaN())
	}
}

// roundDown returns a threshold or its factor in single precision: no larger, and neither infinite nor subnormal.
func roundDown(x float64) float32 {
	if x < 0x1p-100 {
		return 0
	}
	return float32(min(x, 0x1p100) * (1 - 0x1p-20))
}

// Hold readies a short list for many scans: if the matrix is streamed, it copies the packed columns.
func (l *List) Hold() {
	if !budget.Streaming() {
		return
	}
	m := l.view.matrix
	l.scattered = true
	size := kernel.Pad(m.Samples) / 4
	l.copies = zeroed(l.copies, len(l.packed)*size)
	for i, id := range l.packed {
		budget.Trim()
		copy(l.copies[i*size:], m.Columns[id].Codes(m.Samples))
		l.tiles[i/kernel.Width].Codes[i%kernel.Width] = &l.copies[i*size]
	}
}

// partition appends each feature to the packed ones or the dense ones.
func (v *View) partition(packed, dense, ids []int32) (_, _ []int32) {
	for _, id := range ids {
		if v.matrix.Columns[id].kind == Packed {
			packed = append(packed, id)
		} else {
			dense = append(dense, id)
		}
	}
	return packed, dense
}

// IDs returns the features, in no particular order.
func (l *List) IDs() []int32 { return slices.Concat(l.packed, l.dense) }

// Len returns the number of features.
func (l *List) Len() int { return len(l.packed) + len(l.dense) }

// block is one parallel task's share of a list: some features, with their tiles if they are packed or have shadows.
type block struct {
	ids     []int32
	tiles   []kernel.Tile
	shadows []shadow
}

// blocks divides the list in a way that does not depend on the number of threads.
func (l *List) blocks(useShadows bool) []block {
	size := blockSize(l.view.matrix.Samples)
	var blocks []block
	for lo := 0; lo < len(l.packed); lo += size {
		hi := min(lo+size, len(l.packed))
		blocks = append(blocks, block{ids: l.packed[lo:hi], tiles: l.tiles[lo/kernel.Width : (hi+kernel.Width-1)/kernel.Width]})
	}
	if size /= denseCost; useShadows && len(l.shadows) > 0 {
		size = kernel.Pad(size)
	}
	for lo := 0; lo < len(l.dense); lo += size {
		b := block{ids: l.dense[lo:min(lo+size, len(l.dense))]}
		if first, end := lo/kernel.Width, (lo+len(b.ids)+kernel.Width-1)/kernel.Width; useShadows && len(l.shadows) > 0 {
			b.tiles, b.shadows = l.shadowTiles[first:end], l.shadows[first:end]
		}
		blocks = append(blocks, b)
	}
	return blocks
}
