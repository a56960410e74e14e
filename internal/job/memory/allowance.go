package memory

import "math"

// Share returns one of so many equal parts of the limit, in bytes. Without a limit it is as large as can be.
func (b *Budget) Share(parts int) int {
	if b == nil {
		return math.MaxInt
	}
	return int(min(b.limit/int64(parts), math.MaxInt))
}

// ScratchFolder returns the folder for scratch files, or "" for the system's.
func (b *Budget) ScratchFolder() string {
	if b == nil {
		return ""
	}
	return b.tmp
}

// ScratchRoom returns how many bytes of columns could be spilled to it.
func (b *Budget) ScratchRoom() uint64 {
	if b == nil {
		return 0
	}
	return freeSpace(b.tmp)
}
