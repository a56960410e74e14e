//go:build !unix

package analysis

// peakMemory returns 0: it is unknown here.
func peakMemory() int64 { return 0 }
