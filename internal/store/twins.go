package store

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"widesel/internal/kernel"
)

// identical is how near to ±1 the correlation of two features must be for them to count as the same.
const identical = 1e-9

// findTwins groups the features that are identical up to sign. The first of each group, among those
// with the least penalty factor, stands for the rest.
//
// Twins have nearly the same prints, up to sign, so only features whose first print falls in the same
// cell of a hash table are compared. Identical genotypes differ by rounding alone. Other columns may
// differ by as much as `identical` allows, so they need wider cells and a second print.
func (v *View) findTwins(prints [][]float64) {
	window := 1e-11
	if len(prints) > 1 {
		window = 6 * math.Sqrt(2*identical)
	}
	order := v.Features
	if v.factors != nil {
		order = slices.Clone(order)
		slices.SortStableFunc(order, func(a, b int32) int { return cmp.Compare(v.factors[a], v.factors[b]) })
	}
	size := bits.Len(uint(len(order))) + 1
	heads, next := make([]int32, 1<<size), make([]int32, len(v.moments)) // IDs plus 1, so that 0 ends a chain
	cell := func(f float64) int64 { return int64(f * (0.25 / window)) }
	head := func(cell int64) *int32 { return &heads[uint64(cell)*0x9e3779b97f4a7c15>>(64-size)] }
	alike := func(a, b int32) bool {
		for _, p := range prints {
			if math.Abs(math.Abs(p[a])-math.Abs(p[b])) > window {
				return false
			}
		}
		return true
	}
	v.proxies, v.shadowed = map[int32][]int32{}, v.NewSet()
	compare := v.comparer()
features:
	for _, id := range order {
		f := math.Abs(prints[0][id])
		for c := cell(f - window); c <= cell(f+window); c++ {
			for other := *head(c) - 1; other >= 0; other = next[other] - 1 {
				if alike(other, id) && compare(other, id) {
					v.proxies[other] = append(v.proxies[other], id)
					v.shadowed.Add(id)
					continue features
				}
			}
		}
		at := head(cell(f))
		next[id], *at = *at, id+1
	}
	if v.factors != nil {
		for _, proxies := range v.proxies {
			slices.Sort(proxies)
		}
	}
}

// comparer returns a function that reports whether two features are identical up to sign.
func (v *View) comparer() func(a, b int32) bool {
	x, weighted := NewVector(v.matrix.Samples), NewVector(v.matrix.Samples)
	counts := v.rowCounts()
	return func(a, b int32) bool {
		v.standardise(x, a, 0)
		kernel.Multiply(weighted, x, counts)
		v.standardise(x, b, 0)
		return 1-math.Abs(kernel.Dot(x, weighted))/float64(v.n) <= identical
	}
}
