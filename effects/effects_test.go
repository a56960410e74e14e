package effects_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"widesel/effects"
	"widesel/family"
	"widesel/forward"
	"widesel/internal/testkit/reference"
	"widesel/matrix"
	"widesel/screen"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func viewOf(t *testing.T, columns [][]float64, s matrix.ViewSettings) *matrix.View {
	return must(must(matrix.FromColumns(columns)).View(t.Context(), s))
}

func near(a, b float64) bool { return math.Abs(a-b) <= 2e-5*math.Abs(b) }

func same(a, b effects.Effect) bool { return near(a.Beta, b.Beta) && near(a.SE, b.SE) }

func statuses(all []effects.Effect) (list []effects.Status) {
	for _, e := range all {
		list = append(list, e.Status)
	}
	return list
}

// testdata/peers.R gave the numbers.
func TestEffectsAreThoseOfLmGlmAndCoxph(t *testing.T) {
	d := reference.ReadColumns(t, "../lasso/testdata/peers-data.csv")
	floats.Mul(d[2], d[2])
	x := viewOf(t, d[9:], matrix.ViewSettings{})
	for _, row := range reference.ReadCSV(t, "testdata/peers-fits.csv") {
		f, want := slices.Index([]string{"gaussian", "binomial", "poisson", "cox"}, row[0]), reference.Numbers(t, row[1:])
		trait := family.Trait{Family: family.Family(f), Y: d[f], Event: d[4], Offset: d[6], Ties: family.Ties(want[1]), Covariates: [][]float64{d[9], d[13]}}
		if want[0] == 1 {
			trait.Weights = d[5]
		}
		if want[2] == 1 {
			trait.Entry = d[8]
			for _, stratum := range d[7] {
				trait.Strata = append(trait.Strata, int(stratum))
			}
		}
		fit := must(effects.Together(t.Context(), x, trait, []int{1, 3}, effects.Settings{}))
		e := slices.Concat(fit.Covariates, fit.Selected)[int(want[3])]
		lower, _ := e.Interval(0.9)
		if !near(e.Beta, want[4]) || !near(e.SE, want[5]) || !near(lower, want[6]) || !near(e.LogP(), math.Log(want[7])) {
			t.Errorf("%v: got %+v, from %g, with p %g", row, e, lower, math.Exp(e.LogP()))
		}
	}
}

// Many features cross the blocks in which they are multiplied. As covariates they take another route to the same numbers.
func TestFeaturesForcedFeaturesAndCovariatesAgree(t *testing.T) {
	const n, p = 900, 70
	for f := family.Gaussian; f <= family.Cox; f++ {
		rng := rand.New(rand.NewPCG(1, uint64(f)))
		columns, factors := make([][]float64, p), slices.Repeat([]float64{1}, p)
		for j := range columns {
			for range n {
				columns[j] = append(columns[j], float64(rng.IntN(3))+float64(j%2)*rng.NormFloat64())
			}
		}
		factors[0] = 0
		trait := reference.Trait(rng, f, columns, reference.Sequence(n), 0)
		for range n {
			trait.Weights = append(trait.Weights, float64(rng.IntN(4)))
		}
		features := reference.Sequence(p)[1:]
		slices.Reverse(features)
		got := must(effects.Together(t.Context(), viewOf(t, columns, matrix.ViewSettings{PenaltyFactors: factors}), trait, features, effects.Settings{}))
		trait.Covariates = columns
		want := must(effects.Together(t.Context(), viewOf(t, columns, matrix.ViewSettings{}), trait, nil, effects.Settings{}))
		slices.Reverse(got.Selected)
		if !slices.EqualFunc(slices.Concat(got.Forced, got.Selected), want.Covariates, same) {
			t.Errorf("family %d: got %v, want %v", f, got, want)
		}
	}
}

func TestEachIsOneFeatureTogetherAndNearItsNewtonStep(t *testing.T) {
	d := reference.ReadColumns(t, "../lasso/testdata/peers-data.csv")
	x := viewOf(t, append(d[10:], d[11]), matrix.ViewSettings{}) // The last is a twin of the second, which is noise.
	for f := family.Gaussian; f <= family.Cox; f++ {
		for _, weights := range [][]float64{nil, d[5]} {
			trait := family.Trait{Family: f, Y: d[f], Event: d[4], Weights: weights, Covariates: d[9:10]}
			each := must(effects.Each(t.Context(), x, trait, []int{5, 0, 1}, effects.Settings{})).Selected
			alone := must(effects.Together(t.Context(), x, trait, []int{0}, effects.Settings{})).Selected
			if !same(each[1], alone[0]) || !same(each[0], each[2]) {
				t.Errorf("family %d: each gives %v, and the one alone %v", f, each, alone)
			}
			step, full := must(screen.Run(t.Context(), x, trait, screen.Settings{}))[1], each[2]
			slack := 0.05
			if weights != nil { // The test pools the residuals, where the sandwich takes each sample's own.
				slack = 0.35
			}
			if !(math.Abs(step.Beta-full.Beta) < 0.1*full.SE && math.Abs(step.SE/full.SE-1) < slack) {
				t.Errorf("family %d, weights %t: one step gives %+v, and the full fit %+v", f, weights != nil, step, full)
			}
		}
	}
}

func TestProductsHaveTheBetasOfTheSequence(t *testing.T) {
	d := reference.ReadColumns(t, "../lasso/testdata/peers-data.csv")
	x, trait := viewOf(t, d[9:], matrix.ViewSettings{}), family.Trait{Family: family.Poisson, Y: d[2], Weights: d[5], Covariates: d[6:7]}
	r := must(forward.Fit(t.Context(), x, trait, forward.Settings{Quadratic: true, Stopping: forward.Stopping{Rule: forward.Alpha, Target: 0.6}}))
	if !slices.ContainsFunc(r.Model.Terms, func(c forward.Coefficient) bool { return c.Times >= 0 }) {
		t.Fatalf("no product is among %v", r.Model.Terms)
	}
	fit := must(effects.OfForward(t.Context(), x, trait, r, effects.Settings{}))
	if !slices.EqualFunc(fit.Selected, r.Model.Terms, func(e effects.Effect, c forward.Coefficient) bool { return near(e.Beta, c.Beta) }) {
		t.Errorf("got %v, want %v", fit.Selected, r.Model.Terms)
	}
}

func TestEffectsWithoutAnEstimateSayWhy(t *testing.T) {
	const ok, collinear, separated = effects.Estimated, effects.Collinear, effects.Separated
	d := reference.ReadColumns(t, "../lasso/testdata/peers-data.csv")
	y, fewCases := d[1], make([]float64, len(d[1]))
	for i := range 20 {
		fewCases[i] = y[i]
	}
	columns := [][]float64{d[9], d[10], floats.AddTo(make([]float64, len(y)), d[9], d[10]), fewCases, y}
	x, trait := viewOf(t, columns, matrix.ViewSettings{}), family.Trait{Family: family.Binomial, Y: y}
	for _, c := range []struct {
		features []int
		want     []effects.Status
	}{{nil, nil}, {[]int{0, 1, 2}, []effects.Status{ok, ok, collinear}}, {[]int{0, 3, 1}, []effects.Status{ok, separated, ok}},
		{[]int{0, 4}, []effects.Status{separated, separated}}} {
		if fit := must(effects.Together(t.Context(), x, trait, c.features, effects.Settings{})); !slices.Equal(statuses(fit.Selected), c.want) {
			t.Errorf("features %v: got %v", c.features, fit.Selected)
		}
	}

	// The samples that are fitted perfectly say nothing of the other effects.
	var rest []int
	others := family.Trait{Family: family.Binomial}
	for i := range y {
		if fewCases[i] == 0 {
			rest, others.Y = append(rest, i), append(others.Y, y[i])
		}
	}
	want := must(effects.Together(t.Context(), viewOf(t, columns, matrix.ViewSettings{Samples: rest}), others, []int{0}, effects.Settings{})).Selected[0]
	trait.Covariates = [][]float64{fewCases, slices.Repeat([]float64{0.1}, len(y))}
	fit := must(effects.Each(t.Context(), x, trait, []int{0}, effects.Settings{}))
	if !same(fit.Selected[0], want) || !slices.Equal(statuses(fit.Covariates), []effects.Status{separated, collinear}) {
		t.Errorf("got %v, want %v", fit, want)
	}

	few := viewOf(t, d[9:12], matrix.ViewSettings{Samples: []int{0, 1, 2, 3}})
	fit = must(effects.Together(t.Context(), few, family.Trait{Y: d[0][:4]}, []int{0, 1, 2}, effects.Settings{}))
	if e := fit.Selected[0]; e.Status != effects.NoFreedom || !math.IsNaN(e.Beta) || !math.IsNaN(e.LogP()) {
		t.Errorf("three features in four samples give %v", fit.Selected)
	}
	if _, err := effects.Each(t.Context(), x, trait, []int{5}, effects.Settings{}); err == nil {
		t.Error("a column that the view lacks is accepted")
	}
}
