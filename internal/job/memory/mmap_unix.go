//go:build unix

package memory

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

func mmap(f *os.File, size int) ([]byte, error) {
	return unix.Mmap(int(f.Fd()), 0, size, unix.PROT_READ, unix.MAP_PRIVATE)
}

// unmappable reports whether reading may succeed where mapping failed with err.
func unmappable(err error) bool { return !errors.Is(err, unix.ENOMEM) }

func munmap(data []byte) {
	_ = unix.Munmap(data) // It fails only for a slice that mmap did not return.
}
