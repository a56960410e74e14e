package main

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"widesel/family"
)

// A cohort has far more features than samples, in independent blocks. A selection is false if its block has no
// cause, and a cause is found if anything in its block is selected.
const (
	cohortSamples, cohortBlocks, blockSize = 1000, 400, 25
	causes, heritability                   = 10, 0.3
)

// cohort is some features, and a covariate that is given to the fit if there is one.
type cohort struct {
	x         columns
	covariate []float64
	// effect is that of the covariate on the liability, whose other parts have variance 1.
	effect float64
	// change, if not nil, gives each trait weights, an offset or strata.
	change func(rng *rand.Rand, t *family.Trait, score []float64)
}

// newCohort returns the cohort with a name.
func newCohort(name string) cohort {
	if extra, found := extras[name]; found {
		c := newCohort(extra.on)
		c.change = extra.change
		return c
	}
	switch name {
	case "common":
		return cohort{x: genotypes(source("common", 0), 0.05, 0)}
	case "covariate":
		return cohort{x: genotypes(source("rare", 0), 0.001, 0), covariate: normals(source("covariate", 0), cohortSamples), effect: 1}
	case "ancestries":
		c := cohort{x: genotypes(source("ancestries", 0), 0.001, 0.15), covariate: make([]float64, cohortSamples), effect: 1}
		floats.AddConst(1, c.covariate[:minority])
		return c
	case "expression":
		return cohort{x: expression(source("expression", 0))}
	}
	return cohort{x: genotypes(source("rare", 0), 0.001, 0)}
}

// minority is the number of samples of the second ancestry, which come first.
const minority = cohortSamples * 3 / 10

// genotypes draws each block's allele frequency from the least up to 0.5, evenly in its logarithm. With a positive
// Fst two ancestries drift apart from that, as in Balding and Nichols's model. Along a block each haplotype keeps
// its allele or draws anew, so that neighbours correlate at 0.84.
func genotypes(rng *rand.Rand, least, fst float64) (x columns) {
	haplotypes := make([]float64, 2*cohortSamples)
	for range cohortBlocks {
		ancestral := least * math.Pow(0.5/least, rng.Float64())
		frequencies := []float64{ancestral, ancestral}
		for k := 0; k < 2 && fst > 0; k++ {
			frequencies[k] = distuv.Beta{Alpha: ancestral * (1 - fst) / fst, Beta: (1 - ancestral) * (1 - fst) / fst, Src: rng}.Rand()
		}
		for j := range blockSize {
			column := make([]float64, cohortSamples)
			for h := range haplotypes {
				if j == 0 || rng.Float64() > 0.84 {
					haplotypes[h] = math.Floor(rng.Float64() + frequencies[min(1, h/2/minority)])
				}
				column[h/2] += haplotypes[h]
			}
			x = append(x, column)
		}
	}
	return x
}

// expression draws log-normal levels whose logarithms correlate at 0.84 along a block, with a standard deviation
// from 0.3 to 1.5. In every fourth block the lower half are 0, as for a gene that is seldom expressed.
func expression(rng *rand.Rand) (x columns) {
	for block := range cohortBlocks {
		sd := 0.3 + 1.2*rng.Float64()
		for _, column := range autoregressive(rng, cohortSamples, blockSize, 0.84) {
			for i, z := range column {
				column[i] = float64(float32(math.Exp(sd * z)))
				if block%4 == 0 && z < 0 {
					column[i] = 0
				}
			}
			x = append(x, column)
		}
	}
	return x
}

// drawScore returns the part of the liability that so many causes make, and their blocks. Causes are common, so
// that power is that of the method rather than of the frequency.
func (c *cohort) drawScore(rng *rand.Rand, count int) (score []float64, causal map[int]bool) {
	score, causal = make([]float64, cohortSamples), map[int]bool{}
	for len(causal) < count {
		if j := rng.IntN(len(c.x)); !causal[j/blockSize] && stat.Mean(c.x[j], nil) >= 0.1 && stat.Variance(c.x[j], nil) >= 0.05 {
			causal[j/blockSize] = true
			floats.AddScaled(score, float64(2*rng.IntN(2)-1)*math.Sqrt(heritability/causes)/stat.StdDev(c.x[j], nil), centred(c.x[j]))
		}
	}
	return score, causal
}

// drawTrait makes a trait of the given kind from the causes' score, the covariate and noise.
func (c *cohort) drawTrait(rng *rand.Rand, kind string, score []float64) family.Trait {
	sigma := math.Sqrt(max(0.1, 1-stat.PopVariance(score, nil)))
	if c.covariate != nil {
		score = floats.AddScaledTo(make([]float64, len(score)), score, c.effect, centred(c.covariate))
	}
	t := noisy(rng, score, sigma) // the liability
	if c.covariate != nil {
		t.Covariates = [][]float64{c.covariate}
	}
	each := func(value func(i int) float64) {
		for i := range t.Y {
			t.Y[i] = value(i)
		}
	}
	quantile := func(share float64) float64 {
		return stat.Quantile(share, stat.Empirical, slices.Sorted(slices.Values(t.Y)), nil)
	}
	switch kind {
	case "log-normal":
		each(func(i int) float64 { return math.Exp(t.Y[i]) })
	case "t(3)":
		each(func(i int) float64 {
			return score[i] + distuv.StudentsT{Sigma: sigma / math.Sqrt(3), Nu: 3, Src: rng}.Rand()
		})
	case "zero-inflated":
		limit := quantile(0.8)
		each(func(i int) float64 { return max(0, t.Y[i]-limit) })
	case "50% cases", "10% cases", "5% cases", "1% cases":
		limit := quantile(map[string]float64{"50% cases": 0.5, "10% cases": 0.9, "5% cases": 0.95, "1% cases": 0.99}[kind])
		t.Family = family.Binomial
		each(func(i int) float64 { return min(1, max(0, math.Ceil(t.Y[i]-limit))) })
	case "counts":
		t.Family = family.Poisson
		each(func(i int) float64 { return distuv.Poisson{Lambda: math.Exp(0.5 + score[i]), Src: rng}.Rand() })
	case "overdispersed": // negative binomial, with the variance μ + 2 μ²
		t.Family = family.Poisson
		each(func(i int) float64 {
			mean := math.Exp(0.5+score[i]) * distuv.Gamma{Alpha: 0.5, Beta: 0.5, Src: rng}.Rand()
			return distuv.Poisson{Lambda: max(mean, 1e-12), Src: rng}.Rand()
		})
	case "survival":
		t.Family = family.Cox
		each(func(i int) float64 { return rng.ExpFloat64() / math.Exp(1.5*score[i]) })
		censor(&t, func() float64 { return 3 * rng.ExpFloat64() })
	case "5% events":
		t.Family = family.Cox
		each(func(i int) float64 { return rng.ExpFloat64() / math.Exp(1.5*score[i]) })
		typical := quantile(0.05)
		censor(&t, func() float64 { return typical * (0.5 + rng.Float64()) })
	}
	if c.change != nil {
		c.change(rng, &t, score)
	}
	return t
}

// censor ends each sample's follow-up at a random time, unless its event comes first.
func censor(t *family.Trait, followUp func() float64) {
	t.Event = make([]float64, len(t.Y))
	for i, failure := range t.Y {
		t.Y[i] = min(failure, followUp())
		if t.Y[i] == failure {
			t.Event[i] = 1
		}
	}
}
