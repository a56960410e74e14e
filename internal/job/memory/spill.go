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

// passingBytes is how much of the columns stays on the heap after PassThrough, and how much of the mapped files in memory.
const passingBytes = 16 << 20

// PassThrough says that the columns are read only once, so that they are not worth keeping in memory even if they would fit.
func (b *Budget) PassThrough() {
	if b != nil && canSpill {
		b.passing.Store(true)
		b.stride.Store(min(b.stride.Load(), passingBytes/2))
	}
}

// Slab returns size zeroed bytes for columns, aligned for float64. Past the columns' share of the limit they
// lie in a scratch file. That has no name, so it goes when the process does, however it ends.
func (b *Budget) Slab(size int) []byte {
	size = (size + 7) &^ 7
	if b.prefersScratch() {
		if slab, err := b.spill(size); err == nil {
			return slab
		}
	}
	if b.Hold(size) {
		return unsafe.Slice((*byte)(unsafe.Pointer(&make([]uint64, size/8)[0])), size)
	}
	slab, err := b.spill(size)
	if err != nil {
		panic(SpillError{err})
	}
	return slab
}

// prefersScratch leaves room on the disk for what is written from the columns, which may be four times their size.
func (b *Budget) prefersScratch() bool {
	return b != nil && b.passing.Load() && b.onHeap.Load() > passingBytes && b.ScratchRoom()/5 > uint64(b.mapped.Load()+scratchBytes)
}

// scratchBytes is the usual size of a scratch file.
const scratchBytes = 64 << 20

func (b *Budget) spill(size int) ([]byte, error) {
	b.spilling.Lock()
	defer b.spilling.Unlock()
	if len(b.scratch) < size {
		if b.admitFile(int64(max(size, scratchBytes))) != nil { // How much is still to come is not known.
			return nil, fmt.Errorf("the data take over %s, and scratch files too use address space: %s", Size(b.mapped.Load()+b.onHeap.Load()), b.Remedy())
		}
		data, err := mapScratch(b.tmp, max(size, scratchBytes))
		if err != nil {
			return nil, fmt.Errorf("the data do not fit in memory, and cannot be spilled to %s: %w; choose another --tmp, or %s", b.tmp, err, b.Remedy())
		}
		b.scratch = data
		b.track(data)
	}
	b.trim()
	slab := b.scratch[:size:size]
	b.scratch = b.scratch[size:]
	return slab, nil
}
