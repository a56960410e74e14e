package finemap

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"widesel/internal/engine/brent"
)

// Evidence is all that the data say of a region: its scores u are normal, with mean A b and variance σ² A.
type Evidence struct {
	Scores      []float64   // u = Xᵀs
	Information [][]float64 // A = XᵀHX, whole
	// Variance is σ². If Freedom is positive that is only a start: it is then estimated, and Squares is sᵀs.
	Variance, Squares float64
	Freedom           int
	// Candidates is the number of features that share the prior, which may be more than have Scores.
	Candidates int
}

// effect is the posterior of one single effect: which feature has it, and its size if so.
type effect struct {
	prior       float64   // the variance V of its size. At 0 there is no effect.
	logFactor   float64   // of its Bayes factor
	alpha, mean []float64 // by feature
	fitted      []float64 // A b, for b = alpha × mean
	// spread is E bᵀAb less that of its mean, and divergence the Kullback-Leibler divergence from the prior.
	spread, divergence float64
}

// usualEffects is how many causes one locus may have.
const usualEffects = 10

// bestFit returns up to so many effects, none of them 0, and leaves the Variance at its estimate. A fit can stick at a feature that
// tags two causes at once. So it is tried again from a start that avoids each effect's credible set, as in Zou, Carbonetto, Wang and
// Stephens, "Fine-mapping from summary data with the sum of single effects model", and the best is kept.
func (e *Evidence) bestFit(count int) []effect {
	const mostTries, clearGain = 8, 0.01
	start, count := *e, min(count, len(e.Scores))
	best := make([]effect, count)
	bound := e.fit(best, nil)
	for l, tries := 0, 0; l < count && tries < mostTries; l++ {
		if best[l].logFactor < 3 {
			continue
		}
		tries++
		other, effects := start, make([]effect, count)
		other.fit(effects, credible(best[l].alpha))
		if next := other.fit(effects, nil); next > bound+clearGain {
			*e, best, bound, l = other, effects, next, -1
		}
	}
	return slices.DeleteFunc(best, func(f effect) bool { return f.prior == 0 })
}

// fit improves some effects by iterative Bayesian stepwise selection: each in turn is fitted to what the others leave, until the
// evidence lower bound settles. It returns that bound. No effect is put at the places to avoid.
func (e *Evidence) fit(effects []effect, avoid []int32) float64 {
	const maxRounds, settled = 100, 1e-3
	left, bound := slices.Clone(e.Scores), math.Inf(-1) // left is u − A Σ b
	for _, f := range effects {
		if f.prior > 0 {
			floats.Sub(left, f.fitted)
		}
	}
	for range maxRounds {
		idle := false // whether what is left is known to hold no effect
		for l := range effects {
			if effects[l].prior > 0 {
				floats.Add(left, effects[l].fitted)
			} else if idle {
				continue
			}
			scores := slices.Clone(left)
			for _, j := range avoid {
				scores[j] = 0
			}
			effects[l] = e.singleEffect(scores, effects[l].prior)
			if idle = effects[l].prior == 0; !idle {
				floats.Sub(left, effects[l].fitted)
			}
		}
		squares, divergence := e.expectedSquares(effects, left)
		next := -squares/(2*e.Variance) - float64(e.Freedom)/2*math.Log(e.Variance) - divergence
		if next-bound < settled || avoid != nil && next-bound < 0.1 { // A start need not be exact.
			return next
		}
		if bound = next; e.Freedom > 0 {
			e.Variance = max(squares, 1e-12*e.Squares) / float64(e.Freedom)
		}
	}
	return bound
}

// expectedSquares returns E |s − X b|² = sᵀs − bᵀ(u + left) + Σ spread, and the effects' total divergence.
func (e *Evidence) expectedSquares(effects []effect, left []float64) (squares, divergence float64) {
	squares = e.Squares
	for _, f := range effects {
		for j, alpha := range f.alpha {
			squares -= alpha * f.mean[j] * (e.Scores[j] + left[j])
		}
		squares += f.spread
		divergence += f.divergence
	}
	return squares, divergence
}

// single is the evidence for one effect: each feature's z², and the variance σ²/Aⱼⱼ of its estimate.
type single struct {
	squares, noise, logFactors []float64
	candidates                 int
}

func (e *Evidence) newSingle(scores, diagonal []float64) single {
	s := single{make([]float64, len(scores)), make([]float64, len(scores)), make([]float64, len(scores)), e.Candidates}
	for j, u := range scores {
		s.noise[j] = e.Variance / diagonal[j]
		s.squares[j] = u * u / (e.Variance * diagonal[j])
	}
	return s
}

// logMean returns the logarithm of the mean Bayes factor, for the prior variance V. Feature j has
//
//	BFⱼ = exp(zⱼ² wⱼ/2) √(1 − wⱼ)        wⱼ = V/(V + σ²/Aⱼⱼ)
func (s single) logMean(prior float64) float64 {
	for j, noise := range s.noise {
		s.logFactors[j] = (s.squares[j]*prior/(prior+noise) - math.Log1p(prior/noise)) / 2
	}
	return floats.LogSumExp(s.logFactors) - math.Log(float64(s.candidates))
}

// posterior returns αⱼ = BFⱼ/Σ BF, and logMean.
func (s single) posterior(prior float64) (alpha []float64, logMean float64) {
	logMean, alpha = s.logMean(prior), make([]float64, len(s.noise))
	largest := floats.Max(s.logFactors)
	for j, logFactor := range s.logFactors {
		alpha[j] = math.Exp(logFactor - largest)
	}
	floats.Scale(1/floats.Sum(alpha), alpha)
	return alpha, logMean
}

// singleEffect fits one effect to some scores, with the V that maximises their mean Bayes factor. was is the effect's earlier V,
// which is kept if the search finds no better.
func (e *Evidence) singleEffect(scores []float64, was float64) effect {
	diagonal := make([]float64, len(scores))
	for j, row := range e.Information {
		diagonal[j] = row[j]
	}
	s := e.newSingle(scores, diagonal)
	largest := 0.0 // No V above the largest squared estimate can be best.
	for j, square := range s.squares {
		largest = max(largest, (square-1)*s.noise[j])
	}
	if largest == 0 {
		return effect{}
	}
	lowest := math.Log(min(largest, floats.Min(s.noise)) / 100)
	logPrior, least := brent.Minimise(func(x float64) float64 { return -s.logMean(math.Exp(x)) }, lowest, math.Log(largest)+0.1, 1e-3)
	f := effect{prior: math.Exp(logPrior), mean: make([]float64, len(scores)), fitted: make([]float64, len(scores))}
	if was > 0 && s.logMean(was) > -least {
		f.prior = was
	}
	if f.alpha, f.logFactor = s.posterior(f.prior); !(f.logFactor > 0) {
		return effect{}
	}
	gain := 0.0 // the expected rise in the log-likelihood
	for j, row := range e.Information {
		w := f.prior / (f.prior + s.noise[j])
		f.mean[j] = w * scores[j] / row[j]
		second := f.alpha[j] * row[j] * (f.mean[j]*f.mean[j] + w*s.noise[j])
		f.spread += second
		gain += (f.alpha[j]*f.mean[j]*scores[j] - second/2) / e.Variance
		if f.alpha[j] > 1e-14 {
			floats.AddScaled(f.fitted, f.alpha[j]*f.mean[j], row)
		}
	}
	for j, alpha := range f.alpha {
		f.spread -= alpha * f.mean[j] * f.fitted[j]
	}
	f.divergence = gain - f.logFactor
	return f
}
