package screen_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"widesel/effects"
	"widesel/family"
	"widesel/internal/engine/glm"
	"widesel/internal/engine/vec"
	"widesel/matrix"
	"widesel/mixed"
	"widesel/screen"
)

// hardCohort has variants from very rare to common, some of which follow the first covariate, and a few skewed measurements.
func hardCohort(rng *rand.Rand, n, p int) (columns, covariates [][]float64) {
	covariates = [][]float64{make([]float64, n), make([]float64, n)}
	for i := range n {
		covariates[0][i], covariates[1][i] = float64(rng.IntN(3)/2), rng.NormFloat64()
	}
	for j := range p {
		x, frequency := make([]float64, n), 0.005*math.Pow(80, rng.Float64())
		for i := range x {
			own := frequency * (1 + float64(j%3)*covariates[0][i])
			if x[i] = math.Floor(rng.Float64()+min(own, 0.9)) + math.Floor(rng.Float64()+min(own, 0.9)); j%20 == 0 {
				x[i] = math.Exp(rng.NormFloat64())
			}
		}
		x[j] = max(x[j], 1)
		columns = append(columns, x)
	}
	return columns, covariates
}

// firth maximises the log-likelihood plus half the log-determinant of the information, by numerical derivatives.
func firth(trait family.Trait, x []float64) float64 {
	state := glm.NewState(glm.NewLoss(glm.OutcomeOf(trait)))
	var columns [][]float64
	for _, values := range append([][]float64{x}, trait.Covariates...) {
		columns = append(columns, vec.New(len(x)))
		copy(columns[len(columns)-1], values)
	}
	if state.HasIntercept {
		columns = append(columns, vec.Ones(len(x)))
	}
	objective := func(theta []float64) float64 {
		clear(state.Eta)
		for j, column := range columns {
			floats.AddScaled(state.Eta, theta[j], column)
		}
		state.Update()
		information, image := mat.NewDense(len(columns), len(columns), nil), vec.New(len(x))
		for j, column := range columns {
			state.Information(image, column)
			for k, other := range columns {
				information.Set(j, k, floats.Dot(image, other))
			}
		}
		logDet, _ := mat.LogDet(information)
		return (state.Deviance - logDet) / 2
	}
	gradient := func(g, theta []float64) { fd.Gradient(g, objective, theta, &fd.Settings{Formula: fd.Central}) }
	r, _ := optimize.Minimize(optimize.Problem{Func: objective, Grad: gradient}, make([]float64, len(columns)), &optimize.Settings{GradientThreshold: 1e-4}, nil)
	return r.X[0]
}

func TestEveryBetaIsNearTheFullFit(t *testing.T) {
	const n, p = 600, 300
	for seed, c := range []struct {
		name            string
		family          family.Family
		rate            float64
		weights, strata bool
	}{
		{"half cases", family.Binomial, 1, false, false}, {"few cases", family.Binomial, 0.03, false, false}, {"few controls", family.Binomial, 15, false, false},
		{"weighted cases", family.Binomial, 0.1, true, false}, {"counts", family.Poisson, 2, false, false}, {"rare counts", family.Poisson, 0.04, false, false},
		{"survival", family.Cox, 2, false, false}, {"few events", family.Cox, 0.04, false, false}, {"strata", family.Cox, 0.3, false, true},
	} {
		rng := rand.New(rand.NewPCG(uint64(seed), 28))
		columns, covariates := hardCohort(rng, n, p)
		trait := family.Trait{Family: c.family, Y: make([]float64, n), Event: make([]float64, n), Covariates: covariates}
		for i := range n {
			risk := c.rate * math.Exp(covariates[0][i]+0.6*covariates[1][i]+0.8*(columns[1][i]+columns[2][i]+columns[3][i])-0.7)
			wait := rng.ExpFloat64() / risk
			switch c.family {
			case family.Binomial:
				trait.Y[i] = math.Floor(rng.Float64() + risk/(1+risk))
			case family.Poisson:
				for ; wait < 1; wait += rng.ExpFloat64() / risk {
					trait.Y[i]++
				}
			default:
				trait.Y[i], trait.Event[i] = min(wait, 1), 1-math.Floor(min(wait, 1))
			}
			if c.weights {
				trait.Weights = append(trait.Weights, 0.2+2*rng.Float64())
			}
			if c.strata {
				trait.Strata = append(trait.Strata, i/10)
			}
		}
		m, _ := matrix.FromColumns(columns)
		x, _ := m.View(t.Context(), matrix.ViewSettings{})
		tests, err := screen.Run(t.Context(), x, trait, screen.Settings{})
		if err != nil {
			t.Fatal(err)
		}
		var features []int
		for _, test := range tests {
			features = append(features, test.Feature)
		}
		full, err := effects.Each(t.Context(), x, trait, features, effects.Settings{})
		if err != nil {
			t.Fatal(err)
		}
		separated := 0
		for k, want := range full.Selected {
			if want.Status == effects.Separated {
				if separated++; separated > 12 { // The reference is slow.
					continue
				}
				want.Beta, want.SE = firth(trait, columns[features[k]]), tests[k].SE
			}
			if got := tests[k]; want.Status != effects.Collinear && !(math.Abs(got.Beta-want.Beta) <= 0.1*min(want.SE, got.SE)) {
				t.Errorf("%s: feature %d has %.3f (%.3f), and the full fit %+v", c.name, got.Feature, got.Beta, got.SE, want)
			}
		}
		if c.rate < 0.05 && separated < 4 {
			t.Errorf("%s: only %d features separate the outcomes", c.name, separated)
		}
		if c.weights || c.family != family.Binomial {
			continue
		}
		unrelated, err := mixed.Whiten(t.Context(), x, trait, mixed.FromGroups(rng.Perm(n)), mixed.Settings{Fixed: true})
		if err != nil {
			t.Fatal(err)
		}
		linearised, _ := screen.Run(t.Context(), unrelated.X, unrelated.Trait, screen.Settings{})
		for k, got := range linearised {
			if math.Abs(got.Beta-tests[k].Beta) > 0.01*tests[k].SE {
				t.Errorf("%s: with no heritability, feature %d has %g, not %g", c.name, got.Feature, got.Beta, tests[k].Beta)
			}
		}
	}
}
