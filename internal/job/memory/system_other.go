//go:build !linux

package memory

import "errors"

// On this system only the heap is limited, and mapped pages are left to the system.
const canSpill = false

func resident() (total, own int64) { return 0, 0 }

func drop([]byte) {}

// ReadAhead does nothing on this system.
func ReadAhead(*byte, int) {}

func mapScratch(string, int) ([]byte, error) { return nil, errors.ErrUnsupported }

// UseHugePages does nothing on this system.
func UseHugePages(int64) {}

func freeSpace(string) uint64 { return 0 }
