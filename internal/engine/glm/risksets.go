package glm

import (
	"math"
	"slices"
)

// riskSets is the hazards at one η, and their totals. It is Cox's Coupling: C = Σ_k d_k π_k π_kᵀ.
//
// Efron's method splits a time with m events into m parts, each with d_k/m of them. In part l, counted from 0, those
// who die at that time keep the share 1 − l/m of their hazards.
type riskSets struct {
	*timeline
	// deaths is the timeline's, unless Lower has changed it.
	deaths []float64

	shift  float64   // the largest η of a sample at risk, taken off so that no hazard overflows
	hazard []float64 // by sample: its weight times exp(η − shift)
	total  []float64 // by time: T_k
	parts  []parts   // by tie
	work   []float64 // by time
}

// parts are the sums over the parts of one tied time. Part l has the total T_l = T − f E, where f = l/m and E is the
// hazard of those who die.
type parts struct {
	dying    float64    // E
	logTotal float64    // the mean of log T_l
	first    [2]float64 // Σ (d/m) f^r / T_l, for r = 0 and 1
	second   [3]float64 // Σ (d/m) f^r / T_l², for r = 0, 1 and 2
}

func newRiskSets(t *timeline) *riskSets {
	return &riskSets{timeline: t, deaths: t.deaths, hazard: make([]float64, len(t.rank)),
		total: make([]float64, len(t.deaths)), parts: make([]parts, len(t.ties)), work: make([]float64, len(t.deaths))}
}

func (r *riskSets) Clone() Coupling {
	c := newRiskSets(r.timeline)
	c.deaths, c.shift = r.deaths, r.shift
	copy(c.hazard, r.hazard)
	copy(c.total, r.total)
	copy(c.parts, r.parts)
	return c
}

// setHazards reports false if some risk set's total is too small to work with.
func (r *riskSets) setHazards(eta []float64) bool {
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
	r.overRiskSets(r.total, r.hazard, nil)
	least := 1e-140 // Its square must not underflow.
	if r.late != nil {
		least = 1e-11 // Totals are then differences, which must keep some digits.
	}
	if !(slices.Min(r.total[1:]) >= least) {
		return false
	}
	r.splitTies()
	return true
}

func (r *riskSets) splitTies() {
	for t, tie := range r.ties {
		m := float64(len(tie.dead))
		p := parts{dying: r.overDead(tie, nil)}
		for l := range tie.dead {
			f := float64(l) / m
			total := r.total[tie.time] - f*p.dying
			term := r.deaths[tie.time] / m / total
			p.logTotal += math.Log(total) / m
			p.first[0] += term
			p.first[1] += term * f
			p.second[0] += term / total
			p.second[1] += term / total * f
			p.second[2] += term / total * f * f
		}
		r.parts[t] = p
	}
}

// overDead returns the total of hazard × x over those who die at a tied time. A nil x stands for 1.
func (r *riskSets) overDead(t tie, x []float64) (sum float64) {
	for _, i := range t.dead {
		if x == nil {
			sum += r.hazard[i]
		} else {
			sum += r.hazard[i] * x[i]
		}
	}
	return sum
}

// logTotals returns log T_k, or for a tie the mean of that over its parts. It is valid until the next call of a method.
func (r *riskSets) logTotals() []float64 {
	for k := 1; k < len(r.work); k++ {
		r.work[k] = math.Log(r.total[k])
	}
	for t, tie := range r.ties {
		r.work[tie.time] = r.parts[t].logTotal
	}
	return r.work
}

// increments returns d_k/T_k, the baseline hazard at each time. It is valid until the next call of a method.
func (r *riskSets) increments() []float64 {
	for k := 1; k < len(r.work); k++ {
		r.work[k] = r.deaths[k] / r.total[k]
	}
	for t, tie := range r.ties {
		r.work[tie.time] = r.parts[t].first[0]
	}
	return r.work
}

// weigh sets each sample's weight to Σ_k d_k π_ik.
func (r *riskSets) weigh(weight []float64) {
	r.overTimesAtRisk(weight, r.hazard, r.increments())
	for t, tie := range r.ties {
		for _, i := range tie.dead {
			weight[i] -= r.hazard[i] * r.parts[t].first[1]
		}
	}
}

// Multiply gives Σ_k d_k π_ik (π_kᵀx).
func (r *riskSets) Multiply(dst, x []float64) {
	r.overRiskSets(r.work, r.hazard, x)
	type tied struct{ atRisk, dead float64 }
	terms := make([]tied, len(r.ties))
	for t, tie := range r.ties {
		p, all, dead := &r.parts[t].second, r.work[tie.time], r.overDead(tie, x)
		terms[t] = tied{p[0]*all - p[1]*dead, p[1]*all - p[2]*dead}
	}
	for k := 1; k < len(r.work); k++ {
		r.work[k] = r.deaths[k] * (r.work[k] / r.total[k]) / r.total[k]
	}
	for t, tie := range r.ties {
		r.work[tie.time] = terms[t].atRisk
	}
	r.overTimesAtRisk(dst, r.hazard, r.work)
	for t, tie := range r.ties {
		for _, i := range tie.dead {
			dst[i] -= r.hazard[i] * terms[t].dead
		}
	}
}

// Diagonal gives Σ_k d_k π_ik².
func (r *riskSets) Diagonal() []float64 {
	terms := make([]float64, len(r.total))
	for k := 1; k < len(terms); k++ {
		terms[k] = r.deaths[k] * (1 / r.total[k]) / r.total[k]
	}
	for t, tie := range r.ties {
		terms[tie.time] = r.parts[t].second[0]
	}
	squares, diagonal := make([]float64, len(r.rank)), make([]float64, len(r.rank))
	for i, hazard := range r.hazard {
		squares[i] = hazard * hazard
	}
	r.overTimesAtRisk(diagonal, squares, terms)
	for t, tie := range r.ties {
		for _, i := range tie.dead {
			diagonal[i] -= squares[i] * (2*r.parts[t].second[1] - r.parts[t].second[2])
		}
	}
	return diagonal
}

// Squarer gives Σ_k d_k (π_kᵀx)².
func (r *riskSets) Squarer() func(x []float64) float64 {
	sums := make([]float64, len(r.total))
	return func(x []float64) (square float64) {
		r.overRiskSets(sums, r.hazard, x)
		for t, tie := range r.ties {
			p, all, dead := &r.parts[t].second, sums[tie.time], r.overDead(tie, x)
			square += p[0]*all*all - 2*p[1]*all*dead + p[2]*dead*dead
			sums[tie.time] = 0
		}
		for k := len(sums) - 1; k > 0; k-- {
			mean := sums[k] / r.total[k]
			square += r.deaths[k] * mean * mean
		}
		return square
	}
}

// Lower rests on this: each event adds to the information a variance under the shares π = hazard/total, and in
// every state those are at least the least hazard over the largest total. Among the parts of a tie, the ratio of two
// totals is least at the first or the last.
func (r *riskSets) Lower(weight []float64, states []*State) {
	scales := make([]float64, len(states)) // Hazards have no scale of their own.
	for k, s := range states {
		other := s.Coupling.(*riskSets)
		scales[k] = r.total[1] / other.total[1]
		for i, hazard := range other.hazard {
			r.hazard[i] = min(r.hazard[i], scales[k]*hazard)
		}
	}
	r.overRiskSets(r.total, r.hazard, nil)
	r.splitTies()
	shares := slices.Repeat([]float64{1}, len(r.total))
	for k, s := range states {
		other := s.Coupling.(*riskSets)
		for time := 1; time < len(shares); time++ {
			shares[time] = min(shares[time], r.total[time]/(scales[k]*other.total[time]))
		}
		for t, tie := range r.ties {
			shares[tie.time] = min(shares[tie.time], r.lastPart(t)/(scales[k]*other.lastPart(t)))
		}
	}
	r.deaths = slices.Clone(r.deaths)
	for time, share := range shares {
		r.deaths[time] *= share
	}
	r.splitTies()
	r.weigh(weight)
}

// lastPart returns the total of the last part of the t-th tie.
func (r *riskSets) lastPart(t int) float64 {
	m := float64(len(r.ties[t].dead))
	return r.total[r.ties[t].time] - (m-1)/m*r.parts[t].dying
}
