package finemap

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"

	"widesel/internal/engine/design"
)

// neighbours groups the loci whose regions overlap, those that share most first. One cause may lie behind two of them, as when each
// tags some of its carriers, and that shows only if they are mapped together. A group is kept small, and each ascends.
func neighbours(regions [][]int32) (groups [][]int) {
	const mostLoci = 6
	type pair struct{ earlier, later int32 }
	shared, latest := map[pair]int{}, map[int32]int32{} // latest is the last region so far with each feature
	for k, ids := range regions {
		for _, id := range ids {
			if earlier, seen := latest[id]; seen {
				shared[pair{earlier, int32(k)}]++
			}
			latest[id] = int32(k)
		}
	}
	pairs := slices.SortedFunc(maps.Keys(shared), func(a, b pair) int {
		return cmp.Or(shared[b]-shared[a], int(a.earlier-b.earlier), int(a.later-b.later))
	})
	sets, sizes := design.NewPartition(len(regions)), slices.Repeat([]int{1}, len(regions))
	for _, p := range pairs {
		if size := sizes[sets.Root(p.earlier)] + sizes[sets.Root(p.later)]; size <= mostLoci && sets.Join(p.earlier, p.later) {
			sizes[sets.Root(p.earlier)] = size
		}
	}
	for k, label := range sets.Labels() {
		if label == len(groups) {
			groups = append(groups, nil)
		}
		groups[label] = append(groups[label], k)
	}
	return groups
}

// nearest returns the locus of a group that a feature belongs to: the one with the member most correlated with it or, if that is
// weak, nearest to it.
func (m *mapper) nearest(ctx context.Context, group []int, id int32) (locus int, _ error) {
	const weak = 0.1 // r²
	if len(group) == 1 {
		return group[0], nil
	}
	at, best := m.linkage.Place(id), -1.0
	for _, k := range group {
		correlations, err := m.linkage.Correlations(ctx, 1, id, m.loci[k])
		if err != nil {
			return k, err
		}
		for j, r := range correlations {
			closeness := r * r
			if other := m.linkage.Place(m.loci[k][j]); other.Chrom == at.Chrom && at.Chrom != "" {
				closeness = max(closeness, weak/(1+math.Abs(float64(other.Pos-at.Pos))/float64(m.linkage.Window)))
			}
			if closeness > best {
				locus, best = k, closeness
			}
		}
	}
	return locus, nil
}

// distinct reports each signal once, and each feature in one locus. Two effects, or two groups of loci, may find the same signal.
// A set that holds
// a member of its own locus goes first, and then the stronger. One is left out if it shares a feature with an earlier set, or
// holds a member of another locus.
func distinct(loci [][]int32, sets [][]Set) [][]Set {
	type claim struct {
		Set
		locus int
		isOwn bool
	}
	locusOf := map[int32]int{}
	for k, members := range loci {
		for _, id := range members {
			locusOf[id] = k
		}
	}
	var claims []claim
	for k := range sets {
		for _, set := range sets[k] {
			c, isForeign := claim{Set: set, locus: k}, false
			for _, id := range set.IDs {
				if other, isMember := locusOf[id]; isMember {
					c.isOwn, isForeign = true, isForeign || other != k
				}
			}
			if !isForeign {
				claims = append(claims, c)
			}
		}
	}
	rank := map[bool]int{true: 0, false: 1}
	slices.SortStableFunc(claims, func(a, b claim) int {
		return cmp.Or(rank[a.isOwn]-rank[b.isOwn], cmp.Compare(b.LogFactor, a.LogFactor))
	})
	kept, taken := make([][]Set, len(loci)), map[int32]bool{}
	for _, c := range claims {
		if slices.ContainsFunc(c.IDs, func(id int32) bool { return taken[id] }) {
			continue
		}
		for _, id := range c.IDs {
			taken[id] = true
		}
		kept[c.locus] = append(kept[c.locus], c.Set)
	}
	return kept
}
