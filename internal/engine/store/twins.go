package store

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"widesel/internal/engine/kernel"
	"widesel/internal/job/budget"
)

// identical is how near to ±1 the correlation of two features must be for them to count as the same.
const identical = 1e-9

// findTwins groups the features that are identical up to sign. The first of each group, among those
// with the least penalty factor, stands for the rest.
//
// Twins have nearly the same prints, up to sign, so only neighbours in the order of the first print are
// compared. Identical genotypes differ by rounding alone. Other columns may differ by as much as
// `identical` allows, so they need a wider window and a second print.
func (v *View) findTwins(prints [][]float64) {
	window := 1e-11
	if len(prints) > 1 {
		window = 6 * math.Sqrt(2*identical)
	}
	v.proxies, v.shadowed = map[int32][]int32{}, v.NewSet()
	suspects, last, same := crowded(v.Features, prints[0], window), prints[len(prints)-1], v.comparer()
	for i, first := range suspects {
		if first.id < 0 {
			continue
		}
		var group []int32
		for j := i + 1; j < len(suspects) && suspects[j].print-first.print <= window; j++ {
			if id := suspects[j].id; id >= 0 && math.Abs(math.Abs(last[id])-math.Abs(last[first.id])) <= window && same(first.id, id) {
				group, suspects[j].id = append(group, id), -1
			}
		}
		if group != nil {
			v.mergeTwins(append(group, first.id))
		}
	}
}

func (v *View) mergeTwins(group []int32) {
	slices.Sort(group)
	head := slices.MinFunc(group, func(a, b int32) int { return cmp.Compare(v.Factor(a), v.Factor(b)) })
	v.proxies[head] = slices.DeleteFunc(group, func(id int32) bool { return id == head })
	for _, id := range v.proxies[head] {
		v.shadowed.Add(id)
	}
}

type suspect struct {
	print float64
	id    int32
}

// crowded returns, in order of size, the prints that may have another within the window. Sorting them
// all would take longer than the scan that made them, so they are first hashed by value into bits.
func crowded(ids []int32, prints []float64, window float64) []suspect {
	size := min(bits.Len(uint(len(ids)))+5, 31)
	slots := func(id int32) (low, high int32) {
		at := func(x float64) int32 {
			return int32(uint64(int64(x*(0.125/window))) * 0x9e3779b97f4a7c15 >> (64 - size))
		}
		return at(math.Abs(prints[id])), at(math.Abs(prints[id]) + window)
	}
	once, twice := make(Set, 1<<size/64+1), make(Set, 1<<size/64+1)
	mark := func(slot int32) {
		if once.Has(slot) {
			twice.Add(slot)
		}
		once.Add(slot)
	}
	for _, id := range ids {
		low, high := slots(id)
		if mark(low); high != low {
			mark(high)
		}
	}
	var suspects []suspect
	for _, id := range ids {
		if low, high := slots(id); twice.Has(low) || twice.Has(high) {
			suspects = append(suspects, suspect{math.Abs(prints[id]), id})
		}
	}
	slices.SortFunc(suspects, func(a, b suspect) int { return cmp.Compare(a.print, b.print) })
	return suspects
}

// comparer returns a function that reports whether two features are identical up to sign.
func (v *View) comparer() func(a, b int32) bool {
	x, weighted := NewVector(v.matrix.Samples), NewVector(v.matrix.Samples)
	counts := v.rowCounts()
	return func(a, b int32) bool {
		budget.Trim()
		v.standardise(x, a, 0)
		kernel.Multiply(weighted, x, counts)
		v.standardise(x, b, 0)
		return 1-math.Abs(kernel.Dot(x, weighted))/float64(v.n) <= identical
	}
}
