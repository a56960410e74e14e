package store

import (
	"math"
	"slices"

	"widesel/internal/engine/design"
	"widesel/internal/engine/vec"
)

// probeSet is the probes of one scan, with their vectors quantised in one chain.
type probeSet struct {
	list    *list
	queries []querySpan
	probes  []quantisedProbe
	vectors [][]float64 // of the probes, over the matrix's rows
	chain   chain
	fitted  int     // the number of features that the latest query skips
	spread  float64 // its Spread

	owned   [][]float64 // memory for vectors
	scratch []float64
}

// querySpan is one query's stretch of the probes, and of the links.
type querySpan struct {
	skip                 design.Set
	firstProbe, endProbe int
	firstLink, endLink   int
}

// quantisedProbe is a probe, and how its products are estimated from the running sums at two links of the chain:
//
//	xᵀr/n ≈ weights[0] × (x's product at links[0]) + weights[1] × (x's product at links[1])
//
// The error is at most norm × (x's own error) + margin.
type quantisedProbe struct {
	*design.Probe
	links        [2]int
	weights      [2]float64
	norm, margin float64
}

func (p *probeSet) reset(l *list) {
	p.list = l
	p.queries = p.queries[:0]
	p.probes = p.probes[:0]
	p.vectors = p.vectors[:0]
	p.chain.reset(l.x)
}

// add takes a query's probes. Each query has a running sum of its own, so its answer does not depend on the others.
func (p *probeSet) add(q design.Query) {
	span := querySpan{skip: q.Skip, firstProbe: len(p.probes), firstLink: len(p.chain.links)}
	p.fitted, p.spread = q.Skip.Len(), max(1, q.Spread)
	for i := range q.Probes {
		probe := &q.Probes[i]
		probe.Hits = probe.Hits[:0]
		p.fitted = max(p.fitted, probe.Skip.Len())
		p.probes = append(p.probes, quantisedProbe{Probe: probe})
		p.vectors = append(p.vectors, p.scatter(probe.Vector))
	}
	hasTiles := len(p.list.packedTiles)+len(p.list.denseTiles) > 0
	if hasTiles && len(q.Probes) > 0 {
		p.chain.restart()
		p.quantise(span.firstProbe)
		for from := span.firstProbe; from+1 < len(p.probes); {
			to, distances := p.straightStretch(from)
			p.quantise(to)
			p.interpolate(from, to, distances)
			from = to
		}
	}
	span.endProbe, span.endLink = len(p.probes), len(p.chain.links)
	p.queries = append(p.queries, span)
}

// scatter returns the next probe's vector over the matrix's rows.
func (p *probeSet) scatter(r []float64) []float64 {
	if p.list.x.whole {
		return r
	}
	k := len(p.vectors)
	p.owned = extended(p.owned, k+1)
	p.owned[k] = p.list.x.scatter(p.owned[k], r)
	return p.owned[k]
}

// quantise gives the k-th probe links of its own.
func (p *probeSet) quantise(k int) {
	probe := &p.probes[k]
	link := p.chain.add(p.vectors[k], func(size, margin float64) bool {
		return probe.Approximate || p.fewToRecheck(probe.Threshold, size, margin)
	})
	unit := p.chain.unit
	link.Threshold = roundDown(probe.Threshold / unit)
	if probe.Approximate {
		link.Norm, link.Margin = 0, 0
	}
	last := len(p.chain.links) - 1
	probe.links = [2]int{last, last}
	probe.weights = [2]float64{unit, 0}
	probe.norm = float64(link.Norm) * unit
	probe.margin = float64(link.Margin) * unit
}

// straightStretch finds how far the probes after the given one stay near a straight line. It returns the last
// of them, and the distance from the line of each one in between.
func (p *probeSet) straightStretch(from int) (to int, distances []float64) {
	const longest = 8
	size := p.chain.rms(p.vectors[from])
	last := min(len(p.probes)-1, from+longest)
	for to = from + 1; to < last; to++ {
		longer := p.distances(from, to+1)
		if longer == nil || !p.fewToRecheck(p.probes[to+1].Threshold, size, slices.Max(longer)) {
			break
		}
		distances = longer
	}
	return to, distances
}

// interpolate estimates the probes between two from the links of those two, so that they need none of their own.
//
// A path's residuals are nearly linear in λ, the threshold: r = (1 − t) r_from + t r_to + d, with d small. If a
// feature reaches the threshold at r, it must come within the size of d of doing so at one of the ends. So the
// margins of the ends are widened by that much.
func (p *probeSet) interpolate(from, to int, distances []float64) {
	a, b := &p.probes[from], &p.probes[to]
	for i, distance := range distances {
		k := from + 1 + i
		t := p.position(from, k, to)
		between := &p.probes[k]
		between.links = [2]int{a.links[0], b.links[0]}
		between.weights = [2]float64{(1 - t) * a.weights[0], t * b.weights[0]}
		between.norm = max(a.norm, b.norm)
		between.margin = max(a.margin, b.margin) + distance
		for _, end := range []*quantisedProbe{a, b} {
			link := &p.chain.links[end.links[0]]
			link.Margin = max(link.Margin, float32((end.margin+distance)/end.weights[0]*(1+0x1p-20)))
		}
	}
}

// position returns how far the k-th probe's threshold is on the way between two others, from 0 to 1.
func (p *probeSet) position(from, k, to int) float64 {
	return (p.probes[from].Threshold - p.probes[k].Threshold) / (p.probes[from].Threshold - p.probes[to].Threshold)
}

// distances returns how far each vector between two lies from the line that joins them, as a root mean square.
// It returns nil unless all the probes are exact, with falling thresholds.
func (p *probeSet) distances(from, to int) (distances []float64) {
	for k := from; k <= to; k++ {
		falls := k == from || p.probes[k].Threshold < p.probes[k-1].Threshold
		if p.probes[k].Approximate || !falls {
			return nil
		}
	}
	for k := from + 1; k < to; k++ {
		t := p.position(from, k, to)
		p.scratch = append(p.scratch[:0], p.vectors[k]...)
		vec.Add(p.scratch, t-1, p.vectors[from])
		vec.Add(p.scratch, -t, p.vectors[to])
		distances = append(distances, p.chain.rms(p.scratch))
	}
	return distances
}

// linksPerRecheck is about how many links cost a feature as much as one product in double precision.
const linksPerRecheck = 50

// fewToRecheck guesses whether multiplying again the features within a margin of the threshold costs less than
// another link would. It takes most products to be those of noise, normal with standard deviation size/√n. With many
// samples the threshold is far above those, and what matters is that each feature in the fit has a few neighbours below it.
func (p *probeSet) fewToRecheck(threshold, size, margin float64) bool {
	const neighbours, cachedSamples = 4, 1 << 16 // A longer vector makes a recheck twice as slow.
	x := p.list.x
	scale := math.Sqrt(float64(x.n)/2) / (size * p.spread)
	share := math.Erfc((threshold-margin)*scale) - math.Erfc(threshold*scale)
	rechecks := share * float64(x.features)
	if x.n > cachedSamples {
		rechecks = 2 * (rechecks + neighbours*float64(p.fitted)*margin/threshold)
	}
	return margin == 0 || rechecks*linksPerRecheck < float64(p.list.Len())
}
