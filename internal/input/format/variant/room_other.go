//go:build !linux

package variant

import "math"

func memoryLimit(uint64) uint64 { return math.MaxInt }
