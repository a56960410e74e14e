package budget

import (
	"cmp"
	"fmt"
	"os"
	"sync"
	"sync/atomic"
	"unsafe"
)

// SpillError is the panic of Slab when scratch space runs out. Columns are made deep inside every reader,
// and no caller could do anything but stop.
type SpillError struct{ error }

// spiller hands out memory for columns.
type spiller struct {
	onHeap atomic.Int64

	mu   sync.Mutex
	tmp  string
	free []byte
}

var spill spiller

func (s *spiller) start(tmp string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.tmp = cmp.Or(tmp, os.TempDir())
	s.onHeap.Store(0)
}

// Hold reports whether some more bytes of columns may stay on the heap, and if so counts them.
func Hold(size int) bool {
	if bytes := limit.Load(); bytes > 0 && canSpill && float64(spill.onHeap.Load()+int64(size)) > slabsShare*float64(bytes) {
		return false
	}
	spill.onHeap.Add(int64(size))
	return true
}

// Slab returns size zeroed bytes for columns, aligned for float64. Past the columns' share of the limit they
// lie in a scratch file. That has no name, so it goes when the process does, however it ends.
func Slab(size int) []byte {
	const fileSize = 64 << 20
	size = (size + 7) &^ 7
	if Hold(size) {
		return unsafe.Slice((*byte)(unsafe.Pointer(&make([]uint64, size/8)[0])), size)
	}
	spill.mu.Lock()
	defer spill.mu.Unlock()
	if len(spill.free) < size {
		data, err := mapScratch(spill.tmp, max(size, fileSize))
		if err != nil {
			panic(SpillError{fmt.Errorf("the data do not fit in memory, and cannot be spilled to %s: %w; choose another --tmp, or raise --memory", spill.tmp, err)})
		}
		spill.free = data
		Track(data)
	}
	trim()
	slab := spill.free[:size:size]
	spill.free = spill.free[size:]
	return slab
}
