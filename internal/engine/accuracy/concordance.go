package accuracy

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"widesel/family"
)

// auc is the chance that a case has a larger link than a control. That is the concordance if all are followed to one
// time, at which the cases have their events.
func (j *Judgement) auc(link []float64) estimate {
	return concordance(family.Trait{Y: make([]float64, len(link)), Event: j.Y, Weights: j.Weights}, link)
}

func (j *Judgement) concordance(link []float64) estimate { return concordance(j.Trait, link) }

// concordance is Harrell's C, as in R's survival package. A pair is a sample with an event, and another of its
// stratum that is at risk then and does not have its event at the same time. C is the share of pairs, weighted by
// wᵢwⱼ, in which the first has the larger link. Equal links count a half.
//
// One sweep back through time finds each sample's pairs, in O(n log n). Those that it makes by outlasting others are
// the events that have been passed when it leaves the risk set, less those passed when it joined.
func concordance(t family.Trait, link []float64) estimate {
	distinct := slices.Compact(slices.Sorted(slices.Values(link)))
	atRisk, passed := make(tally, len(distinct)+1), make(tally, len(distinct)+1)
	agreeing, pairs := make([]float64, len(link)), make([]float64, len(link))
	for _, s := range stops(t) {
		i, w := s.sample, t.Weights[s.sample]
		rank, _ := slices.BinarySearch(distinct, link[i])
		if s.kind == hasEvent {
			below, all := atRisk.below(rank)
			agreeing[i] += below
			pairs[i] += all
			passed.add(rank, w)
			continue
		}
		sign := -1.0
		if s.kind == leaves {
			sign = 1
		}
		below, all := passed.below(rank)
		agreeing[i] += sign * (all - below)
		pairs[i] += sign * all
		atRisk.add(rank, -sign*w)
	}
	if floats.Dot(t.Weights, pairs) < 1e-9*float64(len(link)) { // There are none, but for rounding.
		return unknown
	}
	e := ratio(t.Weights, agreeing, pairs)
	e.value = max(0, min(1, e.value))
	floats.Scale(2, e.influence) // Each pair is in the sums twice.
	return e
}

// stop is something that a sample does in the sweep.
type stop struct {
	stratum int
	time    float64
	kind    stopKind
	sample  int
}

type stopKind uint8

// The kinds, in their order at one time. A sample is at risk in (entry, time].
const (
	leaves stopKind = iota
	joinsCensored
	hasEvent
	joinsAfterEvent
)

// stops returns those of each stratum in turn, from the latest to the earliest.
func stops(t family.Trait) []stop {
	all := make([]stop, 0, 3*len(t.Y))
	for i, time := range t.Y {
		stratum, entry := 0, math.Inf(-1)
		if t.Strata != nil {
			stratum = t.Strata[i]
		}
		if t.Entry != nil {
			entry = t.Entry[i]
		}
		all = append(all, stop{stratum, entry, leaves, i})
		if t.Event[i] == 0 {
			all = append(all, stop{stratum, time, joinsCensored, i})
		} else {
			all = append(all, stop{stratum, time, hasEvent, i}, stop{stratum, time, joinsAfterEvent, i})
		}
	}
	slices.SortFunc(all, func(a, b stop) int {
		return cmp.Or(cmp.Compare(a.stratum, b.stratum), cmp.Compare(b.time, a.time), cmp.Compare(a.kind, b.kind))
	})
	return all
}

// tally is a Fenwick tree of weights by rank.
type tally []float64

func (t tally) add(rank int, w float64) {
	for k := rank + 1; k < len(t); k += k & -k {
		t[k] += w
	}
}

// first returns the weight of so many of the lowest ranks.
func (t tally) first(ranks int) (sum float64) {
	for k := ranks; k > 0; k -= k & -k {
		sum += t[k]
	}
	return sum
}

// below returns the weight below a rank with half of that at it, and the whole weight.
func (t tally) below(rank int) (below, all float64) {
	return (t.first(rank) + t.first(rank+1)) / 2, t.first(len(t) - 1)
}
