//go:build unix

package memory

import (
	"fmt"
	"os"
	"runtime"
	"strings"
	"syscall"
)

// Peak returns the most bytes that the process has had resident, or 0 if that is unknown.
func Peak() int64 {
	// On Linux, getrusage would count the parent's memory from before the exec.
	if status, err := os.ReadFile("/proc/self/status"); err == nil {
		var kibibytes int64
		_, after, _ := strings.Cut(string(status), "VmHWM:")
		if _, err := fmt.Sscan(after, &kibibytes); err == nil {
			return kibibytes << 10
		}
	}
	var usage syscall.Rusage
	if syscall.Getrusage(syscall.RUSAGE_SELF, &usage) != nil {
		return 0
	}
	peak := int64(usage.Maxrss) //nolint:unconvert // it is narrower on some systems
	if runtime.GOOS == "darwin" {
		return peak
	}
	return peak << 10
}
