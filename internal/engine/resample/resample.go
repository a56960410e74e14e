// Package resample draws shuffles, folds and bootstrap samples. Each depends on a seed and its own
// number alone, so work can be divided in any way.
package resample

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math/rand/v2"

	"widesel/family"
)

// Seed mixes a trait's name into a run's seed, so that a trait's draws do not depend on its company.
func Seed(seed uint64, name string) uint64 {
	sum := sha256.Sum256(fmt.Append(nil, seed, " ", name))
	return binary.LittleEndian.Uint64(sum[:])
}

// Source returns the random numbers of the b-th draw for some purpose.
func Source(purpose string, seed uint64, b int) *rand.Rand {
	return rand.New(rand.NewChaCha8(sha256.Sum256(fmt.Appendf(nil, "%s %d %d", purpose, seed, b))))
}

// Shuffle returns the b-th random order of n samples.
func Shuffle(seed uint64, b, n int) []int { return Source("shuffle", seed, b).Perm(n) }

// Marks returns what random subsets of a trait are balanced on: 1 for each case or event, and otherwise 0.
func Marks(t family.Trait) []float64 {
	switch t.Family {
	case family.Binomial:
		return t.Y
	case family.Cox:
		return t.Event
	}
	return make([]float64, len(t.Y))
}

// Folds deals the samples into k folds, for the b-th time. Fold sizes differ by at most 1, and so do their
// numbers of samples whose mark is 1 rather than 0.
func Folds(seed uint64, b, k int, marks []float64) []int {
	folds, dealt, samples := make([]int, len(marks)), 0, Source("folds", seed, b).Perm(len(marks))
	for _, mark := range []float64{1, 0} {
		for _, i := range samples {
			if marks[i] == mark {
				folds[i] = dealt % k
				dealt++
			}
		}
	}
	return folds
}

// Split returns the samples outside a fold, and those in it.
func Split(folds []int, fold int) (outside, inside []int) {
	for i, own := range folds {
		if own == fold {
			inside = append(inside, i)
		} else {
			outside = append(outside, i)
		}
	}
	return outside, inside
}

// Bootstrap returns the b-th sample of n, with replacement.
func Bootstrap(seed uint64, b, n int) []int {
	samples, rng := make([]int, n), Source("bootstrap", seed, b)
	for i := range samples {
		samples[i] = rng.IntN(n)
	}
	return samples
}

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
