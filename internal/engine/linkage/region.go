package linkage

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"widesel/internal/engine/design"
	"widesel/internal/engine/resample"
	"widesel/internal/job/parallel"
)

// Regions returns for each locus, ascending, the view's Features that might be its cause:
//
//   - those within the window of a member;
//   - those on the chromosome of one of its tags, however far, at r² ≥ 0.1 with that. Features without a position count as one chromosome;
//   - those of a pool, wherever they lie, at r² ≥ 0.5 with a tag; and the tags' twins.
//
// Tags are some of the members, which stand for its signals. All the loci share one pass over their chromosomes, and one over the pool.
func (m *Map) Regions(ctx context.Context, threads int, loci, tags [][]int32, pool []int32) ([][]int32, error) {
	type part struct{ members, tags []int32 }
	var chromosomes []string
	on, locusOf := map[string]*part{}, map[int32]int{}
	regions := make([][]int32, len(loci))
	for k, members := range loci {
		for _, id := range members {
			chrom := m.Place(id).Chrom
			if on[chrom] == nil {
				on[chrom], chromosomes = new(part), append(chromosomes, chrom)
			}
			on[chrom].members, locusOf[id] = append(on[chrom].members, id), k
			if slices.Contains(tags[k], id) {
				on[chrom].tags = append(on[chrom].tags, id)
			}
		}
		regions[k] = slices.Clone(members)
	}
	var adding sync.Mutex
	add := func(member int32, ids []int32) {
		adding.Lock()
		defer adding.Unlock()
		regions[locusOf[member]] = append(regions[locusOf[member]], ids...)
	}

	each := max(1, parallel.Threads(threads)/max(1, len(chromosomes)))
	err := parallel.For(ctx, threads, len(chromosomes), func(_, c int) error {
		own, line := on[chromosomes[c]], m.along(chromosomes[c])
		if chromosomes[c] != "" {
			m.eachWindow(line, own.members, locusOf, add)
		}
		return m.eachInLD(ctx, each, own.tags, line.ids, sameR2, add)
	})
	all := slices.Concat(tags...)
	if err == nil {
		err = m.eachInLD(ctx, threads, all, pool, distantR2, add)
	}
	for first, twins := range m.View.Twins {
		same := append([]int32{first}, twins...)
		for _, id := range same {
			if _, isMember := locusOf[id]; isMember {
				add(id, same)
			}
		}
	}
	for k := range regions {
		slices.Sort(regions[k])
		regions[k] = slices.Compact(regions[k])
	}
	return regions, err
}

// eachInLD calls visit with each of some features, and those of a pool that reach an r² with it. The features share their scans.
func (m *Map) eachInLD(ctx context.Context, threads int, ids, pool []int32, least float64, visit func(id int32, partners []int32)) error {
	const together = 48
	if len(ids) == 0 || len(pool) == 0 {
		return nil
	}
	list := m.View.List(design.ListSpec{IDs: pool, Threads: threads})
	for some := range slices.Chunk(ids, together) {
		vectors, err := m.View.Standardised(ctx, some)
		if err != nil {
			return err
		}
		queries := make([]design.Query, len(some))
		for k, x := range vectors {
			n := m.View.Samples()
			floats.AddConst(-floats.Sum(x)/float64(n), x[:n]) // Under sample weights its plain mean is not 0.
			queries[k].Probes = []design.Probe{{Vector: x, Threshold: math.Sqrt(least * floats.Dot(x, x) / float64(n))}}
		}
		if err := list.Scan(ctx, threads, queries...); err != nil {
			return err
		}
		for k, q := range queries {
			var partners []int32
			for _, hit := range q.Probes[0].Hits {
				partners = append(partners, hit.ID)
			}
			visit(some[k], partners)
		}
	}
	return nil
}

// line is the view's Features on one chromosome, ascending, and their positions, which need not be in order.
type line struct {
	ids       []int32
	positions []int64
}

// along returns those of a chromosome, or for "" those that have no position.
func (m *Map) along(chrom string) (l line) {
	for _, s := range m.stretches() {
		if s.Chrom != chrom && s.Chrom != "" && chrom != "" {
			continue
		}
		first, _ := slices.BinarySearch(m.View.Features, int32(s.First))
		end, _ := slices.BinarySearch(m.View.Features, int32(s.End))
		for _, id := range m.View.Features[first:end] {
			if at := m.Place(id); at.Chrom == chrom {
				l.ids, l.positions = append(l.ids, id), append(l.positions, at.Pos)
			}
		}
	}
	return l
}

// eachWindow calls visit with each of some features of a chromosome, and those in its window. It leaves out any that it has just
// given to the same locus.
func (m *Map) eachWindow(l line, members []int32, locusOf map[int32]int, visit func(member int32, near []int32)) {
	order := design.Sequence(len(l.ids))
	slices.SortStableFunc(order, func(a, b int32) int { return cmp.Compare(l.positions[a], l.positions[b]) })
	ids, positions := resample.Pick(l.ids, order), resample.Pick(l.positions, order)
	slices.SortStableFunc(members, func(a, b int32) int { return cmp.Compare(m.Place(a).Pos, m.Place(b).Pos) })
	given := map[int]int{} // by locus: the end of its latest window
	for _, id := range members {
		pos := m.Place(id).Pos
		first, _ := slices.BinarySearch(positions, pos-m.Window)
		end, _ := slices.BinarySearch(positions, pos+m.Window+1)
		visit(id, ids[max(first, given[locusOf[id]]):end])
		given[locusOf[id]] = end
	}
}

// Surroundings is every feature in a stretch of one chromosome, ascending, with its r² with a lead.
type Surroundings struct {
	IDs []int32
	R2  []float64
}

// Surround returns the stretch of a lead's chromosome that shows its peak. It holds some other features, and all that are in clear LD
// with the lead, and goes on for a window or a fifth of its length at each end.
func (m *Map) Surround(ctx context.Context, threads int, lead int32, others []int32) (s Surroundings, _ error) {
	const byChance = 36 // n r² at six standard deviations
	at := m.Place(lead)
	l, from, to := m.along(at.Chrom), at.Pos, at.Pos
	reach := func(_ int32, ids []int32) {
		for _, id := range ids {
			if other := m.Place(id); other.Chrom == at.Chrom {
				from, to = min(from, other.Pos), max(to, other.Pos)
			}
		}
	}
	reach(lead, others)
	if err := m.eachInLD(ctx, threads, []int32{lead}, l.ids, max(0.2, min(0.8, byChance/float64(m.View.Samples()))), reach); err != nil {
		return s, err
	}
	margin := max(m.Window, (to-from)/5)
	for j, pos := range l.positions {
		if from-margin <= pos && pos <= to+margin {
			s.IDs = append(s.IDs, l.ids[j])
		}
	}
	r, err := m.Correlations(ctx, threads, lead, s.IDs)
	s.R2 = floats.MulTo(r, r, r)
	return s, err
}
