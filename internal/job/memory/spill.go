package memory

import (
	"fmt"
	"unsafe"
)

// SpillError is the panic of Slab when scratch space runs out. Columns are made deep inside every reader,
// and no caller could do anything but stop.
type SpillError struct{ error }

// Count is told the size of each column that does not lie in an input file. Unlike the slabs that hold them,
// their total does not depend on the threads that read them.
func (b *Budget) Count(size int) {
	if b != nil {
		b.columns.Add(int64(size))
	}
}

// Hold reports whether some more bytes of columns may stay on the heap, and if so reserves them.
func (b *Budget) Hold(size int) bool {
	if b == nil {
		return true
	}
	held := b.onHeap.Load() + int64(size)
	if canSpill && (float64(held) > columnsShare*float64(b.limit) || b.admit(base+held, b.mapped.Load()) != nil) {
		return false
	}
	b.onHeap.Add(int64(size))
	return true
}

// Slab returns size zeroed bytes for columns, aligned for float64. Past the columns' share of the limit they
// lie in a scratch file. That has no name, so it goes when the process does, however it ends.
func (b *Budget) Slab(size int) []byte {
	const fileSize = 64 << 20
	size = (size + 7) &^ 7
	if b.Hold(size) {
		return unsafe.Slice((*byte)(unsafe.Pointer(&make([]uint64, size/8)[0])), size)
	}
	b.spilling.Lock()
	defer b.spilling.Unlock()
	if len(b.scratch) < size {
		if b.admitFile(int64(max(size, fileSize))) != nil { // How much is still to come is not known.
			panic(SpillError{fmt.Errorf("the data take over %s, and scratch files too use address space: %s", Size(b.mapped.Load()+b.onHeap.Load()), b.Remedy())})
		}
		data, err := mapScratch(b.tmp, max(size, fileSize))
		if err != nil {
			panic(SpillError{fmt.Errorf("the data do not fit in memory, and cannot be spilled to %s: %w; choose another --tmp, or %s", b.tmp, err, b.Remedy())})
		}
		b.scratch = data
		b.track(data)
	}
	b.trim()
	slab := b.scratch[:size:size]
	b.scratch = b.scratch[size:]
	return slab
}
