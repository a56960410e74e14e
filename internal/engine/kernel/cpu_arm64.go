package kernel

import (
	"runtime"

	"golang.org/x/sys/cpu"
)

var tiers = []Tier{Go, NEON, NEONDot}

// best takes NEON for granted, as Go's runtime does. Every Mac has the dot-product instructions, but package cpu
// learns of them from a sysctl that older versions of macOS lack.
func best() Tier {
	if cpu.ARM64.HasASIMDDP || runtime.GOOS == "darwin" {
		return NEONDot
	}
	return NEON
}
