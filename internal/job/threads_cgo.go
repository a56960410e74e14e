//go:build cgo && linux

package job

import (
	"os"
	"syscall"
)

// With cgo, the C library starts the threads, and gives each a stack of the size that ulimit -s says.
const largeStacks = true

// SpareAddresses restarts a program whose address space is limited, with the C library told to keep one arena.
// It would otherwise reserve 64 MiB for each thread, and it reads that setting only as a program starts. Call this
// before doing anything else. If the restart fails, the program goes on as it is.
func SpareAddresses() {
	const arenas = "MALLOC_ARENA_MAX"
	var space syscall.Rlimit
	if syscall.Getrlimit(syscall.RLIMIT_AS, &space) != nil || space.Cur == ^uint64(0) || os.Getenv(arenas) == "1" {
		return
	}
	program, err := os.Executable()
	if err == nil && os.Setenv(arenas, "1") == nil {
		_ = syscall.Exec(program, os.Args, os.Environ())
	}
}
