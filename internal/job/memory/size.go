package memory

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// Size is an amount of memory in bytes.
type Size int64

// ParseSize reads an amount such as 8G, 1.5GB or 500M. Units are powers of 1,024, and a bare number is MiB.
func ParseSize(text string) (Size, error) {
	number, shift := strings.TrimSuffix(strings.TrimSuffix(strings.ToUpper(strings.TrimSpace(text)), "B"), "I"), 20
	if at := strings.IndexAny(number, "KMGT"); at > 0 && at == len(number)-1 {
		number, shift = number[:at], 10*(1+strings.IndexByte("KMGT", number[at]))
	}
	x, err := strconv.ParseFloat(number, 64)
	if x *= float64(int64(1) << shift); err != nil || !(x >= 1 && x < 1<<60) {
		return 0, errors.New("give an amount such as 8G or 500M, or a number of MiB")
	}
	return Size(x), nil
}

// String returns the amount as ParseSize reads it, to the nearest MiB below.
func (s Size) String() string {
	if s >= 1<<30 && s%(1<<30) == 0 {
		return fmt.Sprintf("%dG", s>>30)
	}
	return fmt.Sprintf("%dM", s>>20)
}
