package memory

import "unsafe"

// largestFault is the most of a mapped file that touching one byte of it brings into memory.
const largestFault = 2 << 20

// Pacer calls Trim for a goroutine that reads mapped files out of order. What counts is not the bytes that it reads, but the
// stretch of the file that they lie in. The zero value is ready.
type Pacer struct {
	end     uintptr // of what was last read
	reached int64   // since the last Trim
}

// Touch is told of some bytes that are about to be read.
func (p *Pacer) Touch(b *Budget, start *byte, size int) {
	if b == nil {
		return
	}
	p.reached += p.moveTo(start, size) + int64(size)
	if p.reached > b.stride.Load() {
		p.reached = 0
		b.Trim()
	}
}

// moveTo returns about how many bytes the move brings in besides those that are read.
func (p *Pacer) moveTo(start *byte, size int) int64 {
	at := uintptr(unsafe.Pointer(start))
	gap := max(at, p.end) - min(at, p.end)
	p.end = at + uintptr(size)
	return int64(min(gap, largestFault))
}

// Scattered reports whether some pieces of one size lie too far apart to be read together. They must then be copied one by one.
func (b *Budget) Scattered(starts []*byte, size int) bool {
	p, gaps := Pacer{end: uintptr(unsafe.Pointer(starts[0]))}, int64(0)
	for _, start := range starts {
		gaps += p.moveTo(start, size)
	}
	return b != nil && gaps > b.stride.Load()
}

// MostThreads returns how many threads a limit has room for. Each may have a fault's worth of a file in hand, and those
// must fit above the level at which pages are given back.
func MostThreads(limit int64) int64 { return max(2, int64((1-trimShare)*float64(limit))/largestFault) }
