package glm

import (
	"math"
	"slices"
)

// poisson is regression of counts, with μ = exp(η):
//
//	score = y − μ      weight = μ      deviance = 2 Σ (y log(y/μ) − (y − μ))
type poisson struct {
	plain
	y, offset []float64
}

func newPoisson(y, offset, weights []float64) *poisson {
	intercept := math.Log(mean(y, weights))
	if offset != nil {
		largest, exposures := slices.Max(offset), make([]float64, len(y))
		for i, o := range offset {
			exposures[i] = math.Exp(o - largest)
		}
		intercept -= largest + math.Log(mean(exposures, weights))
	}
	return &poisson{plain{Shape{Samples: len(y), HasIntercept: true, NullIntercept: intercept, Perfect: 1e-10}}, y, offset}
}

func (p *poisson) Evaluate(s *State) {
	s.Deviance = 0
	eta := plus(s.Eta, p.offset)
	for i, y := range p.y {
		mu := math.Exp(p.shape.NullIntercept + eta[i])
		s.Score[i] = y - mu
		s.Weight[i] = mu
		s.Deviance += poissonDeviance(y, mu)
	}
}

func (p *poisson) Terms(s *State) []float64 {
	terms := make([]float64, len(p.y))
	for i, y := range p.y {
		terms[i] = poissonDeviance(y, s.Weight[i])
	}
	return terms
}

func poissonDeviance(y, mu float64) float64 {
	if y == 0 {
		return 2 * mu
	}
	return 2 * (y*math.Log(y/mu) - (y - mu))
}

// Dispersion is Pearson's χ² over its degrees of freedom, and at least 1.
func (p *poisson) Dispersion(s *State, freedom int) float64 {
	pearson := 0.0
	for i := range p.y {
		if s.Score[i] != 0 {
			pearson += s.Score[i] * s.Score[i] / s.Weight[i]
		}
	}
	return max(1, pearson/float64(max(freedom, 1)))
}

// ScoreVariances gives μ + κ μ², as for negative binomial counts. κ is estimated by moments, and is at least 0.
// Taking the variance to be a multiple of μ would understate it among the samples with large counts.
func (p *poisson) ScoreVariances(s *State, _ *Frame) []float64 {
	var excess, squares float64
	for i := range p.y {
		excess += s.Score[i]*s.Score[i] - s.Weight[i]
		squares += s.Weight[i] * s.Weight[i]
	}
	kappa := max(0, excess/squares)
	variances := make([]float64, len(s.Weight))
	for i, mu := range s.Weight {
		variances[i] = mu + kappa*mu*mu
	}
	return variances
}

// Saturation allows for an exposure, which may well explain nearly all of large counts and leave plenty to find.
func (p *poisson) Saturation(empty, adjusted float64) (limit float64, perfect bool) {
	if adjusted < saturatedShare*empty {
		return saturatedShare * adjusted, adjusted < 1e-12*empty
	}
	return p.plain.Saturation(empty, adjusted)
}
