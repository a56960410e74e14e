//go:build unix

package atomicfile

import (
	"io/fs"
	"os"
	"syscall"
)

// keepGroup gives a file the group of the one that it replaces, if the user is in that group.
func keepGroup(f *os.File, old fs.FileInfo) {
	if stat, ok := old.Sys().(*syscall.Stat_t); ok {
		_ = f.Chown(-1, int(stat.Gid))
	}
}
