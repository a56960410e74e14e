package store_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"widesel/internal/engine/design"
	"widesel/internal/engine/store"
	"widesel/internal/job"
	"widesel/internal/testkit/kerneltest"
)

// describe returns numbers that depend on each way in which a view reads its columns.
func describe(t *rapid.T, m *store.Matrix, spec store.Spec) (view *design.View, numbers []float64) {
	view, err := store.NewView(t.Context(), job.Job{Threads: 1}, m, spec)
	if err != nil {
		t.Fatal(err)
	}
	columns, _ := view.Standardised(t.Context(), view.Features)
	for k, x := range columns {
		products, _ := view.Products(t.Context(), 1, x)
		frequency, missing := view.Calls(view.Features[k])
		numbers = append(append(append(numbers, x...), products...), frequency, missing, view.Scale(view.Features[k]))
	}
	return view, numbers
}

func TestDosagesAreTheirFloats(t *testing.T) {
	kerneltest.EachTier(t, func(t *testing.T) {
		rapid.Check(t, func(t *rapid.T) {
			rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
			n, unit := rapid.SampledFrom([]int{5, 64, 131, 1100}).Draw(t, "n"), rapid.SampledFrom([]int32{1, 100, 255, 1 << 14, store.MaxUnit}).Draw(t, "unit")
			spec := store.Spec{Digest: true, Filter: store.Filter{HasAlleles: func(int32) bool { return true }}}
			for range n * rng.IntN(2) {
				spec.Rows = append(spec.Rows, rng.Int32N(int32(n)))
			}
			for range n * rng.IntN(2) {
				spec.Weights = append(spec.Weights, 0.5+rng.Float64())
			}
			var arena store.Arena
			var columns [][]float64
			dosages := &store.Matrix{Samples: n}
			for j := range 5 {
				counts, values := make([]int32, n), make([]float64, n)
				for i := range counts { // any, calls, near calls, constant, and at the halves
					counts[i] = []int32{rng.Int32N(2*unit + 1), rng.Int32N(3) * unit, min(2*unit, rng.Int32N(2)*unit+rng.Int32N(100)), unit / 3, unit/2 + rng.Int32N(2)}[j]
					if values[i] = float64(counts[i]) / float64(unit); rng.IntN(9) == 0 {
						counts[i], values[i] = store.NoDosage, math.NaN()
					}
				}
				c, got := arena.CopyDosages(counts, unit), make([]float64, n)
				for _, other := range []store.Column{c, arena.Reorder(c, n, design.Sequence(n)), arena.CopyDecimals(values)} {
					if other.Values(got); fmt.Sprint(got) != fmt.Sprint(values) {
						t.Fatalf("column %d is %v, not %v", j, got, values)
					}
				}
				dosages.Columns, columns = append(dosages.Columns, c), append(columns, values)
			}
			ours, got := describe(t, dosages, spec)
			theirs, want := describe(t, build(columns), spec)
			if len(got) != len(want) || !floats.EqualApprox(got, want, 1e-8) {
				t.Fatalf("the features are %v and %v, or their numbers differ", ours.Features, theirs.Features)
			}
			if digest, _ := store.DigestAsFloats(t.Context(), 2, ours); digest != theirs.Digest {
				t.Fatal("the digests differ")
			}
		})
	})
}
