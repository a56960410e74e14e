package solver

import (
	"cmp"
	"math"
	"slices"

	"widesel/internal/engine/design"
	"widesel/internal/engine/vec"
)

// strongSize returns how many of all the candidates to keep in the strong set, beside a working set of some size.
// Time depends little on it. It is a variable so that tests can starve the set.
var strongSize = func(all, working int) int { return 256 + all/128 + working }

// strongSet is the features outside the working set that are likeliest to enter it in the next steps. The strong
// rule of Tibshirani and others keeps those above a threshold; this keeps a number of them, the highest first.
type strongSet struct {
	view       *design.View
	candidates design.List
	// list is the members. It is all the candidates, once the set would be most of them.
	list design.List
	// upper is the better half of the members. When one of the others enters, features outside the set are about
	// to as well, and the set is exhausted.
	upper     design.Set
	exhausted bool

	size int // the number of members wanted
	// spread is the standard deviation of the candidates' products, relative to that of independent noise. It is
	// learnt from how many hits each screening gets.
	spread float64
}

func newStrongSet(view *design.View, candidates design.List) *strongSet {
	return &strongSet{view: view, candidates: candidates, upper: view.NewSet(), spread: 1}
}

// complete reports whether the set is all the candidates, so that there is nothing left to verify or screen.
func (s *strongSet) complete() bool { return s.list == s.candidates }

// plan chooses the next size, for a working set of the given size.
func (s *strongSet) plan(working int) {
	s.size = strongSize(s.candidates.Len(), working)
	if 2*s.size >= s.candidates.Len() {
		s.list = s.candidates
	}
}

// quantile returns the z that about count of the candidates would exceed, were their products standard normal.
func (s *strongSet) quantile(count int) float64 {
	share := (float64(count) + 0.5) / float64(s.candidates.Len())
	return math.Sqrt2 * math.Erfcinv(min(0.9, share))
}

// probe asks for about as many features as the set wants, judged by their products with a score.
func (s *strongSet) probe(score []float64, working int) design.Probe {
	noise := math.Sqrt(vec.Dot(score, score)) / float64(s.view.Samples()) // the standard deviation of xᵀs/n
	return design.Probe{Vector: score, Threshold: s.assumedSpread() * noise * s.quantile(s.size+working), Approximate: true}
}

// assumedSpread is cautious with many samples. Too many hits then cost little, and a strong signal can fade within a round.
func (s *strongSet) assumedSpread() float64 {
	if s.view.Samples() > 1<<14 {
		return min(s.spread, 1)
	}
	return s.spread
}

// choose makes the set of the likely features and the best of a probe's hits. The probe skipped so many features.
func (s *strongSet) choose(threads int, hits []design.Hit, likely []int32, working design.Set, skipped int) {
	s.spread = s.assumedSpread() * min(2.5, max(0.5, s.quantile(s.size+skipped)/s.quantile(len(hits)+skipped)))
	hits = slices.DeleteFunc(hits, func(h design.Hit) bool { return working.Has(h.ID) })
	size := min(len(hits), 3*s.size/2)
	memberLevel := s.levelOf(hits, size)
	upperLevel := s.levelOf(hits, size/2)
	clear(s.upper)
	for _, id := range likely {
		s.upper.Add(id)
	}
	members := likely
	for _, h := range hits {
		level := entryLevel(s.view, h)
		if level < memberLevel || s.upper.Has(h.ID) {
			continue
		}
		members = append(members, h.ID)
		if level >= upperLevel {
			s.upper.Add(h.ID)
		}
	}
	s.setMembers(threads, members)
}

func (s *strongSet) setMembers(threads int, ids []int32) {
	s.list = s.view.List(design.ListSpec{IDs: ids, Factors: s.view.Factors, Threads: threads, Resident: true, Reuse: s.list})
	s.exhausted = false
}

// entryLevel returns the λα below which a feature would enter, were the score to stay as it is: |xᵀs|/(n m).
func entryLevel(view *design.View, h design.Hit) float64 {
	return math.Abs(h.Product) / view.Factor(h.ID)
}

// levelOf estimates, from a sample of the hits, the entry level that count of them reach.
func (s *strongSet) levelOf(hits []design.Hit, count int) float64 {
	if count >= len(hits) {
		return 0
	}
	every := 1 + len(hits)/256
	var sample []float64
	for i := 0; i < len(hits); i += every {
		sample = append(sample, entryLevel(s.view, hits[i]))
	}
	slices.Sort(sample)
	return sample[max(0, len(sample)-1-count/every)]
}

// noteEntries is told of members that enter the working set.
func (s *strongSet) noteEntries(hits []design.Hit) {
	inLowerHalf := func(h design.Hit) bool { return !s.upper.Has(h.ID) }
	if !s.complete() && slices.ContainsFunc(hits, inLowerHalf) {
		s.exhausted = true
	}
}

// strongest returns at most count of the hits, those with the highest entry levels. It may reorder them.
func strongest(view *design.View, hits []design.Hit, count int) []design.Hit {
	if len(hits) <= count {
		return hits
	}
	slices.SortFunc(hits, func(a, b design.Hit) int {
		return cmp.Or(cmp.Compare(entryLevel(view, b), entryLevel(view, a)), cmp.Compare(a.ID, b.ID))
	})
	return hits[:count]
}
