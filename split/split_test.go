package split

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"widesel/family"
	"widesel/internal/engine/resample"
	"widesel/internal/engine/setup"
	"widesel/internal/job"
	"widesel/internal/opaque"
	"widesel/internal/testkit/reference"
	"widesel/matrix"
)

func viewOf(t *testing.T, columns [][]float64) *matrix.View {
	m, err := matrix.FromColumns(columns)
	if err != nil {
		t.Fatal(err)
	}
	x, err := m.View(t.Context(), matrix.ViewSettings{})
	if err != nil {
		t.Fatal(err)
	}
	return x
}

func normals(rng *rand.Rand, n, p int) [][]float64 {
	columns := make([][]float64, p)
	for j := range columns {
		for range n {
			columns[j] = append(columns[j], rng.NormFloat64())
		}
	}
	return columns
}

// The paper's definition searches over the quantile γ itself.
func TestCombiningIsTheBestQuantile(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 200 {
		splits := 1 + rng.IntN(120)
		all, want := slices.Repeat([]float64{1}, splits), 1.0
		given := all[:rng.IntN(splits+1)]
		for k := range given {
			given[k] = math.Pow(rng.Float64(), 8)
		}
		got := combine(slices.Clone(given), splits)
		slices.Sort(all)
		for gamma := 0.05; gamma <= 1; gamma += 1e-5 {
			want = min(want, (1-math.Log(0.05))*all[int(math.Ceil(gamma*float64(splits)-1e-9))-1]/gamma)
		}
		if math.Abs(got/want-1) > 1e-3 {
			t.Errorf("%d of %d values give %g, want %g", len(given), splits, got, want)
		}
	}
}

func TestQValuesStepUp(t *testing.T) {
	tests := []Test{{0, 0.9, 1}, {1, 1, 1}, {2, 0.04, 1}, {3, 0.05, 1}}
	if addQ(tests); !reflect.DeepEqual(tests, []Test{{0, 0.9, 0.3}, {1, 1, 1}, {2, 0.04, 0.025}, {3, 0.05, 0.025}}) {
		t.Error(tests)
	}
}

func TestASplitIsLeastSquaresOnTheOtherHalf(t *testing.T) {
	const n = 120
	rng, ctx := rand.New(rand.NewPCG(2, 2)), t.Context()
	columns := normals(rng, n, 300)
	trait := reference.Trait(rng, family.Gaussian, columns[:4], reference.Sequence(n), 1)
	whole, _ := setup.New(ctx, opaque.Get(viewOf(t, columns)), trait, setup.Options{Threads: 1})
	s := Settings{Tails: family.NormalTails, Seed: 5}
	got, err := s.run(ctx, job.Job{}, whole, 3)
	if err != nil || len(got.IDs) == 0 {
		t.Fatal(got, err)
	}

	selecting, testing := resample.Split(setup.Units(trait).Folds(resample.Seed(5, "halves"), 3, 2), 0)
	first, _ := newHalf(ctx, job.Job{}, whole, selecting, whole.View.Features)
	selected, _, _ := s.choose(ctx, first, mostSelected(trait))
	x := mat.NewDense(n/2, len(selected)+2, nil)
	for k, id := range selected {
		x.SetCol(k, resample.Pick(columns[id], testing))
	}
	x.SetCol(len(selected), resample.Pick(trait.Covariates[0], testing))
	x.SetCol(len(selected)+1, slices.Repeat([]float64{1}, n/2))
	var beta, residual mat.VecDense
	var inverse mat.Dense
	y, freedom := mat.NewVecDense(n/2, resample.Pick(trait.Y, testing)), float64(n/2-len(selected)-2)
	inverse.Mul(x.T(), x)
	if beta.SolveVec(x, y) != nil || inverse.Inverse(&inverse) != nil {
		t.Fatal("the design is singular")
	}
	residual.MulVec(x, &beta)
	residual.SubVec(y, &residual)
	for k, id := range selected {
		z := beta.AtVec(k) / math.Sqrt(inverse.At(k, k)*mat.Dot(&residual, &residual)/freedom)
		want, own := min(1, 2*distuv.StudentsT{Sigma: 1, Nu: freedom}.CDF(-math.Abs(z))*float64(len(selected))), 1.0
		if at := slices.Index(got.IDs, id); at >= 0 {
			own = got.P[at]
		}
		if math.Abs(own/want-1) > 1e-6 {
			t.Errorf("feature %d has %g, want %g", id, own, want)
		}
	}
}

func TestCausesPassAndNoiseDoesNotOnAnyThreads(t *testing.T) {
	for f := family.Gaussian; f <= family.Cox; f++ {
		rng := rand.New(rand.NewPCG(3, uint64(f)))
		columns := normals(rng, 600, 200)
		x, trait := viewOf(t, columns), reference.Trait(rng, f, columns[:2], reference.Sequence(600), 1)
		one, err := Fit(t.Context(), x, trait, Settings{Splits: 10, Threads: 1})
		if err != nil {
			t.Fatal(err)
		}
		if min(one.Tests[0].P, one.Tests[1].P) > 1e-4 || slices.ContainsFunc(one.Tests[2:], func(test Test) bool { return test.P < 0.05 }) {
			t.Errorf("family %d: %v", f, one.Tests)
		}
		if several, _ := Fit(t.Context(), x, trait, Settings{Splits: 10, Threads: 3}); !reflect.DeepEqual(one, several) {
			t.Errorf("family %d: the threads change the result", f)
		}
	}
}

// With one split there is little slack. Under normal tails a carrier with an extreme trait in each half passes.
func TestTheFamilyWiseRateHoldsForRareVariantsAndASkewedTrait(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes many fits")
	}
	rng, columns := rand.New(rand.NewPCG(4, 4)), make([][]float64, 500)
	for j := range columns {
		columns[j] = make([]float64, 400)
		for range 6 {
			columns[j][rng.IntN(400)] = 1
		}
	}
	x, passed := viewOf(t, columns), map[family.Tails]int{}
	for range 300 {
		y := normals(rng, 400, 1)[0]
		for i := range y {
			y[i] = math.Exp(1.5 * y[i])
		}
		for _, tails := range []family.Tails{family.AutoTails, family.NormalTails} {
			r, err := Fit(t.Context(), x, family.Trait{Y: y}, Settings{Splits: 1, Tails: tails})
			if err != nil {
				t.Fatal(err)
			}
			if slices.ContainsFunc(r.Tests, func(test Test) bool { return test.P <= 0.01 }) {
				passed[tails]++
			}
		}
	}
	if passed[family.AutoTails] > 3 || passed[family.NormalTails] < 9 {
		t.Errorf("of 300 null traits, these have a p-value of 0.01: %v", passed)
	}
}

func TestHalvesWithoutCasesAreAnError(t *testing.T) {
	y := make([]float64, 40)
	y[3] = 1
	if _, err := Fit(t.Context(), viewOf(t, normals(rand.New(rand.NewPCG(5, 5)), 40, 9)), family.Trait{Family: family.Binomial, Y: y}, Settings{}); err == nil {
		t.Error("one case was split")
	}
}

func TestAFeatureThatSeparatesTheCasesPasses(t *testing.T) {
	columns, trait := normals(rand.New(rand.NewPCG(6, 6)), 200, 30), family.Trait{Family: family.Binomial}
	for _, x := range columns[0] {
		trait.Y = append(trait.Y, min(1, max(0, math.Ceil(x))))
	}
	r, err := Fit(t.Context(), viewOf(t, columns), trait, Settings{Splits: 10})
	if err != nil || r.Tests[0].P > 1e-6 || slices.ContainsFunc(r.Tests[1:], func(test Test) bool { return test.P < 0.05 }) {
		t.Error(r, err)
	}
}
