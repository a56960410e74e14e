package glm

import (
	"math"
	"slices"
)

// binomial is logistic regression, with μ = 1/(1 + exp(−η)):
//
//	score = y − μ      weight = μ (1 − μ)      deviance = 2 Σ log(1 + exp(−m))
//
// m is the margin: η for a case, and −η for a control.
type binomial struct {
	plain
	y, offset []float64
}

func newBinomial(y, offset, weights []float64) *binomial {
	share := mean(y, weights)
	intercept := math.Log(share / (1 - share))
	if offset != nil {
		intercept = interceptBeside(offset, weights, share, intercept)
	}
	return &binomial{plain{Shape{Samples: len(y), HasIntercept: true, NullIntercept: intercept}}, y, offset}
}

// interceptBeside finds by bisection the intercept that makes the mean of μ the share of cases, whose logit is given.
func interceptBeside(offset, weights []float64, share, logit float64) float64 {
	low, high := logit-slices.Max(offset), logit-slices.Min(offset)
	mu := make([]float64, len(offset))
	for high-low > 1e-14*(1+math.Abs(low)) {
		middle := (low + high) / 2
		for i, o := range offset {
			mu[i] = 1 / (1 + math.Exp(-middle-o))
		}
		if mean(mu, weights) < share {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}

// Evaluate uses log(1 + exp(−m)) = max(−m, 0) + log(1 + exp(−|m|)), which cannot overflow. The last terms are
// summed as the logarithm of a product, since logarithms are slow.
func (b *binomial) Evaluate(s *State) {
	loss, product := 0.0, 1.0
	intercept, eta := b.shape.NullIntercept, plus(s.Eta, b.offset)
	for i, y := range b.y {
		sign := 2*y - 1
		margin := sign * (intercept + eta[i])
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
	terms, eta := make([]float64, len(b.y)), plus(s.Eta, b.offset)
	for i, y := range b.y {
		margin := (2*y - 1) * (b.shape.NullIntercept + eta[i])
		terms[i] = 2 * (max(-margin, 0) + math.Log1p(math.Exp(-math.Abs(margin))))
	}
	return terms
}
