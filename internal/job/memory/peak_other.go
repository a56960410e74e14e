//go:build !unix

package memory

// Peak returns 0: it is unknown here.
func Peak() int64 { return 0 }
