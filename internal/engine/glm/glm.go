// Package glm holds the likelihoods: for each family its score, weights and deviance, and the
// unpenalised fit. Vectors are padded with zeros, as from store.NewVector.
package glm

import (
	"slices"

	"widesel/family"
	"widesel/internal/engine/store"
)

// The families.
const (
	Gaussian = family.Gaussian
	Binomial = family.Binomial
	Poisson  = family.Poisson
	Cox      = family.Cox
)

// Outcome is what is observed of each sample.
type Outcome struct {
	Family family.Family
	// Y is the value, 0 or 1, count or time. Event is for Cox alone: 1, or 0 if censored.
	Y, Event []float64
}

// OutcomeOf returns a trait without its covariates.
func OutcomeOf(trait family.Trait) Outcome {
	outcome := Outcome{Family: trait.Family, Y: trait.Y}
	if trait.Family == Cox {
		outcome.Event = trait.Event
	}
	return outcome
}

// Marks returns what random subsets are balanced on: 1 for each case or event, and otherwise 0.
func (o Outcome) Marks() []float64 {
	switch o.Family {
	case Binomial:
		return o.Y
	case Cox:
		return o.Event
	}
	return make([]float64, len(o.Y))
}

// State is a likelihood at one linear predictor.
type State struct {
	// Eta is the linear predictor less Offset. Call Update after changing it.
	Eta []float64
	// Offset is the intercept of the model with nothing else in it. Leaving it out of Eta keeps the
	// digits of a trait with a large mean.
	Offset float64
	// Score is the gradient of the log-likelihood in Eta, and Weight the working weights.
	Score, Weight []float64
	Deviance      float64

	Outcome
	risk *riskSets
}

// NewState returns the likelihood of the model with at most an intercept.
func NewState(o Outcome) *State {
	n := len(o.Y)
	s := &State{Outcome: o, Eta: store.NewVector(n), Score: store.NewVector(n), Weight: store.NewVector(n)}
	if o.Family == Cox {
		s.risk = newRiskSets(o.Y, o.Event)
	} else {
		s.Offset = link(o.Family, mean(o.Y))
	}
	s.Update()
	return s
}

// Clone returns a copy that can change apart from s.
func (s *State) Clone() *State {
	c := *s
	c.Eta, c.Score, c.Weight = slices.Clone(s.Eta), slices.Clone(s.Score), slices.Clone(s.Weight)
	if s.risk != nil {
		r := *s.risk
		r.hazard, r.total, r.work = slices.Clone(r.hazard), slices.Clone(r.total), slices.Clone(r.work)
		c.risk = &r
	}
	return &c
}

// Update computes Score, Weight and Deviance from Eta. The deviance is +Inf or NaN where Eta is too
// extreme to evaluate.
func (s *State) Update() {
	switch s.Family {
	case Gaussian:
		s.updateGaussian()
	case Binomial:
		s.updateBinomial()
	case Poisson:
		s.updatePoisson()
	case Cox:
		s.Deviance = s.risk.update(s.Eta, s.Score, s.Weight)
	}
}

// Coupled reports whether the information matrix in Eta is more than the diagonal of Weight.
func (s *State) Coupled() bool { return s.Family == Cox }

// Coupling sets dst to the part of Weight × d that the information matrix lacks. It is for Coupled states.
func (s *State) Coupling(dst, d []float64) { s.risk.coupling(dst, d) }

// Information sets dst, which is not d, to the information matrix in Eta times d.
func (s *State) Information(dst, d []float64) {
	if s.Coupled() {
		s.Coupling(dst, d)
	} else {
		clear(dst)
	}
	for i, w := range s.Weight {
		dst[i] = w*d[i] - dst[i]
	}
}

// Variances returns the diagonal of the information matrix in Eta.
func (s *State) Variances() []float64 {
	out := append([]float64(nil), s.Weight...)
	if s.Coupled() {
		s.risk.lessSquares(out)
	}
	return out
}

// Dispersion returns the factor by which a Poisson fit with the given residual degrees of freedom
// varies more than its model says, and 1 for other families.
func (s *State) Dispersion(freedom int) float64 {
	if s.Family != Poisson {
		return 1
	}
	pearson := 0.0
	for i := range s.Y {
		if s.Score[i] != 0 {
			pearson += s.Score[i] * s.Score[i] / s.Weight[i]
		}
	}
	return max(1, pearson/float64(max(freedom, 1)))
}

// mean is exact to the last digits even for a small spread about a large value.
func mean(x []float64) float64 {
	sum := 0.0
	for _, value := range x {
		sum += value - x[0]
	}
	return x[0] + sum/float64(len(x))
}
