package store

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"widesel/internal/engine/design"
	"widesel/internal/engine/kernel"
	"widesel/internal/engine/vec"
)

// identical is how near to ±1 the correlation of two features must be for them to be twins.
const identical = 1e-9

// Twins have nearly the same projection on a random direction, up to sign. Those of two genotypes differ by
// rounding alone. A dense feature may differ from its twin by as much as `identical` allows, which gives the
// difference a standard deviation of √(2 × identical).
var packedWindow, denseWindow = 1e-11, 6 * math.Sqrt(2*identical)

// findTwins returns the Twins of a summary.
func (x *standardised) findTwins(summary *design.Summary, projections [][]float64) map[int32][]int32 {
	search := newTwinSearch(x, projections)
	search.run(summary.Features)
	twins := make(map[int32][]int32, len(search.groups))
	for _, group := range search.groups {
		slices.Sort(group)
		first := slices.MinFunc(group, func(a, b int32) int { return cmp.Compare(summary.Factor(a), summary.Factor(b)) })
		twins[first] = slices.DeleteFunc(group, func(id int32) bool { return id == first })
	}
	return twins
}

// twinSearch compares only the features that are neighbours in the order of their projections.
type twinSearch struct {
	x           *standardised
	projections [][]float64
	// groups holds each set of twins under one of its members. The others are taken.
	groups map[int32][]int32
	taken  design.Set
	// pairs counts the pairs of neighbours that were looked at.
	pairs            int
	values, weighted []float64
}

// projected is a feature and the size of its first projection.
type projected struct {
	size float64
	id   int32
}

func newTwinSearch(x *standardised, projections [][]float64) *twinSearch {
	return &twinSearch{x: x, projections: projections, groups: map[int32][]int32{}, taken: design.NewSet(len(x.matrix.Columns)),
		values: vec.New(x.matrix.Samples), weighted: vec.New(x.matrix.Samples)}
}

// run pairs genotypes within the narrow window, and only then dense features with any other within the wide one.
func (s *twinSearch) run(features []int32) {
	packed, dense := features, []int32(nil)
	if s.x.dense > 0 {
		packed, dense = s.x.partition(nil, nil, features)
	}
	s.groupNeighbours(s.crowded(packed, packedWindow), packedWindow, func(int32) bool { return true })
	if len(dense) > 0 {
		s.groupNeighbours(s.crowdedBy(dense, packed), denseWindow, func(id int32) bool { return !s.x.isPacked(id) })
	}
}

// groupNeighbours gives each feature that may lead a group its twins among those within the window of it.
func (s *twinSearch) groupNeighbours(sorted []projected, window float64, mayLead func(id int32) bool) {
	last := s.projections[len(s.projections)-1]
	start := 0 // of the features that are near enough below
	for i, leader := range sorted {
		for leader.size-sorted[start].size > window {
			start++
		}
		if s.taken.Has(leader.id) || !mayLead(leader.id) {
			continue
		}
		for j := start; j < len(sorted) && sorted[j].size-leader.size <= window; j++ {
			other := sorted[j].id
			s.pairs++
			near := math.Abs(math.Abs(last[other])-math.Abs(last[leader.id])) <= window
			seen := j == i || j < i && mayLead(other)
			if near && !seen && !s.taken.Has(other) && s.areTwins(leader.id, other) {
				s.join(leader.id, other)
			}
		}
	}
}

// join puts a feature, and any twins that it already has, in the group of another.
func (s *twinSearch) join(leader, other int32) {
	members := func(id int32) []int32 {
		if group := s.groups[id]; group != nil {
			return group
		}
		return []int32{id}
	}
	s.groups[leader] = append(members(leader), members(other)...)
	delete(s.groups, other)
	s.taken.Add(other)
}

func (s *twinSearch) areTwins(a, b int32) bool {
	s.x.memory.Trim()
	s.x.read(s.values, a, 0)
	kernel.Multiply(s.weighted, s.values, s.x.counts)
	s.x.read(s.values, b, 0)
	correlation := vec.Dot(s.values, s.weighted) / float64(s.x.n)
	return 1-math.Abs(correlation) <= identical
}

// cells divides the line into cells eight windows wide, and hashes them into a set of bits. Features within a
// window of each other share a cell. Sorting all the projections would take longer than the pass that made them.
type cells struct {
	projections []float64
	window      float64
	bits        int
}

func (s *twinSearch) newCells(features int, window float64) cells {
	return cells{s.projections[0], window, min(bits.Len(uint(features))+5, 31)}
}

func (c cells) newSet() design.Set { return design.NewSet(1 << c.bits) }

// of returns the cells at the two ends of the window above a feature.
func (c cells) of(id int32) (low, high int32) {
	hash := func(x float64) int32 {
		return int32(uint64(int64(x*(0.125/c.window))) * 0x9e3779b97f4a7c15 >> (64 - c.bits))
	}
	size := math.Abs(c.projections[id])
	return hash(size), hash(size + c.window)
}

// touching appends the features that have a cell in the set.
func (c cells) touching(out []projected, ids []int32, set design.Set) []projected {
	for _, id := range ids {
		if low, high := c.of(id); set.Has(low) || set.Has(high) {
			out = append(out, projected{math.Abs(c.projections[id]), id})
		}
	}
	return out
}

func sortedBySize(features []projected) []projected {
	slices.SortFunc(features, func(a, b projected) int { return cmp.Compare(a.size, b.size) })
	return features
}

// crowded returns, in order, the features that may have another within the window.
func (s *twinSearch) crowded(ids []int32, window float64) []projected {
	c := s.newCells(len(ids), window)
	once, twice := c.newSet(), c.newSet()
	mark := func(cell int32) {
		if once.Has(cell) {
			twice.Add(cell)
		}
		once.Add(cell)
	}
	for _, id := range ids {
		low, high := c.of(id)
		mark(low)
		if high != low {
			mark(high)
		}
	}
	return sortedBySize(c.touching(nil, ids, twice))
}

// crowdedBy returns, in order, the dense features and the packed ones that may be within the wide window of one.
func (s *twinSearch) crowdedBy(dense, packed []int32) []projected {
	c := s.newCells(len(dense)+len(packed), denseWindow)
	near := c.newSet()
	for _, id := range dense {
		low, high := c.of(id)
		near.Add(low)
		near.Add(high)
	}
	return sortedBySize(c.touching(c.touching(nil, dense, near), packed, near))
}
