package design

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"widesel/internal/engine/resample"
)

// Set is a set of feature IDs. nil is an empty set that cannot be added to.
type Set []uint64

// NewSet returns an empty set with room for the IDs below a limit.
func NewSet(limit int) Set { return make(Set, (limit+63)/64) }

// Has reports whether id is in the set.
func (s Set) Has(id int32) bool { return s != nil && s[id>>6]>>(id&63)&1 != 0 }

// Len returns the number of members.
func (s Set) Len() (count int) {
	for _, word := range s {
		count += bits.OnesCount64(word)
	}
	return count
}

// Add puts id in the set.
func (s Set) Add(id int32) { s[id>>6] |= 1 << (id & 63) }

// Remove takes id out of the set.
func (s Set) Remove(id int32) { s[id>>6] &^= 1 << (id & 63) }

// Sequence returns 0, 1, … n − 1.
func Sequence(n int) []int32 {
	s := make([]int32, n)
	for i := range s {
		s[i] = int32(i)
	}
	return s
}

// EvenlySpaced returns at most so many of some features.
func EvenlySpaced(ids []int32, most int) []int32 {
	if len(ids) <= most {
		return ids
	}
	sample := make([]int32, most)
	for k := range sample {
		sample[k] = ids[k*len(ids)/most]
	}
	return sample
}

// Largest returns, ascending, so many of some features, by the size of their values.
func Largest(ids []int32, values []float64, count int) []int32 {
	order := Sequence(len(ids))
	slices.SortStableFunc(order, func(a, b int32) int { return cmp.Compare(math.Abs(values[b]), math.Abs(values[a])) })
	return slices.Sorted(slices.Values(resample.Pick(ids, order[:count])))
}
