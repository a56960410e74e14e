package hugeheap

import (
	"runtime"

	"golang.org/x/sys/unix"
)

// ballast is never touched. It spares a short run the collections that a small heap would get.
var ballast []byte //nolint:unused // It works by being there.

// Advise marks a stretch of the heap for huge pages, by allocating it, marking it, and freeing it
// untouched. It takes no memory until the program uses it. Call it once, at the start of a program.
func Advise() {
	const size = 256 << 20
	ballast = make([]byte, 24<<20)
	if unix.Madvise(make([]byte, size), unix.MADV_HUGEPAGE) == nil {
		runtime.GC()
	}
}
