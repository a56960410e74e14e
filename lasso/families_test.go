package lasso_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/optimize"
	"pgregory.net/rapid"

	"widesel/family"
	"widesel/internal/testkit/reference"
	"widesel/lasso"
)

func eachModel(t *testing.T, test func(t *testing.T, f family.Family, penalty lasso.Penalty)) {
	for f := family.Gaussian; f <= family.Cox; f++ {
		for penalty := lasso.Lasso; penalty <= lasso.SCAD; penalty++ {
			t.Run(fmt.Sprintf("family %d penalty %d", f, penalty), func(t *testing.T) {
				t.Parallel()
				test(t, f, penalty)
			})
		}
	}
}

func TestEveryModelIsAtAFixedPoint(t *testing.T) {
	eachModel(t, func(t *testing.T, f family.Family, penalty lasso.Penalty) {
		paths, unconverged := 0, 0
		rapid.Check(t, func(t *rapid.T) {
			d := drawProblem(t, f)
			s := lasso.Settings{Penalty: penalty, Alpha: rapid.SampledFrom([]float64{1, 0.5}).Draw(t, "alpha"),
				Steps: 12, MinRatio: 0.2, Tol: rapid.SampledFrom([]float64{0, 1e-6}).Draw(t, "tol")}
			path, err := d.fit(s)
			if err == nil {
				err = d.check(path, s)
			}
			if err != nil {
				t.Fatal(err)
			}
			if paths++; path.End == lasso.NotConverged {
				unconverged++
			}
		})
		// Adaptive rescaling minimises no objective, so near saturation there may be no fixed point to reach.
		if mayFail := f != family.Gaussian && penalty != lasso.Lasso; unconverged > 0 && (!mayFail || unconverged > 1+paths/4) {
			t.Errorf("%d of %d paths did not converge", unconverged, paths)
		}
	})
}

func TestLambdaZeroIsMaximumLikelihood(t *testing.T) {
	eachModel(t, func(t *testing.T, f family.Family, penalty lasso.Penalty) {
		d := newProblem(11, f, "mixed", 97, 4)
		d.trait.Covariates = nil
		got := last(d.mustFit(t, lasso.Settings{Penalty: penalty, Lambdas: []float64{0.1, 0.03, 0.01, 0}, Tol: 1e-10}))
		x, sd := make([][]float64, 5), make([]float64, 4)
		for j := range sd {
			x[j], _, sd[j] = reference.Standardise(d.columns[j], d.rows)
		}
		x[4] = slices.Repeat([]float64{1}, 97)
		at := func(beta []float64) reference.Likelihood {
			eta := make([]float64, 97)
			for j := range x {
				for i := range eta {
					eta[i] += beta[j] * x[j][i]
				}
			}
			return reference.Evaluate(d.trait, eta)
		}
		want, _ := optimize.Minimize(optimize.Problem{
			Func: func(beta []float64) float64 { return at(beta).Deviance },
			Grad: func(gradient, beta []float64) {
				score := at(beta).Score
				for j := range x {
					gradient[j] = -2 * 97 * reference.Mean(x[j], score)
				}
			},
		}, make([]float64, 5), nil, &optimize.BFGS{})
		if math.Abs(got.Deviance/want.F-1) > 1e-10 || len(got.Selected) != 4 {
			t.Fatalf("deviance %.12g with %d features, want %.12g", got.Deviance, len(got.Selected), want.F)
		}
		for j, c := range got.Selected {
			if math.Abs(c.Beta*sd[j]-want.X[j]) > 1e-5 {
				t.Errorf("coefficient %d is %g, want %g", j, c.Beta*sd[j], want.X[j])
			}
		}
	})
}

func TestCoxIgnoresRowOrder(t *testing.T) {
	d, s := newProblem(12, family.Cox, "mixed", 140, 400), lasso.Settings{Steps: 20, MinRatio: 0.1, Tol: 1e-10}
	want := last(d.mustFit(t, s))
	order := rand.New(rand.NewPCG(1, 1)).Perm(140)
	pick := func(x []float64) (out []float64) {
		for _, i := range order {
			out = append(out, x[i])
		}
		return out
	}
	d.rows, d.trait = order, family.Trait{Family: family.Cox, Y: pick(d.trait.Y), Event: pick(d.trait.Event),
		Covariates: [][]float64{pick(d.trait.Covariates[0]), pick(d.trait.Covariates[1])}}
	if got := last(d.mustFit(t, s)); !slices.Equal(features(got), features(want)) || math.Abs(got.Deviance/want.Deviance-1) > 1e-9 {
		t.Errorf("deviance %g with %v, want %g with %v", got.Deviance, features(got), want.Deviance, features(want))
	}
}

func TestASeparatingFeatureSaturatesThePath(t *testing.T) {
	for penalty := lasso.Lasso; penalty <= lasso.SCAD; penalty++ {
		d := newProblem(13, family.Binomial, "packed", 120, 10)
		d.columns[4] = d.trait.Y
		path := d.mustFit(t, lasso.Settings{Penalty: penalty})
		if path.End != lasso.Saturated || !slices.Equal(features(last(path)), []int{4}) {
			t.Errorf("penalty %d: %d steps (%v) ending with %v", penalty, len(path.Steps), path.End, features(last(path)))
		}
	}
}

func TestOneCarrierOrOneCaseIsFitted(t *testing.T) {
	d := newProblem(14, family.Binomial, "packed", 120, 30)
	carrier := make([]float64, 120)
	carrier[7] = 1
	d.trait.Covariates = append(d.trait.Covariates, carrier)
	if path := d.mustFit(t, lasso.Settings{MinRatio: 0.1}); path.End != lasso.GridDone {
		t.Errorf("with a covariate that one sample has: %v", path.End)
	}
	d.trait = family.Trait{Family: family.Binomial, Y: carrier}
	if path := d.mustFit(t, lasso.Settings{}); path.End != lasso.Saturated {
		t.Errorf("with one case: %v", path.End)
	}
}

func TestElasticNetSharesAndPassesN(t *testing.T) {
	d := newProblem(15, family.Gaussian, "float64", 25, 400)
	d.columns = append(d.columns, d.columns...)
	end := last(d.mustFit(t, lasso.Settings{Alpha: 0.05, Tol: 1e-9}))
	half := len(end.Selected) / 2
	if half < 25 || end.Selected[half].Feature != end.Selected[0].Feature+400 || math.Abs(end.Selected[half].Beta/end.Selected[0].Beta-1) > 1e-4 {
		t.Errorf("selected %v", end.Selected)
	}
}

// In both cases λ_max is far above every gradient.
func TestTheDefaultToleranceSuffices(t *testing.T) {
	ridge, factor := newProblem(17, family.Gaussian, "float64", 90, 40), newProblem(17, family.Gaussian, "float64", 90, 40)
	ridge.trait.Y = mapped(ridge.trait.Y, func(y float64) float64 { return 1e4 * y })
	factor.factors = slices.Repeat([]float64{1}, 40)
	factor.factors[3] = 1e-6
	for alpha, d := range map[float64]problem{0.02: ridge, 1: factor} {
		s := lasso.Settings{Alpha: alpha, Steps: 20, MinRatio: 0.01}
		loose := d.mustFit(t, s)
		s.Tol = 1e-11
		for k, want := range d.mustFit(t, s).Steps[1:] {
			if got := loose.Steps[k+1]; !slices.Equal(features(got), features(want)) || math.Abs(got.Selected[0].Beta/want.Selected[0].Beta-1) > 0.01 {
				t.Fatalf("alpha %g, step %d: %v, want %v", alpha, k+2, got.Selected, want.Selected)
			}
		}
	}
}

func TestAnExposureLeavesRoomForFeatures(t *testing.T) {
	d, exposure := newProblem(18, family.Poisson, "packed", 100, 20), make([]float64, 100)
	x, _, _ := reference.Standardise(d.columns[1], d.rows)
	for i := range exposure {
		exposure[i] = float64(i) / 8
		d.trait.Y[i] += math.Round(math.Exp(exposure[i] + 0.05*x[i]))
	}
	d.trait.Covariates = [][]float64{exposure}
	path, err := d.fit(lasso.Settings{})
	if err != nil {
		t.Fatal(err)
	}
	if end := last(path); !slices.Contains(features(end), 1) || end.Deviance > path.Null.Deviance/10 {
		t.Errorf("the path ends with %v, and deviance %g of %g", features(end), end.Deviance, path.Null.Deviance)
	}
}

func TestOutcomesThatCannotBeFitted(t *testing.T) {
	for _, c := range []struct {
		family.Family
		spoil func(*family.Trait)
		want  string
	}{
		{family.Binomial, func(t *family.Trait) { t.Y[0] = 2 }, "give 0 or 1"},
		{family.Binomial, func(t *family.Trait) { clear(t.Y) }, "constant"},
		{family.Binomial, func(t *family.Trait) { t.Covariates[1] = t.Y }, "covariate 2 predicts"},
		{family.Poisson, func(t *family.Trait) { t.Y[0] = -1 }, "negative"},
		{family.Cox, func(t *family.Trait) { t.Y[0] = -1 }, "negative"},
		{family.Cox, func(t *family.Trait) { clear(t.Event) }, "no events"},
		{family.Cox, func(t *family.Trait) { t.Event = nil }, "0 event indicators"},
		{family.Cox, func(t *family.Trait) { clear(t.Event); t.Y[0], t.Event[0] = 1e6, 1 }, "say nothing"},
		{family.Cox, func(t *family.Trait) { t.Y = t.Covariates[0] }, "covariate 1 predicts"},
	} {
		d := newProblem(16, c.Family, "float64", 40, 5)
		c.spoil(&d.trait)
		if _, err := d.fit(lasso.Settings{}); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("family %d: got %v, want an error with %q", c.Family, err, c.want)
		}
	}
}
