// Package resample draws the random orders behind shuffles and folds. Each depends on a seed and its own
// number alone, so work can be divided in any way.
package resample

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
)

// Seed mixes a trait's name into a run's seed, so that a trait's draws do not depend on its company.
func Seed(seed uint64, name string) uint64 {
	sum := sha256.Sum256(fmt.Append(nil, seed, " ", name))
	return binary.LittleEndian.Uint64(sum[:])
}

func order(purpose string, seed uint64, number, n int) []int {
	return rand.New(rand.NewChaCha8(sha256.Sum256(fmt.Appendf(nil, "%s %d %d", purpose, seed, number)))).Perm(n)
}

// Shuffle returns the b-th random order of n samples.
func Shuffle(seed uint64, b, n int) []int { return order("shuffle", seed, b, n) }

// Folds deals n samples into k folds. Fold sizes differ by at most 1, and so do their numbers of marked samples.
func Folds(seed uint64, k, n int, marked func(i int) bool) []int {
	folds, dealt, samples := make([]int, n), 0, order("folds", seed, 0, n)
	for _, mark := range []bool{true, false} {
		for _, i := range samples {
			if marked(i) == mark {
				folds[i] = dealt % k
				dealt++
			}
		}
	}
	return folds
}

// Pick returns the values at the given positions, or nil if values is.
func Pick[T any](values []T, positions []int) []T {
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
