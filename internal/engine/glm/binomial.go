package glm

import "math"

// binomial is logistic regression, with μ = 1/(1 + exp(−η)):
//
//	score = y − μ      weight = μ (1 − μ)      deviance = 2 Σ log(1 + exp(−m))
//
// m is the margin: η for a case, and −η for a control.
type binomial struct {
	plain
	y []float64
}

func newBinomial(y []float64) *binomial {
	share := mean(y)
	return &binomial{plain{Shape{Samples: len(y), HasIntercept: true, NullIntercept: math.Log(share / (1 - share))}}, y}
}

// Evaluate uses log(1 + exp(−m)) = max(−m, 0) + log(1 + exp(−|m|)), which cannot overflow. The last terms are
// summed as the logarithm of a product, since logarithms are slow.
func (b *binomial) Evaluate(s *State) {
	loss, product := 0.0, 1.0
	intercept := b.shape.NullIntercept
	for i, y := range b.y {
		sign := 2*y - 1
		margin := sign * (intercept + s.Eta[i])
		odds := math.Exp(-math.Abs(margin)) // of the less likely class
		likelier := 1 / (1 + odds)
		other := odds * likelier // the probability of the class that the sample is not in
		if margin < 0 {
			other = likelier
			loss -= margin
		}
		s.Score[i] = sign * other
		s.Weight[i] = odds * likelier * likelier
		product *= 1 + odds
		if product > 0x1p500 {
			loss += math.Log(product)
			product = 1
		}
	}
	s.Deviance = 2 * (loss + math.Log(product))
}

func (b *binomial) Terms(s *State) []float64 {
	terms := make([]float64, len(b.y))
	for i, y := range b.y {
		margin := (2*y - 1) * (b.shape.NullIntercept + s.Eta[i])
		terms[i] = 2 * (max(-margin, 0) + math.Log1p(math.Exp(-math.Abs(margin))))
	}
	return terms
}
