package glm

import (
	"math"

	"widesel/family"
)

func link(f family.Family, mu float64) float64 {
	switch f {
	case Binomial:
		return math.Log(mu / (1 - mu))
	case Poisson:
		return math.Log(mu)
	}
	return mu
}

func (s *State) updateGaussian() {
	rss := 0.0
	for i, y := range s.Y {
		r := y - s.Offset - s.Eta[i]
		s.Score[i], s.Weight[i] = r, 1
		rss += r * r
	}
	s.Deviance = rss
}

func (s *State) updateBinomial() {
	// With margin m = ±η, a sample's loss is max(−m, 0) + log(1 + exp(−|m|)). The logarithms are taken
	// of running products, each factor being at most 2.
	loss, product := 0.0, 1.0
	for i, y := range s.Y {
		sign := 2*y - 1
		margin := sign * (s.Offset + s.Eta[i])
		e := math.Exp(-math.Abs(margin))
		likelier := 1 / (1 + e)
		wrong := e * likelier
		if margin < 0 {
			wrong = likelier
			loss -= margin
		}
		s.Score[i], s.Weight[i] = sign*wrong, e*likelier*likelier
		if product *= 1 + e; product > 0x1p500 {
			loss, product = loss+math.Log(product), 1
		}
	}
	s.Deviance = 2 * (loss + math.Log(product))
}

func (s *State) updatePoisson() {
	s.Deviance = 0
	for i, y := range s.Y {
		mu := math.Exp(s.Offset + s.Eta[i])
		s.Score[i], s.Weight[i] = y-mu, mu
		s.Deviance += poissonDeviance(y, mu)
	}
}

func poissonDeviance(y, mu float64) float64 {
	if y == 0 {
		return 2 * mu
	}
	return 2 * (y*math.Log(y/mu) - (y - mu))
}
