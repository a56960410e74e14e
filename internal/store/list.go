package store

import (
	"math"
	"slices"

	"widesel/internal/budget"
	"widesel/internal/kernel"
)

// List is some features of a view, arranged for scanning.
type List struct {
	view          *View
	packed, dense []int32
	tiles         []kernel.Tile // of packed, in order
	copies        []byte        // see Hold
	// scattered is set if each dense column may bring in pages of its own.
	scattered bool
}

// List arranges the given features, which must be among the view's Features.
func (v *View) List(ids []int32) *List {
	l := new(List)
	l.Reset(v, ids)
	return l
}

// Reset makes l the given features of v, reusing its memory.
func (l *List) Reset(v *View, ids []int32) {
	l.view = v
	l.packed, l.dense = v.partition(slices.Grow(l.packed[:0], len(ids)), l.dense[:0], ids)
	l.tiles = zeroed(l.tiles, (len(l.packed)+kernel.Width-1)/kernel.Width)
	// Sums are kept in single precision from one panel to the next, and along a chain.
	rounding := 4 * 0x1p-24 * float64(v.matrix.Samples/kernel.Depth+maxChain+8)
	for i := range len(l.tiles) * kernel.Width {
		tile, j := &l.tiles[i/kernel.Width], i%kernel.Width
		if i >= len(l.packed) { // an empty lane needs memory to read, and must never be a hit
			tile.Codes[j], tile.Factor[j] = tile.Codes[0], float32(math.NaN())
			continue
		}
		// Calls are exact multiples of a level; the mean that fills a missing one is rounded.
		const one = kernel.Top / 2
		id := l.packed[i]
		m := &v.moments[id]
		fill := uint8(m.mean*one + 0.5)
		tile.Codes[j], tile.Levels[j] = v.matrix.Columns[id].data, [4]uint8{2 * one, fill, one, 0}
		tile.Slope[j], tile.Offset[j] = float32(m.inv*(1.0/one)), float32(m.mean*m.inv)
		tile.Error[j] = float32((math.Abs(float64(fill)*(1.0/one)-m.mean)*math.Sqrt(m.missing) + rounding) * m.inv)
		tile.Factor[j] = float32(v.Factor(id) * (1 - 0x1p-20))
	}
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

// block is one parallel task's share of a list: some tiles with their features, or some dense features.
type block struct {
	ids   []int32
	tiles []kernel.Tile
}

// blocks divides the list in a way that does not depend on the number of threads.
func (l *List) blocks() []block {
	size := blockSize(l.view.matrix.Samples)
	var blocks []block
	for lo := 0; lo < len(l.packed); lo += size {
		hi := min(lo+size, len(l.packed))
		blocks = append(blocks, block{l.packed[lo:hi], l.tiles[lo/kernel.Width : (hi+kernel.Width-1)/kernel.Width]})
	}
	size /= denseCost
	for lo := 0; lo < len(l.dense); lo += size {
		blocks = append(blocks, block{ids: l.dense[lo:min(lo+size, len(l.dense))]})
	}
	return blocks
}
