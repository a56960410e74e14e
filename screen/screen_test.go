package screen_test

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
	"pgregory.net/rapid"

	"widesel/family"
	"widesel/internal/testkit/reference"
	_ "widesel/internal/testkit/seeded"
	"widesel/matrix"
	"widesel/screen"
)

func run(t rapid.TB, columns [][]float64, rows []int, trait family.Trait) []screen.Test {
	m, err := matrix.FromColumns(columns)
	if err != nil {
		t.Fatal(err)
	}
	view, err := m.View(context.Background(), matrix.ViewSettings{Samples: rows})
	if err != nil {
		t.Fatal(err)
	}
	tests, err := screen.Run(context.Background(), view, trait, screen.Settings{})
	if err != nil {
		t.Fatal(err)
	}
	return tests
}

func near(a, b float64) bool {
	return math.Abs(a-b) <= 1e-7*math.Abs(b)+1e-12 || math.IsNaN(a) && math.IsNaN(b)
}

func TestAgainstPlainFits(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rng, f := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0)), family.Family(rapid.IntRange(0, 3).Draw(t, "family"))
		columns, rows := reference.Columns(rng, rapid.SampledFrom(reference.Kinds).Draw(t, "kind"), 91, 25), reference.Rows(rng, 91)
		trait := reference.Trait(rng, f, columns, rows, rapid.IntRange(0, 5).Draw(t, "covariates"))
		if x, _, _ := reference.Standardise(columns[1], rows); x != nil && rapid.Bool().Draw(t, "a feature is a covariate") {
			trait.Covariates = append(trait.Covariates, x)
		}
		tests, null := run(t, columns, rows, trait), reference.Fit(trait, nil)
		for _, test := range tests {
			x, _, sd := reference.Standardise(columns[test.Feature], rows)
			want := screen.Test{Feature: test.Feature, Beta: math.NaN(), SE: math.NaN(), Statistic: null.Statistics([][]float64{x})[0], LogP: math.NaN(), Q: math.NaN()}
			switch {
			case math.IsNaN(want.Statistic):
			case f == family.Gaussian:
				beta := reference.Fit(trait, [][]float64{x}).Beta
				want.Beta = beta[len(beta)-1] / sd
				want.SE = math.Abs(want.Beta) / math.Sqrt(want.Statistic)
				want.LogP, want.Q = math.Log(2*distuv.StudentsT{Sigma: 1, Nu: float64(len(rows) - len(beta))}.CDF(-math.Sqrt(want.Statistic))), qValue(tests, test)
			default: // TestEveryBetaIsNearTheFullFit has the features that separate the outcomes.
				beta := reference.Fit(trait, [][]float64{x}).Beta
				full := beta[len(beta)-1] / sd
				if want.Beta, want.SE = test.Beta, test.SE; math.Abs(full*sd) < 2 && math.Abs(test.Beta-full) > 0.1*test.SE {
					want.Beta = full
				}
				want.LogP, want.Q = math.Log(distuv.ChiSquared{K: 1}.Survival(want.Statistic)), qValue(tests, test)
			}
			if !near(test.Beta, want.Beta) || !near(test.SE, want.SE) || !near(test.Statistic, want.Statistic) ||
				!near(math.Exp(test.NormalLogP), math.Exp(want.LogP)) || !near(test.Q, want.Q) {
				t.Fatalf("got %+v, want %+v", test, want)
			}
		}
	})
}

// qValue is the least estimated rate among the cut-offs that would select the test.
func qValue(tests []screen.Test, test screen.Test) float64 {
	q := 1.0
	for _, cut := range tests {
		var tested, selected float64
		for _, other := range tests {
			if !math.IsNaN(other.LogP) {
				tested++
			}
			if other.LogP <= cut.LogP {
				selected++
			}
		}
		if cut.LogP >= test.LogP {
			q = min(q, tested*math.Exp(cut.LogP)/selected)
		}
	}
	return q
}

func TestOverwhelmingEvidenceStaysFinite(t *testing.T) {
	columns := reference.Columns(rand.New(rand.NewPCG(1, 1)), "float64", 3000, 1)
	y, _, _ := reference.Standardise(columns[0], reference.Sequence(3000))
	if test := run(t, columns, nil, family.Trait{Y: y})[0]; !(test.LogP < -1e4) || math.IsInf(test.LogP+test.Statistic, 0) || test.Q != 0 {
		t.Errorf("got %+v", test)
	}
}
