package screen_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"widesel/family"
	"widesel/matrix"
	"widesel/screen"
)

func fit(t *testing.T, columns [][]float64, trait family.Trait) *screen.Result {
	m, err := matrix.FromColumns(columns)
	if err != nil {
		t.Fatal(err)
	}
	view, _ := m.View(t.Context(), matrix.ViewSettings{})
	r, err := screen.Fit(t.Context(), view, trait, screen.Settings{})
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// From R: phyper(k - 1, 20, 1980, carriers, lower.tail = FALSE), where k of the carriers are among 20 cases.
func TestRareVariantsGetFishersExactTest(t *testing.T) {
	const n, cases = 2000, 20
	trait := family.Trait{Family: family.Binomial, Y: make([]float64, n)}
	for i := range cases {
		trait.Y[i] = 1
	}
	var columns [][]float64
	want := []float64{1.0000000e-02, 9.5047524e-05, 4.0761643e-03, 7.1127193e-06}
	for _, c := range [][2]int{{1, 1}, {2, 2}, {10, 2}, {30, 5}} {
		x := make([]float64, n)
		for i := range c[0] {
			x[cases-c[1]+i] = 1
		}
		columns = append(columns, x)
	}
	for j, test := range fit(t, columns, trait).Tests {
		if math.Abs(math.Exp(test.LogP)/want[j]-1) > 1e-6 || test.NormalLogP > test.LogP-5 {
			t.Errorf("got %+v, want p = %g", test, want[j])
		}
	}
}

// Half of the variants are found mostly in the ancestry with more cases, and half in the other.
func TestPValuesFollowTheDiagonal(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes many tests")
	}
	const n, p, replicates = 4000, 3000, 20
	rng := rand.New(rand.NewPCG(1, 1))
	ancestry, columns := make([]float64, n), make([][]float64, p)
	for i := range n / 3 {
		ancestry[i] = 1
	}
	for j := range columns {
		columns[j] = make([]float64, n)
		frequency := 0.005 * math.Pow(50, rng.Float64())
		for h := range 2 * n {
			columns[j][h/2] += math.Floor(rng.Float64() + frequency*(0.3+math.Abs(ancestry[h/2]-float64(j%2))))
		}
	}
	// An exact test of few carriers is discrete, so it passes a level about half as often as a continuous one.
	for name, c := range map[string]struct{ risk, least float64 }{"one population": {0, 0.3}, "two ancestries": {0.015, 0.2}} {
		rng, levels := rand.New(rand.NewPCG(1, 2)), []float64{1e-2, 1e-3}
		var own, normal [2]float64
		for range replicates {
			trait := family.Trait{Family: family.Binomial, Y: make([]float64, n)}
			if c.risk > 0 {
				trait.Covariates = [][]float64{ancestry}
			}
			for i := range trait.Y {
				trait.Y[i] = math.Floor(rng.Float64() + 0.01 + c.risk*(ancestry[i]-1.0/3))
			}
			for _, test := range fit(t, columns, trait).Tests {
				for k, level := range levels {
					own[k] += max(0, math.Copysign(1, math.Log(level)-test.LogP)) / (level * p * replicates)
					normal[k] += max(0, math.Copysign(1, math.Log(level)-test.NormalLogP)) / (level * p * replicates)
				}
			}
		}
		t.Logf("%s: %.2f, and %.2f under normal tails", name, own, normal)
		if max(own[0], own[1]) > 1.25 || min(own[0], own[1]) < c.least || normal[1] < 2 {
			t.Errorf("%s: p-values are under %v these many times as often as they should be", name, levels)
		}
	}
}
