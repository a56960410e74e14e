package linkage

import (
	"context"
	"slices"

	"widesel/internal/job/parallel"
)

// Regions returns for each locus, ascending, the view's Features that might be its cause: those within the window of
// one of its members or, without positions, at r² ≥ 0.1 with one. Only the first members count for the latter.
func (m *Map) Regions(ctx context.Context, threads int, loci [][]int32) ([][]int32, error) {
	var chromosomes []string
	on := map[string][]int{}
	for k, members := range loci {
		chrom := m.Place(members[0]).Chrom
		if on[chrom] == nil && chrom != "" {
			chromosomes = append(chromosomes, chrom)
		}
		on[chrom] = append(on[chrom], k)
	}
	regions := make([][]int32, len(loci))
	for _, k := range on[""] {
		var err error
		if regions[k], err = m.correlated(ctx, threads, loci[k]); err != nil {
			return nil, err
		}
	}
	return regions, parallel.For(ctx, threads, len(chromosomes), func(_, c int) error {
		ids, positions := m.along(chromosomes[c])
		for _, k := range on[chromosomes[c]] {
			var members []int64
			for _, id := range loci[k] {
				members = append(members, m.Place(id).Pos)
			}
			slices.Sort(members)
			for j, pos := range positions {
				if at, _ := slices.BinarySearch(members, pos-m.Window); at < len(members) && members[at] <= pos+m.Window {
					regions[k] = append(regions[k], ids[j])
				}
			}
		}
		return nil
	})
}

// along returns the view's Features on a chromosome, and their positions. They need not be in order.
func (m *Map) along(chrom string) (ids []int32, positions []int64) {
	for _, s := range m.stretches() {
		if s.Chrom != chrom && s.Chrom != "" {
			continue
		}
		first, _ := slices.BinarySearch(m.View.Features, int32(s.First))
		end, _ := slices.BinarySearch(m.View.Features, int32(s.End))
		for _, id := range m.View.Features[first:end] {
			if at := m.Place(id); at.Chrom == chrom {
				ids, positions = append(ids, id), append(positions, at.Pos)
			}
		}
	}
	return ids, positions
}

func (m *Map) correlated(ctx context.Context, threads int, members []int32) ([]int32, error) {
	const most = 10
	region := slices.Clone(members)
	for _, member := range members[:min(len(members), most)] {
		correlations, err := m.Correlations(ctx, threads, member, m.View.Features)
		if err != nil {
			return nil, err
		}
		for j, r := range correlations {
			if r*r >= placedR2 {
				region = append(region, m.View.Features[j])
			}
		}
	}
	slices.Sort(region)
	return slices.Compact(region), nil
}
