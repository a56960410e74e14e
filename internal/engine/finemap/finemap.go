// Package finemap says which features of a locus may be its causes. The method is the sum of single effects, of Wang,
// Sarkar, Carbonetto and Stephens, "A simple new approach to variable selection in regression, with application to genetic fine
// mapping". It is fitted to the region's scores and information, so it knows no family.
package finemap

import (
	"context"
	"math"
	"slices"

	"widesel/internal/engine/design"
	"widesel/internal/engine/glm"
	"widesel/internal/engine/linkage"
	"widesel/internal/engine/resample"
	"widesel/internal/engine/setup"
	"widesel/internal/job/parallel"
)

// Set is a credible set, the likeliest feature first.
type Set struct {
	IDs []int32
	// PIP is the probability that each is a cause: 1 − Π (1 − α), over the effects.
	PIP []float64
	// LogFactor is the logarithm of the Bayes factor for there being such an effect in the region.
	LogFactor float64
}

// The most tags of other loci that are fitted again beside a region, and the most features in its core.
const mostEntangled, mostInCore = 50, 400

// mapper maps the loci of one trait.
type mapper struct {
	*held
	linkage *linkage.Map
	// tagsOn has the tags by chromosome.
	tagsOn map[string][]tag
	// localVariance, if not 0, takes the place of σ².
	localVariance float64
}

// Fit returns the credible sets of each locus, whose members have the strongest first. The trait's view is the map's, or that whitened.
func Fit(ctx context.Context, l *linkage.Map, t *setup.Trait, loci [][]int32) ([][]Set, error) {
	if len(loci) == 0 {
		return nil, nil
	}
	h, err := hold(ctx, t, loci)
	if err != nil {
		return nil, err
	}
	m := &mapper{held: h, linkage: l, tagsOn: map[string][]tag{}}
	for _, g := range h.tags {
		chrom := l.Place(g.id).Chrom
		m.tagsOn[chrom] = append(m.tagsOn[chrom], g)
	}
	regions, err := m.regions(ctx)
	if err == nil && t.View.Whitened() != nil {
		err = m.measureLocalVariance(ctx, regions)
	}
	if err != nil {
		return nil, err
	}
	groups := neighbours(regions)
	together := t.Job.Memory.Together(min(t.Job.Workers(), len(groups)), m.groupBytes(regions, groups))
	sets, each := make([][]Set, len(loci)), max(1, t.Job.Workers()/together)
	err = parallel.For(ctx, together, len(groups), func(_, g int) error {
		ids := slices.Compact(slices.Sorted(slices.Values(slices.Concat(resample.Pick(regions, groups[g])...))))
		found, err := m.mapGroup(ctx, each, groups[g], ids)
		for k := 0; k < len(found) && err == nil; k++ {
			var locus int
			locus, err = m.nearest(ctx, groups[g], found[k].IDs[0])
			sets[locus] = append(sets[locus], found[k])
		}
		return err
	})
	return distinct(loci, sets), err
}

// groupBytes returns about the most memory that mapping one of the groups takes, with as much again for the garbage of its iterations.
func (m *mapper) groupBytes(regions [][]int32, groups [][]int) int64 {
	const vectors = 50 // a copy of the fit, and a block of columns times the information
	largest := 0
	for _, group := range groups {
		features := 0
		for _, k := range group {
			features += len(regions[k])
		}
		largest = max(largest, features)
	}
	terms, core := len(m.Basis.Columns)+min(len(m.tags), mostEntangled), min(largest, mostInCore)
	eachFeature := 2*terms + 4*usualEffects // its products with the terms, before and after solving, and its share of each effect
	values := vectors*m.View.Samples() + largest*eachFeature + 3*core*core/2
	return 2 * 8 * int64(values)
}

// regions finds that of each locus. A near twin of a signal has a score of its own, so only the features whose score reaches two
// standard deviations are sought on the other chromosomes.
func (m *mapper) regions(ctx context.Context) ([][]int32, error) {
	probes := []design.Probe{{Vector: m.Fit.Score, Threshold: 2 * math.Sqrt(scoreVariance(m.Fit, m.Freedom(0)))}}
	list := m.View.All()
	if m.View.Factors != nil { // They would scale the threshold.
		list = m.View.List(design.ListSpec{IDs: m.View.Features, Threads: m.Job.Threads})
	}
	if err := list.Scan(ctx, m.Job.Threads, design.Query{Probes: probes}); err != nil {
		return nil, err
	}
	var pool []int32
	for _, hit := range probes[0].Hits {
		pool = append(pool, hit.ID)
	}
	slices.Sort(pool)
	tags := make([][]int32, len(m.loci))
	for k := range m.loci {
		tags[k] = m.tagsOf(k)
	}
	return m.linkage.Regions(ctx, m.Job.Threads, m.loci, tags, pool)
}

// mapGroup returns the sets of some loci, which are mapped as one region.
func (m *mapper) mapGroup(ctx context.Context, threads int, group []int, ids []int32) ([]Set, error) {
	lead, state, own := m.loci[group[0]][0], m.state.Clone(), slices.Concat(resample.Pick(m.byLocus, group)...)
	refitted, err := m.entangled(ctx, threads, group...)
	if err != nil {
		return nil, err
	}
	r, err := newRegion(ctx, m.terms(threads, refitted), state, m.without(state, own), ids)
	if err != nil || len(r.ids) == 0 {
		return nil, err
	}
	core, err := r.core(ctx, m.tagsOf(group...))
	if err != nil {
		return nil, err
	}
	e, err := r.evidence(ctx, core)
	if err != nil {
		return nil, err
	}
	if err := m.setVariance(ctx, &e, lead, m.Freedom(len(m.tags)-len(own))); err != nil || !(e.Variance > 0) {
		return nil, err
	}
	effects := e.bestFit(usualEffects + 2*(len(group)-1))
	if err := r.extend(ctx, &e, core, effects); err != nil {
		return nil, err
	}
	// Before the data, a region holds a signal with odds of about its share of the features, times the number of loci.
	logOdds := min(0, math.Log(float64(len(m.loci))*float64(len(r.ids))/float64(len(m.View.Features))))
	return r.sets(ctx, effects, logOdds)
}

// terms returns the covariates and some features.
func (m *mapper) terms(threads int, ids []int32) glm.Terms {
	return glm.Terms{Dense: m.Basis.Columns, View: m.View, IDs: ids, Threads: threads}
}

// entangled returns the other loci's tags that are fitted again beside a region: those on its chromosome that are
// most correlated with its lead. The rest keep their coefficients.
func (m *mapper) entangled(ctx context.Context, threads int, group ...int) (ids []int32, _ error) {
	lead := m.loci[group[0]][0]
	for _, g := range m.tagsOn[m.linkage.Place(lead).Chrom] {
		if !slices.Contains(group, g.locus) {
			ids = append(ids, g.id)
		}
	}
	if len(ids) <= mostEntangled {
		return ids, nil
	}
	sizes, err := m.linkage.Correlations(ctx, threads, lead, ids)
	if err != nil {
		return nil, err
	}
	return design.Largest(ids, sizes, mostEntangled), nil
}
