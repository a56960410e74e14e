package store

import (
	"context"
	"unsafe"

	"widesel/internal/engine/kernel"
	"widesel/internal/job/memory"
	"widesel/internal/job/parallel"
)

// denseCost is how much more a value costs if it is not packed.
const denseCost = 16

// blocksAhead returns how far reading runs ahead of a pass over a matrix that is streamed. Each thread has a block in hand.
func blocksAhead(threads int) int { return 28 + 2*parallel.Threads(threads) }

// packedBlock returns the number of packed columns in one parallel task: about four million values, in whole tiles.
func (x *standardised) packedBlock() int {
	return max(1, 1<<16/kernel.Pad(x.matrix.Samples)) * kernel.Width
}

// blockSize returns the number of columns in one block of a pass over the given ones.
func (x *standardised) blockSize(ids []int32) int {
	if len(ids) > 0 && !x.isPacked(ids[0]) {
		return x.packedBlock() / denseCost
	}
	return x.packedBlock()
}

// inBlocks makes a pass over some columns. It is parallel.Blocks, within the memory budget.
func (x *standardised) inBlocks(ctx context.Context, threads int, ids []int32, task func(worker, lo, hi int) error) error {
	size := x.blockSize(ids)
	return parallel.Blocks(ctx, threads, len(ids), size, func(worker, lo, hi int) error {
		ahead := blocksAhead(threads) * size
		x.stream(ids[min(lo+ahead, len(ids)):min(hi+ahead, len(ids))])
		return task(worker, lo, hi)
	})
}

// stream keeps a pass within the memory budget, and has the given columns, which it will need soon, read meanwhile.
func (x *standardised) stream(coming []int32) {
	if !x.memory.Streaming() {
		return
	}
	x.memory.Trim()
	if len(coming) == 0 {
		return
	}
	first, last := x.matrix.Columns[coming[0]], x.matrix.Columns[coming[len(coming)-1]]
	size := len(last.bytes(x.matrix.Samples))
	span := int(uintptr(unsafe.Pointer(last.data))-uintptr(unsafe.Pointer(first.data))) + size
	if span > 0 && span <= 4*size*len(coming) { // they lie together
		memory.ReadAhead(first.data, span)
	}
}

// touch keeps the budget while features are read that may lie far apart, as those of a list or a filter do.
func (x *standardised) touch(pacer *memory.Pacer, id int32) {
	if x.memory.Streaming() {
		x.matrix.Touch(pacer, x.memory, int(id))
	}
}

// Touch tells a pacer that the j-th column is about to be read.
func (m *Matrix) Touch(pacer *memory.Pacer, budget *memory.Budget, j int) {
	pacer.Touch(budget, m.Columns[j].data, m.Columns[j].size(m.Samples))
}

// withinReach is touch for a tile, whose columns are read together. If they lie too far apart for that, it returns a tile of copies.
func (w *workspace) withinReach(x *standardised, tile *kernel.Tile) *kernel.Tile {
	if !x.memory.Streaming() {
		return tile
	}
	size, padded := PackedSize(x.matrix.Samples), kernel.Pad(x.matrix.Samples)/4
	if !x.memory.Scattered(tile.Codes[:], size) {
		for _, codes := range &tile.Codes {
			w.pacer.Touch(x.memory, codes, size)
		}
		return tile
	}
	if w.near == nil {
		w.near = new(kernel.Tile)
	}
	*w.near, w.copies = *tile, extended(w.copies, kernel.Width*padded+slack)
	for lane, codes := range &tile.Codes {
		w.pacer.Touch(x.memory, codes, size)
		w.near.Codes[lane] = &w.copies[lane*padded]
		copy(w.copies[lane*padded:], unsafe.Slice(codes, size))
	}
	return w.near
}
