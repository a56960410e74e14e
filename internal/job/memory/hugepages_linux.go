package memory

import (
	"math"
	"runtime"

	"golang.org/x/sys/unix"
)

// ballast is never touched. It spares a short run the collections that a small heap would get.
var ballast []byte //nolint:unused // It works by being there.

// UseHugePages asks for huge pages on systems that give them only on request. A run is short and touches
// much fresh memory, so page faults would otherwise be a large part of it, above all in a virtual machine.
//
// It allocates a stretch of the heap, marks it, and frees it untouched, which takes no memory until the
// program uses it. Call it once, at the start of a program, with about the heap that it expects to need.
func UseHugePages(expected int64) {
	size := max(256<<20, min(expected, math.MaxInt/2, 16<<30))
	ballast = make([]byte, 24<<20)
	if unix.Madvise(make([]byte, size), unix.MADV_HUGEPAGE) == nil {
		runtime.GC()
	}
}
