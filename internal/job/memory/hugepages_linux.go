package memory

import (
	"runtime"

	"golang.org/x/sys/unix"
)

// ballast is never touched. It spares a short run the collections that a small heap would get.
var ballast []byte //nolint:unused // It works by being there.

// UseHugePages asks for huge pages on systems that give them only on request. A run is short and touches
// much fresh memory, so page faults would otherwise be a large part of it, above all in a virtual machine.
//
// It allocates a stretch of the heap, marks it, and frees it untouched, which takes no memory until the
// program uses it. Call it once, at the start of a program.
func UseHugePages() {
	const size = 256 << 20
	ballast = make([]byte, 24<<20)
	if unix.Madvise(make([]byte, size), unix.MADV_HUGEPAGE) == nil {
		runtime.GC()
	}
}
