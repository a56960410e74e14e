package variant

import (
	"math"

	"golang.org/x/sys/unix"
)

// memoryLimit returns a number of bytes that the process certainly cannot exceed, given the room for scratch files.
func memoryLimit(scratch uint64) uint64 {
	limit := uint64(math.MaxInt)
	var system unix.Sysinfo_t
	if unix.Sysinfo(&system) == nil {
		limit = min(limit, scratch+uint64(system.Unit)*uint64(system.Totalram+system.Totalswap)) //nolint:unconvert // They have 32 bits on some systems.
	}
	var space unix.Rlimit
	if unix.Getrlimit(unix.RLIMIT_AS, &space) == nil {
		limit = min(limit, space.Cur)
	}
	return limit
}
