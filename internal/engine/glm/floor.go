package glm

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"widesel/internal/engine/vec"
)

// Floor returns a state, good only for its information matrix, whose information is at most that of each
// of the given states of one loss.
func Floor(states []*State) *State {
	floor := states[0].Clone()
	if floor.Coupling != nil {
		floor.Coupling.Lower(floor.Weight, states)
		return floor
	}
	for _, s := range states {
		for i, w := range s.Weight {
			floor.Weight[i] = min(floor.Weight[i], w)
		}
	}
	return floor
}

// MaxFactors is the most that Coarse returns.
const MaxFactors = 64

// Coarse returns a state whose information is a little lower still, and whose coupling is made of a few factors v:
//
//	xᵀHx/n = xᵀWx/n − Σ (xᵀv/n)²
//
// A scan can multiply every feature by those. If there is no coupling, or no such state, it returns s and nil.
func (s *State) Coarse() (coarse *State, factors [][]float64) {
	r, ok := s.Coupling.(*riskSets)
	if !ok || r.late != nil {
		return s, nil
	}
	const leastShare = 0.8
	untied := *r.timeline
	untied.ties = nil
	c := &riskSets{timeline: &untied, deaths: r.postponed(), hazard: r.hazard, total: r.total, work: make([]float64, len(r.work))}
	times := floats.Count(func(d float64) bool { return d > 0 }, c.deaths)
	if times > MaxFactors || floats.Sum(c.deaths) < leastShare*floats.Sum(r.deaths) {
		return s, nil
	}
	coarse = &State{Loss: s.Loss, Shape: s.Shape, Weight: vec.New(s.Samples), Coupling: c}
	c.weigh(coarse.Weight)
	return coarse, c.factors()
}

// postponed returns deaths that fall on a few times only. Without delayed entry a later risk set lies within an earlier one,
// so the variance of x at time k is at least T_e/T_k times that at a later time e. Each death is put off to the end of its
// stretch of times, where it counts for that share. A stretch ends before it would lose 0.5% of all the deaths.
func (r *riskSets) postponed() []float64 {
	tied := make([]bool, len(r.deaths))
	for _, tie := range r.ties {
		tied[tie.time] = true
	}
	deaths, allowed := make([]float64, len(r.deaths)), 0.005*floats.Sum(r.deaths)
	for s, first := range r.bounds[:len(r.bounds)-1] {
		var waiting, perTotal float64 // Σ d_k and Σ d_k/T_k over the stretch
		for e, last := first, r.bounds[s+1]-1; e <= last; e++ {
			if !tied[e] {
				waiting, perTotal = waiting+r.deaths[e], perTotal+r.deaths[e]/r.total[e]
			}
			if e == last || waiting-r.total[e+1]*perTotal > allowed {
				deaths[e] = r.total[e] * perTotal
				waiting, perTotal = 0, 0
			}
			if tied[e] { // Under Efron's method its parts are not the whole of its own risk set, so it must wait for a later one.
				waiting, perTotal = waiting+r.deaths[e], perTotal+r.deaths[e]/r.total[e]
			}
		}
	}
	return deaths
}

// factors returns √(n d_k) π_k for each time that has deaths. There must be no ties and no delayed entry.
func (r *riskSets) factors() (factors [][]float64) {
	n := len(r.rank)
	for s, first := range r.bounds[:len(r.bounds)-1] {
		for k := first; k < r.bounds[s+1]; k++ {
			if r.deaths[k] == 0 {
				continue
			}
			v, scale := vec.New(n), math.Sqrt(float64(n)*r.deaths[k])/r.total[k]
			for i, rank := range r.rank {
				if k <= int(rank) && int(rank) < r.bounds[s+1] {
					v[i] = scale * r.hazard[i]
				}
			}
			factors = append(factors, v)
		}
	}
	return factors
}
