package structure

import (
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"widesel/internal/engine/design"
	"widesel/internal/engine/store"
	"widesel/internal/input/simulate"
	"widesel/internal/job"
	"widesel/internal/testkit/kerneltest"
)

type change func(s *simulate.Settings)

func cohort(t testing.TB, n, p int, with change) *simulate.Cohort {
	t.Helper()
	s := simulate.Defaults(n, p, 0)
	with(&s)
	c, err := simulate.Generate(t.Context(), s)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func viewOf(t testing.TB, c *simulate.Cohort, spec store.Spec) *design.View {
	t.Helper()
	view, err := store.NewView(t.Context(), job.Job{}, &c.Set.Matrix, spec)
	if err != nil {
		t.Fatal(err)
	}
	return view
}

// rewrite replaces each value of a cohort.
func rewrite(c *simulate.Cohort, value func(i, j int, x float64) float64) {
	var arena store.Arena
	values := make([]float64, c.Set.Matrix.Samples)
	for j, column := range c.Set.Matrix.Columns {
		column.Values(values)
		for i, x := range values {
			values[i] = value(i, j, x)
		}
		c.Set.Matrix.Columns[j] = arena.Copy(values)
	}
}

// standardised returns Xᵀ/√m.
func standardised(t *testing.T, view *design.View, ids []int32) *mat.Dense {
	columns, err := view.Standardised(t.Context(), ids)
	if err != nil {
		t.Fatal(err)
	}
	x := mat.NewDense(len(ids), view.Samples(), nil)
	for j, column := range columns {
		x.SetRow(j, column[:view.Samples()])
	}
	x.Scale(1/math.Sqrt(float64(len(ids))), x)
	return x
}

// widesel simulate --samples 300 --features 4000 --causal 0 --populations 3 --block-size 1, then plink2 --pca 2 (2.00a3.5).
// It scales a variant by √(2p(1 − p)), which in an admixed cohort is a little below the standard deviation.
func TestComponentsAgreeWithPlink2(t *testing.T) {
	wantValues := []float64{8.83149, 8.1236}
	wantStarts := [][]float64{{0.0453633, 0.00115144, -0.0145888, 0.0988971}, {0.0215128, -0.123725, 0.0246451, 0.0224537}}
	c := cohort(t, 300, 4000, func(s *simulate.Settings) { s.Populations, s.BlockSize = 3, 1 })
	vectors, values, err := Components(t.Context(), job.Job{}, viewOf(t, c, store.Spec{}), 2)
	if err != nil {
		t.Fatal(err)
	}
	for k, want := range wantStarts {
		got := vectors[k][:len(want)]
		if floats.Dot(got, want) < 0 {
			floats.Scale(-1, got)
		}
		if !floats.EqualApprox(got, want, 0.003) || math.Abs(values[k]/wantValues[k]-1) > 0.08 {
			t.Errorf("component %d has %v and %v, want %v and %v", k+1, values[k], got, wantValues[k], want)
		}
	}
}

func TestComponentsAreThoseOfTheSingularValueDecomposition(t *testing.T) {
	for _, c := range []struct{ n, p, k, accurate int }{{7, 200, 5, 5}, {130, 600, 10, 10}, {700, 250, 10, 10}, {100, 5, 5, 5}, {2301, 150, 4, 2}} {
		made := cohort(t, c.n, c.p, func(s *simulate.Settings) { s.Populations, s.Fst, s.BlockSize, s.Missing = 3, 0.3, 1, 0.02 })
		rewrite(made, func(_, j int, x float64) float64 { return x * (1 - 0.1*float64(j%2)) })
		view := viewOf(t, made, store.Spec{Rows: design.Sequence(c.n)[c.n%2:]})
		vectors, values, err := Components(t.Context(), job.Job{Threads: 1}, view, c.k)
		if err != nil {
			t.Fatal(err)
		}
		if again, _, _ := Components(t.Context(), job.Job{Threads: 3}, view, c.k); !reflect.DeepEqual(again, vectors) {
			t.Errorf("%v: the components depend on the threads", c)
		}
		var svd mat.SVD
		var v mat.Dense
		svd.Factorize(standardised(t, view, view.Features), mat.SVDThinV)
		svd.VTo(&v)
		for k, singular := range svd.Values(nil)[:c.accurate] {
			want := mat.Col(nil, k, &v)
			if floats.Max(want) < -floats.Min(want) {
				floats.Scale(-1, want)
			}
			if !floats.EqualApprox(vectors[k], want, 1e-6) || math.Abs(values[k]-singular*singular) > 1e-7 {
				t.Errorf("%v: component %d is off by %g", c, k+1, floats.Distance(vectors[k], want, 2))
			}
		}
	}
}

func TestMoreComponentsThanThereAreIsAnError(t *testing.T) {
	view := viewOf(t, cohort(t, 12, 300, func(s *simulate.Settings) { s.Visits = 3 }), store.Spec{})
	if _, _, err := Components(t.Context(), job.Job{}, view, 4); err == nil || !strings.Contains(err.Error(), "only 3") {
		t.Errorf("got %v", err)
	}
}

func TestRelateGivesEveryPairOverTheCutoff(t *testing.T) {
	c := cohort(t, 2130, 601, func(s *simulate.Settings) { s.Populations, s.FamilySize, s.BlockSize, s.Missing = 2, 3, 1, 0.03 })
	view := viewOf(t, c, store.Spec{Rows: design.Sequence(2130)[1:]})
	pruned, err := Prune(t.Context(), job.Job{}, view)
	if err != nil {
		t.Fatal(err)
	}
	request := Request{Variants: pruned.IDs, Components: 2, Cutoff: 0.1}
	var want []Pair
	kerneltest.EachTier(t, func(t *testing.T) {
		got, err := Relate(t.Context(), job.Job{}, view, request)
		if err != nil {
			t.Fatal(err)
		}
		if want == nil {
			want = pairsOver(standardised(t, view, pruned.IDs), got.Vectors, request.Cutoff)
		}
		same := func(a, b Pair) bool { return a.I == b.I && a.J == b.J && math.Abs(a.Value-b.Value) < 1e-9 }
		if !slices.EqualFunc(got.Pairs, want, same) {
			t.Errorf("got %d pairs from %v, want %d from %v", len(got.Pairs), got.Pairs[:3], len(want), want[:3])
		}
	})
}

// pairsOver takes the components out of each variant, and multiplies all pairs.
func pairsOver(x *mat.Dense, components [][]float64, cutoff float64) (pairs []Pair) {
	m, n := x.Dims()
	for j := range m {
		for _, u := range components {
			floats.AddScaled(x.RawRowView(j), -floats.Dot(u, x.RawRowView(j)), u)
		}
	}
	var k mat.SymDense
	k.SymOuterK(1, x.T())
	for i := range n {
		for j := range i + 1 {
			if k.At(i, j) > cutoff || i == j {
				pairs = append(pairs, Pair{int32(i), int32(j), k.At(i, j)})
			}
		}
	}
	return pairs
}

func TestPruningLeavesTheNoiseThatItPredicts(t *testing.T) {
	view := viewOf(t, cohort(t, 400, 5000, func(*simulate.Settings) {}), store.Spec{})
	pruned, err := Prune(t.Context(), job.Job{}, view)
	if err != nil || len(pruned.IDs) < 900 || len(pruned.IDs) > 1200 { // 0.84² to the fifth is the first power under 0.2.
		t.Fatal(len(pruned.IDs), err)
	}
	var squares, count float64
	for _, p := range pairsOver(standardised(t, view, pruned.IDs), nil, -1) {
		if p.I != p.J {
			centred := p.Value + 1.0/400
			squares, count = squares+centred*centred, count+1
		}
	}
	if ratio := squares / count * pruned.Effective; math.Abs(ratio-1) > 0.06 {
		t.Errorf("the variance is %.3f of that predicted", ratio)
	}
}
