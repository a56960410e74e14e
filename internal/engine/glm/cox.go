package glm

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// cox is the partial likelihood with Breslow's ties, evaluated in O(n) after one sort. Let d_k be the number of
// events at the k-th event time, T_k the total of exp(η) over its risk set, and π_ik = exp(η_i)/T_k:
//
//	weight_i = Σ_k d_k π_ik      score_i = event_i − weight_i      deviance = 2 Σ_k d_k log T_k − 2 Σ_i event_i η_i
//
// Event times are numbered from the earliest, starting at 1. A sample's rank is the number of the last
// event time at which it is at risk, or 0, so the risk set of time k is the samples with rank ≥ k.
type cox struct {
	plain
	event  []float64
	rank   []int32
	deaths []float64 // d_k
}

func newCox(time, event []float64) *cox {
	var times []float64
	for i, t := range time {
		if event[i] != 0 {
			times = append(times, t)
		}
	}
	slices.Sort(times)
	times = slices.Compact(times)
	c := &cox{plain: plain{Shape{Samples: len(time)}}, event: event, rank: make([]int32, len(time)), deaths: make([]float64, len(times)+1)}
	for i, t := range time {
		k, found := slices.BinarySearch(times, t)
		if found {
			k++
		}
		c.rank[i] = int32(k)
		c.deaths[k] += event[i]
	}
	return c
}

func (c *cox) Evaluate(s *State) {
	if s.Coupling == nil {
		s.Coupling = newRiskSets(c.rank, c.deaths)
	}
	r := s.Coupling.(*riskSets)
	r.setHazards(s.Eta)
	if r.total[len(r.total)-1] < 1e-140 { // its square must not underflow
		s.Deviance = math.Inf(1)
		return
	}
	deviance := 0.0
	for i, k := range c.rank {
		if k > 0 {
			deviance -= 2 * c.event[i] * (s.Eta[i] - r.shift)
		}
	}
	for k := 1; k < len(r.total); k++ {
		deviance += 2 * c.deaths[k] * math.Log(r.total[k])
	}
	s.Deviance = deviance
	r.weigh(s.Weight)
	for i, event := range c.event {
		s.Score[i] = event - s.Weight[i]
	}
}

// Terms has one for each event.
func (c *cox) Terms(s *State) []float64 {
	r := s.Coupling.(*riskSets)
	var terms []float64
	for i, event := range c.event {
		if event != 0 {
			terms = append(terms, 2*(math.Log(r.total[c.rank[i]])-(s.Eta[i]-r.shift)))
		}
	}
	return terms
}

// ScoreVariances gives each sample's chance of an event. Its weight estimates that, but depends on its own time. So
// the chance is taken to be 1 − exp(−c exp(η)), as if all were followed equally long, plus what the model's columns
// explain of the weight's departure from that. The second part allows for groups that are followed for longer.
func (c *cox) ScoreVariances(s *State, span *Frame) []float64 {
	n, events := s.Samples, floats.Sum(c.event)
	chances := make([]float64, len(s.Eta))
	shift := floats.Max(s.Eta[:n])
	for i := range n {
		chances[i] = math.Exp(s.Eta[i] - shift)
	}
	scale := events / floats.Sum(chances)
	for i := range n {
		chances[i] = -math.Expm1(-scale * chances[i])
	}
	floats.Scale(events/floats.Sum(chances), chances)
	unexplained := floats.SubTo(make([]float64, len(chances)), s.Weight, chances)
	span.Reduce(unexplained)
	for i := range n {
		chances[i] = max(s.Weight[i]-unexplained[i], 0.1*chances[i])
	}
	return chances
}

// riskSets is the hazards at one η, and their totals. It is Cox's Coupling: C = Σ_k d_k π_k π_kᵀ.
type riskSets struct {
	rank   []int32
	deaths []float64

	shift  float64   // the largest η of a sample at risk, taken off so that no hazard overflows
	hazard []float64 // by sample: exp(η − shift)
	total  []float64 // by time: T_k
	work   []float64 // by time
}

func newRiskSets(rank []int32, deaths []float64) *riskSets {
	return &riskSets{rank: rank, deaths: deaths, hazard: make([]float64, len(rank)),
		total: make([]float64, len(deaths)), work: make([]float64, len(deaths))}
}

func (r *riskSets) Clone() Coupling {
	c := newRiskSets(r.rank, r.deaths)
	c.shift = r.shift
	copy(c.hazard, r.hazard)
	copy(c.total, r.total)
	return c
}

func (r *riskSets) setHazards(eta []float64) {
	r.shift = math.Inf(-1)
	for i, k := range r.rank {
		if k > 0 && eta[i] > r.shift {
			r.shift = eta[i]
		}
	}
	for i, k := range r.rank {
		if k > 0 {
			r.hazard[i] = math.Exp(eta[i] - r.shift)
		}
	}
	r.sumHazards()
}

func (r *riskSets) sumHazards() {
	clear(r.total)
	for i, k := range r.rank {
		r.total[k] += r.hazard[i]
	}
	overRiskSets(r.total)
}

// overRiskSets turns sums by rank into sums over risk sets.
func overRiskSets(sums []float64) {
	for k := len(sums) - 2; k > 0; k-- {
		sums[k] += sums[k+1]
	}
}

// accumulate sets work[k] to the sum, over the times l ≤ k, of d_l term(l) / T_l.
func (r *riskSets) accumulate(term func(k int) float64) {
	r.work[0] = 0
	for k := 1; k < len(r.work); k++ {
		r.work[k] = r.work[k-1] + r.deaths[k]*term(k)/r.total[k]
	}
}

// weigh sets each sample's weight to Σ_k d_k π_ik.
func (r *riskSets) weigh(weight []float64) {
	r.accumulate(func(int) float64 { return 1 })
	for i, k := range r.rank {
		weight[i] = r.hazard[i] * r.work[k]
	}
}

// Multiply gives Σ_k d_k π_ik (π_kᵀd).
func (r *riskSets) Multiply(dst, d []float64) {
	clear(r.work)
	for i, k := range r.rank {
		r.work[k] += r.hazard[i] * d[i]
	}
	overRiskSets(r.work)
	r.accumulate(func(k int) float64 { return r.work[k] / r.total[k] })
	for i, k := range r.rank {
		dst[i] = r.hazard[i] * r.work[k]
	}
}

// Diagonal gives Σ_k d_k π_ik².
func (r *riskSets) Diagonal() []float64 {
	r.accumulate(func(k int) float64 { return 1 / r.total[k] })
	diagonal := make([]float64, len(r.rank))
	for i, k := range r.rank {
		diagonal[i] = r.hazard[i] * r.hazard[i] * r.work[k]
	}
	return diagonal
}

// Squarer gives Σ_k d_k (π_kᵀx)².
func (r *riskSets) Squarer() func(x []float64) float64 {
	byRank := make([]float64, len(r.total))
	return func(x []float64) (square float64) {
		clear(byRank)
		for i, k := range r.rank {
			byRank[k] += r.hazard[i] * x[i]
		}
		overRiskSet := 0.0
		for k := len(byRank) - 1; k > 0; k-- {
			overRiskSet += byRank[k]
			mean := overRiskSet / r.total[k]
			square += r.deaths[k] * mean * mean
		}
		return square
	}
}

// Lower rests on this: each event adds to the information a variance under the shares π = hazard/total, and in
// every state those are at least the least hazard over the largest total.
func (r *riskSets) Lower(weight []float64, states []*State) {
	largest := make([]float64, len(r.total))
	for _, s := range states {
		other := s.Coupling.(*riskSets)
		scale := r.total[1] / other.total[1] // Hazards have no scale of their own.
		for i, hazard := range other.hazard {
			r.hazard[i] = min(r.hazard[i], scale*hazard)
		}
		for k, total := range other.total {
			largest[k] = max(largest[k], scale*total)
		}
	}
	r.sumHazards()
	r.deaths = slices.Clone(r.deaths)
	for k := 1; k < len(largest); k++ {
		r.deaths[k] *= r.total[k] / largest[k]
	}
	r.weigh(weight)
}
