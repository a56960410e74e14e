//go:build !unix

package memory

import (
	"errors"
	"os"
)

func mmap(*os.File, int) ([]byte, error) { return nil, errors.ErrUnsupported }

func unmappable(error) bool { return true }

func munmap([]byte) {}
