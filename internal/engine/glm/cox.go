package glm

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// cox is the partial likelihood, evaluated in O(n) after one sort. Let w be the sample weights, d_k the weight of
// the events at the k-th event time, T_k the total of w exp(η) over its risk set, and π_ik = w_i exp(η_i)/T_k:
//
//	weight_i = Σ_k d_k π_ik      score_i = w_i event_i − weight_i      deviance = 2 Σ_k d_k log T_k − 2 Σ_i w_i event_i η_i
//
// Strata and delayed entry decide the risk sets, in timeline.go. Efron's ties split an event time, in risksets.go.
type cox struct {
	plain
	*timeline
	times   []moment
	event   []float64
	counted []float64 // w × event
	offset  []float64
	// logWeight is nil if there are no weights. They multiply the hazards, as an offset does.
	logWeight []float64
}

// newCox is given weights of mean 1, or nil.
func newCox(o Outcome, weights []float64) *cox {
	c := &cox{plain: plain{Shape{Samples: len(o.Y), Strata: numbered(o.Strata)}}, event: o.Event, counted: o.Event, offset: o.Offset}
	if weights != nil {
		c.counted = floats.MulTo(make([]float64, len(weights)), o.Event, weights)
		for _, w := range weights {
			c.logWeight = append(c.logWeight, math.Log(w))
		}
	}
	c.timeline, c.times = newTimeline(o, c.counted)
	if weights != nil {
		c.shape.Origin = c.leastDeviance()
	}
	return c
}

// leastDeviance is approached as those who die at each time come to share all of its hazard, with equal η:
//
//	2 Σ_k d_k log d_k
//
// For a time with m events, Efron's method adds to log d_k the mean of log(1 − l/m), over l from 0 to m − 1.
func (t *timeline) leastDeviance() (least float64) {
	for _, d := range t.deaths[1:] {
		least += 2 * d * math.Log(d)
	}
	for _, tie := range t.ties {
		m := float64(len(tie.dead))
		for l := range tie.dead {
			least += 2 * t.deaths[tie.time] * math.Log1p(-float64(l)/m) / m
		}
	}
	return least
}

// numbered replaces labels with their places in order.
func numbered(labels []int) (numbers []int) {
	distinct := slices.Compact(slices.Sorted(slices.Values(labels)))
	for _, label := range labels {
		number, _ := slices.BinarySearch(distinct, label)
		numbers = append(numbers, number)
	}
	return numbers
}

// plus returns η + a, or η itself if a is nil.
func plus(eta, a []float64) []float64 {
	if a == nil {
		return eta
	}
	return floats.AddTo(make([]float64, len(a)), eta[:len(a)], a)
}

func (c *cox) Evaluate(s *State) {
	if s.Coupling == nil {
		s.Coupling = newRiskSets(c.timeline)
	}
	r, eta := s.Coupling.(*riskSets), plus(s.Eta, c.offset)
	if !r.setHazards(plus(eta, c.logWeight)) {
		s.Deviance = math.Inf(1)
		return
	}
	deviance := 0.0
	for i, event := range c.counted {
		if event != 0 {
			deviance -= 2 * event * (eta[i] - r.shift)
		}
	}
	for k, logTotal := range r.logTotals()[1:] {
		deviance += 2 * c.deaths[k+1] * logTotal
	}
	s.Deviance = deviance
	r.weigh(s.Weight)
	for i, event := range c.counted {
		s.Score[i] = event - s.Weight[i]
	}
}

// Terms has one for each event.
func (c *cox) Terms(s *State) []float64 {
	r, eta := s.Coupling.(*riskSets), plus(s.Eta, c.offset)
	logTotals := r.logTotals()
	var terms []float64
	for i, event := range c.counted {
		if event != 0 {
			terms = append(terms, 2*event*(logTotals[c.rank[i]]-(eta[i]-r.shift)))
		}
	}
	return terms
}

// ScoreVariances gives each sample's chance of an event. Its weight estimates that, but depends on its own time. So
// the chance is taken to be 1 − exp(−c exp(η)), as if all were followed equally long, plus what the strata and the model's
// columns explain of the weight's departure from that. The second part allows for groups that are followed for longer.
func (c *cox) ScoreVariances(s *State, span *Frame) []float64 {
	n, events := s.Samples, floats.Sum(c.event)
	eta, chances := plus(s.Eta, c.offset), make([]float64, len(s.Eta))
	shift := floats.Max(eta[:n])
	for i := range n {
		chances[i] = math.Exp(eta[i] - shift)
	}
	scale := events / floats.Sum(chances)
	for i := range n {
		chances[i] = -math.Expm1(-scale * chances[i])
	}
	floats.Scale(events/floats.Sum(chances), chances)
	unexplained := floats.SubTo(make([]float64, len(chances)), s.Weight, chances)
	s.CentreInStrata(unexplained)
	span.Reduce(unexplained)
	for i := range n {
		chances[i] = max(s.Weight[i]-unexplained[i], 0.1*chances[i])
	}
	return chances
}

// Baseline is one stratum's cumulative hazard, at each of its event times, for a sample whose η is 0.
type Baseline struct {
	Stratum       int
	Times, Hazard []float64
}

// Baselines returns those of a Cox outcome at some η, which leaves out the offset, or nil if η is too extreme. They
// are Breslow's estimate, or under Efron's ties the like of it.
func Baselines(o Outcome, eta []float64) (baselines []Baseline) {
	c := newCox(o, o.ScaledWeights())
	state := NewState(c)
	copy(state.Eta, eta)
	if state.Update(); math.IsInf(state.Deviance, 1) {
		return nil
	}
	r := state.Coupling.(*riskSets)
	increments := r.increments()
	for s, first := range c.bounds[:len(c.bounds)-1] {
		b := Baseline{Stratum: c.times[first-1].stratum, Hazard: slices.Clone(increments[first:c.bounds[s+1]])}
		for _, m := range c.times[first-1 : c.bounds[s+1]-1] {
			b.Times = append(b.Times, m.time)
		}
		floats.Scale(math.Exp(-r.shift), floats.CumSum(b.Hazard, b.Hazard))
		baselines = append(baselines, b)
	}
	return baselines
}
