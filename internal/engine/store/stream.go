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
