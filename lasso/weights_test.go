package lasso_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"widesel/family"
	"widesel/forward"
	"widesel/internal/engine/glm"
	"widesel/internal/testkit/reference"
	"widesel/lasso"
	"widesel/matrix"
	"widesel/screen"
)

// The columns of testdata/peers-data.csv after the four outcomes. testdata/peers.R made it and the fits.
const (
	eventColumn = 4 + iota
	weightColumn
	offsetColumn
	stratumColumn
	entryColumn
	firstFeature
)

func viewOf(t *testing.T, columns [][]float64, samples []int) *matrix.View {
	t.Helper()
	m, err := matrix.FromColumns(columns)
	if err != nil {
		t.Fatal(err)
	}
	view, err := m.View(t.Context(), matrix.ViewSettings{Samples: samples})
	if err != nil {
		t.Fatal(err)
	}
	return view
}

func pathOf(t *testing.T, x *matrix.View, trait family.Trait, s lasso.Settings) *lasso.Path {
	t.Helper()
	s.Tol = 1e-10
	path, err := lasso.Fit(t.Context(), x, trait, s)
	if err != nil {
		t.Fatal(err)
	}
	return path
}

// allCoefficients has the intercept first, and then each of p features.
func allCoefficients(step lasso.Step, p int) []float64 {
	beta := make([]float64, 1+p)
	beta[0] = step.Intercept
	for _, c := range step.Selected {
		beta[1+c.Feature] = c.Beta
	}
	return beta
}

func requireClose(t *testing.T, what any, got, want []float64, tolerance float64) {
	t.Helper()
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= tolerance*(1+math.Abs(b)) }) {
		t.Errorf("%v:\n got %.8g\nwant %.8g", what, got, want)
	}
}

func TestWeightsAndOffsetsAreThoseOfGlmnet(t *testing.T) {
	d := reference.ReadColumns(t, "testdata/peers-data.csv")
	x := viewOf(t, d[firstFeature:], nil)
	for _, row := range reference.ReadCSV(t, "testdata/glmnet-fits.csv") {
		f, want := slices.Index([]string{"gaussian", "binomial", "poisson", "cox"}, row[0]), reference.Numbers(t, row[1:])
		trait := family.Trait{Family: family.Family(f), Y: d[f], Event: d[eventColumn], Weights: d[weightColumn], Offset: d[offsetColumn]}
		path := pathOf(t, x, trait, lasso.Settings{Lambdas: want[:1]})
		requireClose(t, row[:2], allCoefficients(path.Steps[0], 6), want[1:], 2e-6)
	}
}

func TestCoxIsThatOfCoxph(t *testing.T) {
	d := reference.ReadColumns(t, "testdata/peers-data.csv")
	features := d[firstFeature:]
	for _, row := range reference.ReadCSV(t, "testdata/coxph-fits.csv") {
		want := reference.Numbers(t, row)
		trait := family.Trait{Family: family.Cox, Y: d[3], Event: d[eventColumn], Offset: d[offsetColumn], Ties: family.Ties(want[0])}
		for _, stratum := range d[stratumColumn][:int(want[1])*len(trait.Y)] {
			trait.Strata = append(trait.Strata, -7*int(stratum))
		}
		if want[2] == 1 {
			trait.Entry = d[entryColumn]
		}
		if want[3] == 1 {
			trait.Weights = d[weightColumn]
		}
		step := pathOf(t, viewOf(t, features, nil), trait, lasso.Settings{Lambdas: []float64{0}}).Steps[0]
		requireClose(t, row[:4], append([]float64{step.Deviance}, allCoefficients(step, 6)[1:]...), want[6:], 1e-7)

		pair := viewOf(t, [][]float64{features[0], features[3]}, nil)
		sequence, err := forward.Fit(t.Context(), pair, trait, forward.Settings{Tails: family.NormalTails})
		if err != nil {
			t.Fatal(err)
		}
		tests, err := screen.Run(t.Context(), pair, trait, screen.Settings{})
		if err != nil {
			t.Fatal(err)
		}
		got := []float64{sequence.Steps[0].Statistic, sequence.Steps[1].Statistic, tests[0].Statistic}
		requireClose(t, row[:4], got, []float64{want[4], want[5], want[4]}, 1e-6)
	}
}

// There are enough features for the scans to be used, and they have missing values.
func TestWholeWeightsAreRepeatedRows(t *testing.T) {
	const n, p = 150, 1500
	for seed := range uint64(12) {
		rng := rand.New(rand.NewPCG(seed, 17))
		columns := make([][]float64, p)
		for j := range columns {
			for range n {
				x := float64(rng.IntN(2) + rng.IntN(2))
				if j%5 == 0 {
					x = rng.ExpFloat64()
				}
				if rng.IntN(30) == 0 {
					x = math.NaN()
				}
				columns[j] = append(columns[j], x)
			}
		}
		trait := reference.Trait(rng, family.Family(seed%4), columns, reference.Sequence(n), 1)
		var rows []int
		for i := range n {
			times := rng.IntN(4) * (1 + i%2)
			trait.Weights = append(trait.Weights, float64(times))
			trait.Offset = append(trait.Offset, rng.NormFloat64()/4)
			rows = append(rows, slices.Repeat([]int{i}, times)...)
		}
		repeated := glm.Pick(trait, rows)
		repeated.Weights = nil
		s := []lasso.Settings{{}, {Alpha: 0.5}, {Penalty: lasso.MCP, Gamma: 20, Alpha: 0.8}}[seed/4]
		s.Steps, s.MinRatio = 8, 0.5
		got, want := pathOf(t, viewOf(t, columns, nil), trait, s), pathOf(t, viewOf(t, columns, rows), repeated, s)
		requireClose(t, seed, []float64{got.LambdaMax, float64(len(got.Steps))}, []float64{want.LambdaMax, 8}, 1e-8)
		requireClose(t, seed, allCoefficients(got.Steps[7], p), allCoefficients(want.Steps[7], p), 1e-6)
	}
}

func TestBadExtrasAreRefused(t *testing.T) {
	x := viewOf(t, [][]float64{{0, 1, 2, 1}}, nil)
	for want, change := range map[string]func(*family.Trait){
		"weight of sample 2 is -1":    func(y *family.Trait) { y.Weights = []float64{1, -1, 1, 1} },
		"every weight is 0":           func(y *family.Trait) { y.Weights = make([]float64, 4) },
		"the offset has 1 values":     func(y *family.Trait) { y.Offset = []float64{1} },
		"offset of sample 1 is NaN":   func(y *family.Trait) { y.Offset = []float64{math.NaN(), 0, 0, 0} },
		"entry time of sample 3 is 3": func(y *family.Trait) { y.Entry = []float64{0, 0, 3, 0} },
		"no sample is at risk":        func(y *family.Trait) { y.Strata = []int{1, 2, 3, 4} },
	} {
		trait := family.Trait{Family: family.Cox, Y: []float64{1, 2, 3, 4}, Event: []float64{1, 1, 0, 1}}
		change(&trait)
		if _, err := lasso.Fit(t.Context(), x, trait, lasso.Settings{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
