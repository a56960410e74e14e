package mapped

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// Make is make([]T, length) for a large slice that is about to be filled. It asks for huge pages: faulting
// in small ones can take longer than filling them.
func Make[T any](length int) []T {
	const hugePage = 2 << 20
	slice := make([]T, length)
	var element T
	if size := uintptr(length) * unsafe.Sizeof(element); size >= 2*hugePage {
		start := unsafe.Pointer(&slice[0])
		skip := -uintptr(start) % hugePage
		_ = unix.Madvise(unsafe.Slice((*byte)(start), size)[skip:], unix.MADV_HUGEPAGE) // It is only advice.
	}
	return slice
}
