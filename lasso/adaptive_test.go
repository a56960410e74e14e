package lasso_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"widesel/family"
	"widesel/internal/engine/glm"
	"widesel/internal/engine/resample"
	"widesel/internal/testkit/reference"
	"widesel/lasso"
)

func plainProblem(f family.Family, n, p int) problem {
	rng := rand.New(rand.NewPCG(1, uint64(f)))
	d := problem{columns: make([][]float64, p), rows: reference.Sequence(n)}
	for j := range d.columns {
		for range n {
			d.columns[j] = append(d.columns[j], float64(1+j)*rng.NormFloat64())
		}
	}
	d.trait = reference.Trait(rng, f, d.columns, d.rows, 1)
	return d
}

// The path at λ = 0 is the maximum likelihood fit, as another test shows.
func TestTheAdaptivePathIsOptimalForTheFactorsOfTheFullFit(t *testing.T) {
	for f := family.Gaussian; f <= family.Cox; f++ {
		d := plainProblem(f, 200, 12)
		path, err := d.fit(lasso.Settings{Adaptive: true, Steps: 20, Tol: 1e-6})
		if err != nil {
			t.Fatal(err)
		}
		sizes := allCoefficients(last(d.mustFit(t, lasso.Settings{Lambdas: []float64{0}, Tol: 1e-12})), 12)
		sizes = sizes[len(sizes)-12:]
		for j := range sizes {
			_, _, sd := reference.Standardise(d.columns[j], d.rows)
			sizes[j] = math.Abs(sizes[j] * sd)
		}
		d.factors = mapped(sizes, func(size float64) float64 { return slices.Max(sizes) / size })
		for k := range path.Steps {
			path.Steps[k].KKT = 2e-6 // The factors themselves are found only so closely.
		}
		if err := d.check(path, lasso.Settings{}); err != nil || len(last(path).Selected) < 10 {
			t.Errorf("family %d: %d selected, %v", f, len(last(path).Selected), err)
		}
	}
}

// With factors from all the samples, noise would seem to predict.
func TestEachFoldHasItsOwnAdaptiveFactors(t *testing.T) {
	d := plainProblem(family.Gaussian, 120, 40)
	x := viewOf(t, d.columns, d.rows)
	path := pathOf(t, x, d.trait, lasso.Settings{Adaptive: true, Steps: 10, Tol: 1e-10})
	folds, _ := lasso.Folds(d.trait, 3, 1)
	cv, err := lasso.CrossValidate(t.Context(), path, lasso.CVSettings{Folds: folds})
	if err != nil {
		t.Fatal(err)
	}
	want := 0.0
	for fold := range 3 {
		train, test := resample.Split(folds, fold)
		step := last(pathOf(t, viewOf(t, d.columns, train), glm.Pick(d.trait, train), lasso.Settings{Adaptive: true, Lambdas: []float64{path.Steps[5].Lambda}, Tol: 1e-10}))
		for _, i := range test {
			residual := d.trait.Y[i] - step.Intercept - step.Covariates[0]*d.trait.Covariates[0][i]
			for _, c := range step.Selected {
				residual -= c.Beta * d.columns[c.Feature][i]
			}
			want += residual * residual / 120
		}
	}
	if math.Abs(cv.Error[5]/want-1) > 1e-6 {
		t.Errorf("the error is %g, want %g", cv.Error[5], want)
	}
}

func TestTheAdaptiveLassoNeedsAFullFit(t *testing.T) {
	for words, d := range map[string]problem{"too few": plainProblem(family.Gaussian, 30, 28), "separate": plainProblem(family.Binomial, 30, 24)} {
		if _, err := d.fit(lasso.Settings{Adaptive: true}); err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("got %v, want %q", err, words)
		}
	}
}
