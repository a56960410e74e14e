package glm

import (
	"cmp"
	"slices"
	"sort"

	"widesel/family"
)

// timeline says who is at risk at each event time of a Cox model. It never changes.
//
// The event times are numbered from 1, by stratum and then from the earliest. A sample is at risk at the times
// k with from < k ≤ rank. Both are 0 if there is no such time, and from is 0 if it is at risk from its stratum's first.
type timeline struct {
	rank []int32
	late []lateEntry // the samples whose from is not 0
	// bounds has the first time of each stratum that has any, and then one past the last time.
	bounds []int
	// deaths is d_k, the total weight of the events at each time.
	deaths []float64
	// ties are the times with several events. It is nil under Breslow's method, which treats them as any other.
	ties []tie
}

type lateEntry struct{ sample, from int32 }

// tie is a time at which several samples have their events.
type tie struct {
	time int
	dead []int32
}

// moment is a time in one stratum.
type moment struct {
	stratum int
	time    float64
}

func compareMoments(a, b moment) int {
	return cmp.Or(cmp.Compare(a.stratum, b.stratum), cmp.Compare(a.time, b.time))
}

// newTimeline is given each sample's weighted event, which is 0 if it is censored.
func newTimeline(o Outcome, events []float64) (_ *timeline, times []moment) {
	at := func(i int, time float64) moment {
		if o.Strata == nil {
			return moment{0, time}
		}
		return moment{o.Strata[i], time}
	}
	for i, event := range events {
		if event != 0 {
			times = append(times, at(i, o.Y[i]))
		}
	}
	slices.SortFunc(times, compareMoments)
	times = slices.Compact(times)
	// latest returns the number of the last event time of the same stratum that is not after m, or 0.
	latest := func(m moment) int32 {
		k := sort.Search(len(times), func(k int) bool { return compareMoments(times[k], m) > 0 })
		if k == 0 || times[k-1].stratum != m.stratum {
			return 0
		}
		return int32(k)
	}

	t := &timeline{rank: make([]int32, len(events)), deaths: make([]float64, len(times)+1)}
	for k, m := range times {
		if k == 0 || m.stratum != times[k-1].stratum {
			t.bounds = append(t.bounds, k+1)
		}
	}
	t.bounds = append(t.bounds, len(times)+1)
	for i, event := range events {
		var from int32
		if o.Entry != nil {
			from = latest(at(i, o.Entry[i]))
		}
		if rank := latest(at(i, o.Y[i])); rank > from {
			t.rank[i] = rank
			t.deaths[rank] += event
			if from > 0 {
				t.late = append(t.late, lateEntry{int32(i), from})
			}
		}
	}
	if o.Ties == family.EfronTies {
		t.findTies(events)
	}
	return t, times
}

func (t *timeline) findTies(events []float64) {
	dead := make([][]int32, len(t.deaths))
	for i, event := range events {
		if event != 0 {
			dead[t.rank[i]] = append(dead[t.rank[i]], int32(i))
		}
	}
	for k := range dead {
		if len(dead[k]) > 1 {
			t.ties = append(t.ties, tie{k, dead[k]})
		}
	}
}

// overRiskSets sets sums[k] to the total of a_i b_i over the samples at risk at time k. A nil b stands for 1.
func (t *timeline) overRiskSets(sums, a, b []float64) {
	clear(sums)
	if b == nil {
		for i, k := range t.rank {
			sums[k] += a[i]
		}
	} else {
		for i, k := range t.rank {
			sums[k] += a[i] * b[i]
		}
	}
	for _, e := range t.late {
		if b == nil {
			sums[e.from] -= a[e.sample]
		} else {
			sums[e.from] -= a[e.sample] * b[e.sample]
		}
	}
	for s, first := range t.bounds[:len(t.bounds)-1] {
		later, stratum := 0.0, sums[first:t.bounds[s+1]]
		for k := len(stratum) - 1; k >= 0; k-- {
			later += stratum[k]
			stratum[k] = later
		}
	}
}

// overTimesAtRisk sets dst_i to a_i times the total of terms[k] over the times at which sample i is at risk.
// It overwrites the terms with their running sums.
func (t *timeline) overTimesAtRisk(dst, a, terms []float64) {
	terms[0] = 0
	for s, first := range t.bounds[:len(t.bounds)-1] {
		earlier, stratum := 0.0, terms[first:t.bounds[s+1]]
		for k, term := range stratum {
			earlier += term
			stratum[k] = earlier
		}
	}
	for i, k := range t.rank {
		dst[i] = a[i] * terms[k]
	}
	for _, e := range t.late {
		dst[e.sample] = a[e.sample] * (terms[t.rank[e.sample]] - terms[e.from])
	}
}
