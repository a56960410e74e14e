//go:build !unix

package run

// peakMemory returns 0: it is unknown here.
func peakMemory() int64 { return 0 }
