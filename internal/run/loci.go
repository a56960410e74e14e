package run

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"widesel/internal/engine/linkage"
	"widesel/internal/input/dataset"
	"widesel/internal/input/format/genes"
	"widesel/internal/opaque"
	"widesel/internal/output/results"
	"widesel/loci"
)

// Loci are the options for grouping a selection.
type Loci struct {
	// Kb is the distance within which features are always linked, in thousands of base pairs.
	Kb float64
	// Count makes the rate among loci decide the selection.
	Count, FineMap bool
	// Genes names a file of them, or is empty.
	Genes string
}

// window is never 0, which package loci takes for its default.
func (l Loci) window() int64 { return max(1, int64(math.Round(1000*l.Kb))) }

// readGenes comes before the data, so that a mistake is found early.
func (a *analysis) readGenes(ctx context.Context) (err error) {
	if a.Loci.Genes != "" {
		if a.genes, err = genes.Read(ctx, a.Loci.Genes, a.job.Threads); err != nil {
			return fmt.Errorf("--genes: %w", err)
		}
	}
	return nil
}

// mapFeatures gives the trait its map of loci.
func (t *trait) mapFeatures() {
	place := func(id int32) linkage.Place {
		if f := t.Features.At(int(id)); f.HasPlace() {
			return linkage.Place{Chrom: dataset.Chromosome(f.Chrom), Pos: f.Pos}
		}
		return linkage.Place{}
	}
	stretches := func() (all []linkage.Stretch) {
		for _, r := range dataset.Runs(t.Features) {
			all = append(all, linkage.Stretch{Chrom: dataset.Chromosome(r.Chrom), First: r.First, End: r.End})
		}
		return all
	}
	t.linkage = opaque.With(new(loci.Map), linkage.New(t.View, t.run.Loci.window(), t.Threads, place, stretches))
}

// scored is a selected feature with its z.
type scored struct {
	feature int
	z       float64
}

// findLoci groups a selection, fine-maps it if that was asked for, and names its genes. weigh gives the heights of a regional plot.
func (t *trait) findLoci(ctx context.Context, selection []scored, weigh weigher) error {
	defer t.Record.Seconds.Time("loci")()
	opt := t.run.Loci
	t.Loci = results.Loci{Counted: opt.Count, Mapped: opt.FineMap, Named: opt.Genes != "", Window: opt.window(), Regions: t.regions(weigh)}
	slices.SortStableFunc(selection, func(a, b scored) int { return cmp.Compare(math.Abs(b.z), math.Abs(a.z)) })
	features, ids, z := make([]int, len(selection)), make([]int32, len(selection)), map[int]float64{}
	for k, s := range selection {
		features[k], ids[k], z[s.feature] = s.feature, int32(s.feature), s.z
	}
	if t.Loci.Skipped = !opt.Count && !opt.FineMap && opaque.Get(t.linkage).Affordable(ids) == 0; t.Loci.Skipped {
		return nil
	}
	groups, err := t.linkage.Group(ctx, features)
	sets := make([][]loci.Set, len(groups))
	if err == nil && opt.FineMap {
		x, trait := t.fittedDesign()
		sets, err = t.linkage.FineMap(ctx, x, trait, groups)
	}
	if err != nil {
		return err
	}
	for k, group := range groups {
		l := results.Locus{Locus: group, Z: z[group[0]], Sets: sets[k]}
		l.Locate(t.Features)
		t.Loci.List = append(t.Loci.List, l)
	}
	if t.run.genes != nil {
		t.nameGenes()
	}
	return nil
}

func (t *trait) nameGenes() {
	var unnamed []dataset.Feature
	for k := range t.Loci.List {
		l := &t.Loci.List[k]
		if l.Place.HasPlace() {
			l.Genes, l.GeneDistance = t.run.genes.Nearest(l.Place.Chrom, l.Start, l.End, l.Place.Pos)
		}
		if l.Genes == nil {
			unnamed = append(unnamed, l.Place)
		}
	}
	switch at := slices.IndexFunc(unnamed, dataset.Feature.HasPlace); {
	case at >= 0:
		t.warnf("%s has no gene on chromosome %q, so some loci have none. Its chromosomes are %s: name them as DATA does",
			t.run.Loci.Genes, unnamed[at].Chrom, dataset.QuoteNames(t.run.genes.Chromosomes(), 3))
	case len(unnamed) > 0:
		t.warnf("--genes can name no gene for features that have no position, such as %q", unnamed[0].ID)
	}
}

// A weigher returns −log10 p for each of some features, which ascend.
type weigher func(ctx context.Context, ids []int32) ([]float64, error)

// weighAlone tests each feature alone, given the covariates.
func (t *trait) weighAlone(ctx context.Context, ids []int32) ([]float64, error) {
	tests, err := t.fitted.Marginals(ctx, ids)
	for j, gain := range tests.Gains {
		if !math.IsNaN(gain) {
			tests.Gains[j] = -tests.LogP(gain) / math.Ln10
		}
	}
	return tests.Gains, err
}

// regions serves results.Loci.
func (t *trait) regions(weigh weigher) func(context.Context, []results.Locus) ([]results.Region, error) {
	return func(ctx context.Context, plotted []results.Locus) ([]results.Region, error) {
		regions, all := make([]results.Region, len(plotted)), []int32{}
		for k, l := range plotted {
			around, err := opaque.Get(t.linkage).Surround(ctx, t.Threads, int32(l.Anchor), l.Features())
			if err != nil {
				return nil, err
			}
			regions[k].Surroundings, all = around, append(all, around.IDs...)
		}
		all = slices.Compact(slices.Sorted(slices.Values(all)))
		heights, err := weigh(ctx, all)
		for k := 0; k < len(regions) && err == nil; k++ {
			for _, id := range regions[k].IDs {
				at, _ := slices.BinarySearch(all, id)
				regions[k].Heights = append(regions[k].Heights, heights[at])
			}
		}
		return regions, err
	}
}
