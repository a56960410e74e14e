package simulate

import (
	"math"
	"math/rand/v2"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"widesel/internal/engine/store"
)

// covariateShare is how much of the variance that the causes leave is explained by the covariates.
const covariateShare = 0.1

// drawTraits fills in the covariates, the causes' effects and the traits. All traits share one
// predictor eta, scaled so that eta plus normal noise has unit variance.
func (c *Cohort) drawTraits(s Settings, causal []int, columns []store.Column) {
	n := s.Samples
	eta, explained := c.drawEffects(s, causal, columns)
	explained = min(explained+c.addEnvironment(s, eta), 1)
	c.Covariates = drawCovariates(s)
	fromCovariates := make([]float64, n)
	for _, covariate := range c.Covariates {
		addStandardised(fromCovariates, covariate.Values, 1)
	}
	if share := covariateShare * (1 - explained); addStandardised(eta, fromCovariates, math.Sqrt(share)) != 0 {
		explained += share
	}

	source := s.stream(streamTraits, 0)
	random, noise := rand.New(source), math.Sqrt(1-explained)
	for _, trait := range []*[]float64{&c.Gaussian, &c.Binomial, &c.Poisson, &c.Time, &c.Event} {
		*trait = make([]float64, n)
	}
	for i, x := range eta {
		c.Gaussian[i] = x + noise*random.NormFloat64()
		// Logistic noise has variance π²/3, and the log of an exponential time has π²/6. Scaled to match
		// the gaussian noise, the causes explain the same share of the liability and of the log time.
		if x+noise*math.Sqrt(3)/math.Pi*(distuv.Logistic{S: 1}).Quantile(random.Float64()) > 0 {
			c.Binomial[i] = 1
		}
		c.Poisson[i] = distuv.Poisson{Lambda: math.Exp(0.5 + x), Src: source}.Rand()
		shape := noise * math.Sqrt(6) / math.Pi
		failure := math.Exp(-x) * math.Pow(random.ExpFloat64(), shape)
		censoring := 3 * random.ExpFloat64()
		if c.Time[i] = 10 * min(failure, censoring); failure <= censoring {
			c.Event[i] = 1
		}
	}
}

// drawEffects gives each cause the same effect per standard deviation, with a random sign. It returns
// their centred sum and its variance, which is the heritability unless no cause varies.
func (c *Cohort) drawEffects(s Settings, causal []int, columns []store.Column) (eta []float64, variance float64) {
	random := rand.New(s.stream(streamCauses, 1))
	sum, values := make([]float64, s.Samples), make([]float64, s.Samples)
	c.Causes = make([]Cause, len(causal))
	for k, j := range causal {
		columns[k].Values(values)
		c.Causes[k] = Cause{j, addStandardised(sum, values, float64(2*random.IntN(2)-1))}
	}
	eta = make([]float64, s.Samples)
	scale := addStandardised(eta, sum, math.Sqrt(s.Heritability))
	for k := range c.Causes {
		c.Causes[k].Beta *= scale
	}
	if scale == 0 {
		return eta, 0
	}
	return eta, s.Heritability
}

// addEnvironment adds to eta what a family has in common, and what follows ancestry. It returns their variance.
func (c *Cohort) addEnvironment(s Settings, eta []float64) (variance float64) {
	add := func(x []float64, share float64) {
		if addStandardised(eta, x, math.Sqrt(share)) != 0 {
			variance += share
		}
	}
	if c.Family != nil {
		random := rand.New(s.stream(streamEnvironment, 0))
		common := make([]float64, s.Samples)
		for i := range common {
			if i%s.familyRows() == 0 {
				common[i] = random.NormFloat64()
			} else {
				common[i] = common[i-1]
			}
		}
		add(common, s.FamilyShare)
	}
	if c.Ancestry != nil { // The populations' means are evenly spaced.
		mean := make([]float64, s.Samples)
		for k, shares := range c.Ancestry {
			floats.AddScaled(mean, float64(k), shares.Values)
		}
		add(mean, s.AncestryShare)
	}
	return variance
}

// addStandardised adds x to sum, centred and scaled to a standard deviation of |effect|. It returns the
// slope that this gives x, which is 0 if x is constant.
func addStandardised(sum, x []float64, effect float64) (slope float64) {
	mean, sd := stat.PopMeanStdDev(x, nil)
	if sd < 1e-9 {
		return 0
	}
	slope = effect / sd
	floats.AddScaled(sum, slope, x)
	floats.AddConst(-slope*mean, sum)
	return slope
}

func drawCovariates(s Settings) []Variable {
	covariates := make([]Variable, s.Covariates)
	for k := range covariates {
		random := rand.New(s.stream(streamCovariates, k))
		name, draw := "PC"+strconv.Itoa(k-1), func() float64 { return math.Round(1e6*random.NormFloat64()) / 1e6 }
		switch k {
		case 0:
			name, draw = "sex", func() float64 { return float64(1 + random.IntN(2)) }
		case 1:
			name, draw = "age", func() float64 { return float64(30 + random.IntN(46)) }
		}
		covariates[k] = Variable{name, make([]float64, s.Samples)}
		for i := range s.Samples {
			if i%s.personRows() == 0 {
				covariates[k].Values[i] = draw()
			} else {
				covariates[k].Values[i] = covariates[k].Values[i-1]
			}
		}
	}
	return covariates
}
