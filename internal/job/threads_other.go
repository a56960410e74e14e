//go:build !cgo || !linux

package job

const largeStacks = false

// SpareAddresses does nothing in this build, whose threads take few addresses.
func SpareAddresses() {}
