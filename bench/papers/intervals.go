package main

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"widesel/family"
	"widesel/lasso"
)

// intervalCase is a study in the manner of Harris and Breheny: the effects are drawn from a Laplace distribution, which is the
// lasso's prior, or else a few are large and the rest 0. Cross-validation chooses the step.
type intervalCase struct {
	name                          string
	family                        family.Family
	samples                       int
	path                          lasso.Settings
	covariates, weights, isSparse bool
}

// intervalCoverage measures how often the 95% intervals hold the true coefficient.
func intervalCoverage(l *lab) {
	var rows [][]string
	for _, c := range []intervalCase{
		{name: "gaussian", samples: 200},
		{name: "gaussian, covariates", samples: 200, covariates: true},
		{name: "gaussian, covariates, weights", samples: 400, covariates: true, weights: true},
		{name: "gaussian, elastic net", samples: 200, path: lasso.Settings{Alpha: 0.5}},
		{name: "gaussian, sparse", samples: 200, isSparse: true},
		{name: "gaussian, sparse, MCP", samples: 200, isSparse: true, path: lasso.Settings{Penalty: lasso.MCP}},
		{name: "binomial", family: family.Binomial, samples: 400},
		{name: "binomial, covariates", family: family.Binomial, samples: 400, covariates: true},
		{name: "counts, covariates", family: family.Poisson, samples: 400, covariates: true},
		{name: "Cox", family: family.Cox, samples: 400},
		{name: "Cox, covariates", family: family.Cox, samples: 400, covariates: true},
	} {
		all := l.replicate("intervals "+c.name, 200, func(rng *rand.Rand, o outcome) { c.trial(l, rng, o) })
		rows = append(rows, []string{c.name, key(c.samples, "× 60"), all.mean("all").percent(), all.ratio("large covered", "large").percent()})
	}
	l.table("Coverage of 95% intervals, in percent:", "case|samples × features|all features|effects over 0.25", rows)
}

func (c intervalCase) trial(l *lab, rng *rand.Rand, o outcome) {
	const features, large = 60, 0.25
	x, beta := autoregressive(rng, c.samples, features, 0.3), make([]float64, features)
	eta := make([]float64, c.samples)
	for j := range beta {
		switch {
		case !c.isSparse:
			beta[j] = 0.09 * (rng.ExpFloat64() - rng.ExpFloat64())
		case j%10 == 0:
			beta[j] = 0.4
		}
		floats.AddScaled(eta, beta[j], x[j])
	}
	trait := c.trait(rng, x, eta)
	s := c.path
	s.Steps, s.MinRatio, s.Threads = 30, 0.02, 1
	path := must(lasso.Fit(l.ctx, l.view(x), trait, s))
	cv := must(lasso.CrossValidate(l.ctx, path, lasso.CVSettings{Folds: must(lasso.Folds(trait, 5, rng.Uint64())), Threads: 1}))
	o["all"], o["large"], o["large covered"] = 0, 0, 0
	for _, in := range must(path.Intervals(l.ctx, cv.Best, lasso.IntervalSettings{Threads: 1})) {
		covered := 0.0
		if in.Lower <= beta[in.Feature] && beta[in.Feature] <= in.Upper {
			covered = 1
		}
		o["all"] += covered / features
		if math.Abs(beta[in.Feature]) > large {
			o["large"]++
			o["large covered"] += covered
		}
	}
}

// trait adds to η any covariates, of which there are five. Each is correlated with two features.
func (c intervalCase) trait(rng *rand.Rand, x columns, eta []float64) family.Trait {
	t := family.Trait{Family: c.family}
	for k := 0; c.covariates && k < 5; k++ {
		z := make([]float64, len(eta))
		for i := range z {
			z[i] = (x[2*k][i] + x[2*k+20][i] + rng.NormFloat64()) / math.Sqrt(3)
		}
		floats.AddScaled(eta, 0.3, z)
		t.Covariates = append(t.Covariates, z)
	}
	for _, link := range eta {
		y := 0.0
		switch c.family {
		case family.Gaussian:
			y = link + rng.NormFloat64()
		case family.Binomial:
			y = math.Floor(rng.Float64() + 1/(1+math.Exp(-link)))
		case family.Poisson: // the arrivals before the time exp(η)
			for clock := rng.ExpFloat64(); clock < math.Exp(link); clock += rng.ExpFloat64() {
				y++
			}
		case family.Cox:
			death, censoring := rng.ExpFloat64()/math.Exp(link), 2*rng.ExpFloat64()
			y, t.Event = min(death, censoring), append(t.Event, 0)
			if death < censoring {
				t.Event[len(t.Y)] = 1
			}
		}
		t.Y = append(t.Y, y)
	}
	if c.weights {
		drawSamplingWeights(rng, &t, nil)
	}
	return t
}
