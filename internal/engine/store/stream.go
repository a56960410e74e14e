package store

import (
	"context"
	"unsafe"

	"widesel/internal/job/budget"
	"widesel/internal/job/parallel"
)

// blocksAhead is how far reading runs ahead of a pass over a matrix that is streamed.
const blocksAhead = 32

// bytes returns the memory of a column of n samples.
func (c Column) bytes(n int) []byte {
	return unsafe.Slice(c.data, [...]int{PackedSize(n), 4 * n, 8 * n}[c.kind])
}

// stream keeps a pass within the memory budget, and has the given columns, which it will need soon, read meanwhile.
func (m *Matrix) stream(coming []int32) {
	if !budget.Streaming() {
		return
	}
	if budget.Trim(); len(coming) == 0 {
		return
	}
	first, last := m.Columns[coming[0]], m.Columns[coming[len(coming)-1]]
	size := len(last.bytes(m.Samples))
	span := int(uintptr(unsafe.Pointer(last.data))-uintptr(unsafe.Pointer(first.data))) + size
	if span > 0 && span <= 4*size*len(coming) { // they lie together
		budget.ReadAhead(first.data, span)
	}
}

// pass is parallel.Blocks over some columns.
func (m *Matrix) pass(ctx context.Context, threads int, ids []int32, task func(worker, lo, hi int) error) error {
	size := m.passBlock(ids)
	return parallel.Blocks(ctx, threads, len(ids), size, func(worker, lo, hi int) error {
		m.stream(ids[min(lo+blocksAhead*size, len(ids)):min(hi+blocksAhead*size, len(ids))])
		return task(worker, lo, hi)
	})
}

// passBlock returns the number of columns in one block of a pass.
func (m *Matrix) passBlock(ids []int32) int {
	if len(ids) > 0 && m.Columns[ids[0]].kind != Packed {
		return blockSize(m.Samples) / denseCost
	}
	return blockSize(m.Samples)
}

// PredictorSize returns about how many bytes a Predictor of the view takes.
func (v *View) PredictorSize() int64 {
	const own = 256
	if v.dense > 0 {
		return own + 12*int64(Pad(v.n))
	}
	return own + int64(Pad(v.n)/4)
}
