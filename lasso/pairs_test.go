package lasso_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"widesel/family"
	"widesel/forward"
	"widesel/internal/engine/glm"
	"widesel/lasso"
	"widesel/screen"
)

// matchedPairs has 100 strata of two samples, and one feature. In the first 60, whose weight is 1, one sample has an event. The others
// have the given weight and no event, which takes the deviance to 0 and below.
//
// The feature is 1 for one sample of each pair: for that with the event in 45, and for the other in 15. So its estimate is log(45/15).
func matchedPairs(weight float64, ties family.Ties) (x []float64, trait family.Trait) {
	trait = family.Trait{Family: family.Cox, Ties: ties}
	for pair := range 100 {
		exposed, event, w := 1.0, 1.0, 1.0
		if pair >= 45 {
			exposed = 0
		}
		if pair >= 60 {
			event, w = 0, weight
		}
		x = append(x, exposed, 1-exposed)
		trait.Y, trait.Event = append(trait.Y, 1, 2), append(trait.Event, event, 0)
		trait.Strata, trait.Weights = append(trait.Strata, pair, pair), append(trait.Weights, w, w)
	}
	return x, trait
}

func TestWeightedPairsHaveTheConditionalEstimate(t *testing.T) {
	for i, weight := range []float64{0.01, 1, 3.3, 3.5, 5, 1000} {
		x, trait := matchedPairs(weight, family.Ties(i%2))
		check := func(name string, beta float64) {
			if math.Abs(beta-math.Log(3)) > 1e-4 {
				t.Errorf("weight %g: %s gives %g, want log 3", weight, name, beta)
			}
		}
		view := viewOf(t, [][]float64{x}, nil)
		for _, penalty := range []lasso.Penalty{lasso.Lasso, lasso.MCP} {
			path, err := lasso.Fit(t.Context(), view, trait, lasso.Settings{Penalty: penalty, MinRatio: 1e-6, Tol: 1e-8})
			if err != nil || path.End != lasso.GridDone {
				t.Fatalf("weight %g: the path is %+v, error %v", weight, path, err)
			}
			check("the path", path.Steps[len(path.Steps)-1].Selected[0].Beta)
		}
		r, err := forward.Fit(t.Context(), view, trait, forward.Settings{})
		if err != nil || r.Size != 1 {
			t.Fatalf("weight %g: forward selection gives %+v, error %v", weight, r, err)
		}
		check("forward selection", r.Model.Terms[0].Beta)

		null, err := glm.NewNull(len(x), trait, [][]float64{x})
		if err != nil {
			t.Fatal(err)
		}
		_, beta := null.Basis.Coefficients(null.Theta)
		check("the null model", beta[0])

		var perfect *glm.PerfectFitError
		if _, err := glm.NewNull(len(x), trait, [][]float64{x, trait.Event}); !errors.As(err, &perfect) || perfect.Covariate != 1 {
			t.Errorf("weight %g: the event as a covariate gives the error %v", weight, err)
		}
	}
}

func TestCovariatesThatNoRiskSetSeesAreDropped(t *testing.T) {
	for _, weight := range []float64{1, 5} {
		x, trait := matchedPairs(weight, family.BreslowTies)
		rng := rand.New(rand.NewPCG(1, 0))
		var matched, shifted, censored []float64
		for i := range x {
			age := 40 + math.Sqrt(float64(trait.Strata[i]))
			matched, shifted = append(matched, age), append(shifted, x[i]+age*age)
			censored = append(censored, float64(i/120)*rng.NormFloat64()) // It varies only in the strata with no event.
		}
		trait.Covariates = [][]float64{matched, x, shifted, censored}
		null, err := glm.NewNull(len(x), trait, nil)
		if err != nil {
			t.Fatal(err)
		}
		tests, err := screen.Fit(t.Context(), viewOf(t, [][]float64{matched, censored}, nil), trait, screen.Settings{})
		if err == nil && slices.ContainsFunc(tests.Tests, func(test screen.Test) bool { return !math.IsNaN(test.LogP) }) {
			t.Errorf("weight %g: as features they are tested: %+v", weight, tests.Tests)
		}
		if _, beta := null.Basis.Coefficients(null.Theta); len(null.Basis.Kept) != 1 || math.Abs(beta[1]-math.Log(3)) > 1e-6 {
			t.Errorf("weight %g: covariates %v are kept, with coefficients %v", weight, null.Basis.Kept, beta)
		}
	}
}
