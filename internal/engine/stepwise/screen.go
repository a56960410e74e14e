package stepwise

import (
	"cmp"
	"context"
	"slices"
)

// screen makes the next strong set: the given candidates, and the unused ones whose next gains may be the largest.
func (s *selection) screen(ctx context.Context, rivals []Candidate) error {
	type bounded struct {
		Candidate
		bound float32
	}
	size := strongSize(len(s.sources) * s.sources[0].list.Len())
	best := make([]bounded, 0, 2*size)
	least := float32(-1) // that is needed to be among them
	trim := func() {
		slices.SortFunc(best, func(a, b bounded) int {
			return cmp.Or(cmp.Compare(b.bound, a.bound), cmp.Compare(a.Candidate, b.Candidate))
		})
		if len(best) > size {
			least = best[size].bound
			best = best[:size]
		}
	}
	for k, source := range s.sources {
		for _, id := range source.list.IDs() {
			if c := candidate(k, id); source.nextGain[id] > least && !s.isUsed(c) {
				best = append(best, bounded{c, source.nextGain[id]})
			}
			if len(best) == cap(best) {
				trim()
			}
		}
	}
	trim()
	for _, b := range best {
		rivals = append(rivals, b.Candidate)
	}
	return s.setStrong(ctx, rivals)
}

// setStrong makes the given candidates the strong set, keeping what is known of those that were in it.
func (s *selection) setStrong(ctx context.Context, candidates []Candidate) (err error) {
	known := make(map[Candidate]*contender, len(s.strong))
	for _, c := range s.strong {
		known[c.Candidate] = c
	}
	slices.Sort(candidates)
	s.strong = s.strong[:0]
	for _, c := range slices.Compact(candidates) {
		member := known[c]
		if member == nil {
			member, err = s.fetch(ctx, c)
		}
		if err != nil {
			return err
		}
		s.strong = append(s.strong, member)
	}
	return nil
}
