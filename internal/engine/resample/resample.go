// Package resample draws shuffles, folds and bootstrap samples. Each depends on a seed and its own
// number alone, so work can be divided in any way.
package resample

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
)

// Seed mixes any name into a run's seed, so that a trait's draws do not depend on which other traits are run.
func Seed(seed uint64, name string) uint64 {
	if name == "" {
		return seed
	}
	sum := sha256.Sum256(fmt.Append(nil, seed, " ", name))
	return binary.LittleEndian.Uint64(sum[:])
}

// Source returns the random numbers of the b-th draw for some purpose.
func Source(purpose string, seed uint64, b int) *rand.Rand {
	return rand.New(rand.NewChaCha8(sha256.Sum256(fmt.Appendf(nil, "%s %d %d", purpose, seed, b))))
}

// Shuffle returns the b-th random order of n samples.
func Shuffle(seed uint64, b, n int) []int { return Source("shuffle", seed, b).Perm(n) }

// Pick returns the values at the given positions, or nil if values is.
func Pick[T any, Index int | int32](values []T, positions []Index) []T {
	if values == nil {
		return nil
	}
	out := make([]T, len(positions))
	for i, at := range positions {
		out[i] = values[at]
	}
	return out
}

// PickEach is Pick for each column.
func PickEach(columns [][]float64, positions []int) [][]float64 {
	out := make([][]float64, len(columns))
	for k, values := range columns {
		out[k] = Pick(values, positions)
	}
	return out
}
