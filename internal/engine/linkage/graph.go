package linkage

import (
	"context"
	"slices"

	"widesel/internal/engine/design"
	"widesel/internal/engine/resample"
	"widesel/internal/job/parallel"
)

// graph is some features, in the order in which they were added, and their links.
type graph struct {
	*Map
	ids    []int32
	places []Place
	// signatures may end early, while all the features are on one chromosome.
	signatures []design.Signature
	// links has for each feature the earlier ones that it is linked to.
	links [][]int32
	// growing keeps only the links that join two loci, which is enough if a feature never leaves before a later one.
	growing bool
}

// add appends features, and finds their links. Each chromosome is done apart, and then the distant pairs.
func (g *graph) add(ctx context.Context, threads int, ids []int32) error {
	known := len(g.ids)
	var chromosomes [][]int32 // of those that gain a feature, the numbers of all their features
	numbers := map[string]int{}
	for _, id := range ids {
		at := g.Place(id)
		g.ids, g.places, g.links = append(g.ids, id), append(g.places, at), append(g.links, nil)
		if _, seen := numbers[at.Chrom]; !seen && at.Chrom != "" {
			numbers[at.Chrom] = len(chromosomes)
			chromosomes = append(chromosomes, nil)
		}
	}
	sets := design.NewPartition(len(g.ids))
	for i, at := range g.places {
		sets.Join(int32(i), g.links[i]...)
		if k, gains := numbers[at.Chrom]; gains {
			chromosomes[k] = append(chromosomes[k], int32(i))
		}
	}
	distant, err := g.distantLinks(ctx, threads, known)
	if err != nil {
		return err
	}
	each := max(1, parallel.Threads(threads)/max(1, len(chromosomes)))
	err = parallel.For(ctx, threads, len(chromosomes), func(_, k int) error {
		first, _ := slices.BinarySearch(chromosomes[k], int32(known))
		return g.link(ctx, each, chromosomes[k], first)
	})
	for i := known; i < len(g.ids); i++ {
		g.links[i] = slices.DeleteFunc(append(g.links[i], distant[i-known]...), func(j int32) bool { return !sets.Join(int32(i), j) && g.growing })
	}
	return err
}

// link finds the links of one chromosome's features, from the given one on.
func (g *graph) link(ctx context.Context, threads int, members []int32, first int) error {
	sets := design.NewPartition(len(members)) // by place among the members
	for k, i := range members[:first] {
		for _, j := range g.links[i] {
			if at, isMember := slices.BinarySearch(members, j); isMember {
				sets.Join(int32(k), int32(at))
			}
		}
	}
	ids := resample.Pick(g.ids, members)
	return g.eachSuspect(ctx, threads, ids, first, sameR2, func(k int, suspects design.Set, certain bool) error {
		i := members[k]
		keep := func(at int32) {
			if sets.Join(int32(k), at) || !g.growing {
				g.links[i] = append(g.links[i], members[at])
			}
		}
		var doubtful []int32
		for at := range int32(k) {
			switch suspect := suspects.Has(at); {
			case suspect && certain, g.near(g.places[i], g.places[members[at]]):
				keep(at)
			case suspect && (!g.growing || sets.Root(int32(k)) != sets.Root(at)):
				doubtful = append(doubtful, at)
			}
		}
		linked, err := g.correlatedAmong(ctx, threads, ids, k, doubtful, sameR2)
		for _, at := range linked {
			keep(at)
		}
		return err
	})
}

// correlatedAmong returns those of some places in a list whose features reach an r² with the k-th.
func (m *Map) correlatedAmong(ctx context.Context, threads int, ids []int32, k int, places []int32, least float64) (kept []int32, _ error) {
	if len(places) == 0 {
		return nil, nil
	}
	correlations, err := m.Correlations(ctx, threads, ids[k], resample.Pick(ids, places))
	for at, r := range correlations {
		if r*r >= least {
			kept = append(kept, places[at])
		}
	}
	return kept, err
}

// Series is features that join a selection one after another, as in forward selection.
type Series struct{ graph }

// NewSeries returns an empty one.
func (m *Map) NewSeries() *Series { return &Series{graph{Map: m, growing: true}} }

// Follow makes the series the given features, and returns the number of loci after each. It does no work again for
// a start that it already has.
func (s *Series) Follow(ctx context.Context, threads int, ids []int32) ([]int, error) {
	same := 0
	for same < min(len(ids), len(s.ids)) && ids[same] == s.ids[same] {
		same++
	}
	s.ids, s.places, s.links = s.ids[:same], s.places[:same], s.links[:same]
	s.signatures = s.signatures[:min(same, len(s.signatures))]
	if err := s.add(ctx, threads, ids[same:]); err != nil {
		s.ids, s.places, s.links, s.signatures = nil, nil, nil, nil
		return nil, err
	}
	counts, loci := make([]int, len(ids)), 0
	for i, links := range s.links {
		loci += 1 - len(links) // Each link that is kept joins two loci.
		counts[i] = loci
	}
	return counts, nil
}

// Labels returns each feature's locus. They are numbered from 0, in the order of their first features.
func (s *Series) Labels() []int {
	sets := design.NewPartition(len(s.ids))
	for i, links := range s.links {
		sets.Join(int32(i), links...)
	}
	return sets.Labels()
}

// Counter counts the loci of selections that overlap, as the steps of a path do. It looks at each pair only once.
type Counter struct {
	graph
	numbers map[int32]int32 // of the features in the graph
}

// NewCounter returns one that has seen no feature.
func (m *Map) NewCounter() *Counter { return &Counter{graph{Map: m}, map[int32]int32{}} }

// Count returns the number of loci in each selection. After an error the counter is of no use.
func (c *Counter) Count(ctx context.Context, threads int, selections ...[]int32) ([]int, error) {
	var unseen []int32
	for _, ids := range selections {
		for _, id := range ids {
			if _, seen := c.numbers[id]; !seen {
				c.numbers[id] = int32(len(c.numbers))
				unseen = append(unseen, id)
			}
		}
	}
	if err := c.add(ctx, threads, unseen); err != nil {
		return nil, err
	}
	counts := make([]int, len(selections))
	return counts, parallel.For(ctx, threads, len(selections), func(_, k int) error {
		counts[k] = c.count(selections[k])
		return nil
	})
}

func (c *Counter) count(ids []int32) int {
	selected, sets, loci := design.NewSet(len(c.ids)), design.NewPartition(len(c.ids)), len(ids)
	for _, id := range ids {
		selected.Add(c.numbers[id])
	}
	for i, links := range c.links {
		for k := 0; k < len(links) && selected.Has(int32(i)); k++ {
			if selected.Has(links[k]) && sets.Join(int32(i), links[k]) {
				loci--
			}
		}
	}
	return loci
}

// Affordable returns for how many of some selections, from the first, the loci are quick to count beside a fit. The work
// grows as the square of the number of features on a chromosome. The answer depends on sizes alone.
func (m *Map) Affordable(selections ...[]int32) int {
	n := m.View.Samples()
	pairs := int64(max(3e10, 20*float64(n)*float64(len(m.View.Features)))) / int64(max(min(n, design.SketchLength), 512))
	seen, sizes := m.View.NewSet(), map[string]int64{}
	for k, ids := range selections {
		for _, id := range ids {
			if !seen.Has(id) {
				seen.Add(id)
				chrom := m.Place(id).Chrom
				pairs -= sizes[chrom]
				sizes[chrom]++
			}
		}
		if pairs < 0 {
			return k
		}
	}
	return len(selections)
}
