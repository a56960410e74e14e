package main

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"widesel/family"
)

// extras are the cohorts whose traits have weights, an offset or strata. Each changes a trait of the cohort that it is on.
var extras = map[string]struct {
	on     string
	change func(rng *rand.Rand, t *family.Trait, score []float64)
}{
	"sampling weights":     {"rare", drawSamplingWeights},
	"precision weights":    {"rare", drawPrecisionWeights},
	"weights by ancestry":  {"ancestries", weighAncestries},
	"weights by outcome":   {"rare", weighOutcomes},
	"offset":               {"covariate", covariateToOffset},
	"strata, entry, Efron": {"ancestries", covariateToStrata},
}

// drawSamplingWeights gives log-normal weights, which have nothing to do with the noise.
func drawSamplingWeights(rng *rand.Rand, t *family.Trait, _ []float64) {
	for range t.Y {
		t.Weights = append(t.Weights, math.Exp(0.8*rng.NormFloat64()))
	}
}

// drawPrecisionWeights divides the variance of each sample's noise by its weight.
func drawPrecisionWeights(rng *rand.Rand, t *family.Trait, score []float64) {
	drawSamplingWeights(rng, t, nil)
	for i, w := range t.Weights {
		t.Y[i] = score[i] + (t.Y[i]-score[i])/math.Sqrt(w)
	}
}

// weighAncestries takes the minority to have been sampled at a fifth of the rate.
func weighAncestries(_ *rand.Rand, t *family.Trait, _ []float64) {
	for _, isMinority := range t.Covariates[0] {
		t.Weights = append(t.Weights, 1+4*isMinority)
	}
}

// weighOutcomes takes the cases to have been sampled at twenty times the rate.
func weighOutcomes(_ *rand.Rand, t *family.Trait, _ []float64) {
	for _, isCase := range t.Y {
		t.Weights = append(t.Weights, 20-19*isCase)
	}
}

// covariateToOffset fixes the covariate's effect at about its true value.
func covariateToOffset(_ *rand.Rand, t *family.Trait, _ []float64) {
	effect := [...]float64{family.Gaussian: 1, family.Binomial: 2, family.Poisson: 1, family.Cox: 1.5}[t.Family]
	t.Offset = floats.ScaleTo(make([]float64, len(t.Y)), effect, t.Covariates[0])
	t.Covariates = nil
}

// covariateToStrata also rounds the times to twenty values. A third of the samples enter at the fifth, if they last so long.
func covariateToStrata(_ *rand.Rand, t *family.Trait, _ []float64) {
	order := make([]int, len(t.Y))
	floats.Argsort(append([]float64{}, t.Y...), order)
	for rank, i := range order {
		t.Y[i] = float64(1 + 20*rank/len(order))
	}
	for i, isMinority := range t.Covariates[0] {
		t.Strata = append(t.Strata, int(isMinority))
		t.Entry = append(t.Entry, 0)
		if i%3 == 0 && t.Y[i] > 5 {
			t.Entry[i] = 5
		}
	}
	t.Ties, t.Covariates = family.EfronTies, nil
}
