package store_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"widesel/internal/engine/design"
	"widesel/internal/engine/store"
	"widesel/internal/job"
	"widesel/internal/testkit/kerneltest"
	"widesel/internal/testkit/reference"
)

// The first column and vector have the largest level and digit in half of the samples, whose sum passes 2³¹.
func TestHalfAMillionSamples(t *testing.T) {
	const n = 500_000
	rng, columns := rand.New(rand.NewPCG(5, 5)), make([][]float64, 13)
	for j := range columns {
		frequency, missing := []float64{0.004, 0.996, 0.0001, 0.3}[j%4], []float64{0, 0.02, 0.3}[j%3]
		columns[j] = make([]float64, n)
		for i := range n {
			switch columns[j][i] = math.Floor(rng.Float64()+frequency) + math.Floor(rng.Float64()+frequency); {
			case j == 0:
				columns[j][i] = float64(2 * (2 * i / n))
			case rng.Float64() < missing:
				columns[j][i] = math.NaN()
			}
		}
	}
	view, err := store.NewView(t.Context(), job.Job{}, build(columns), store.Spec{})
	if err != nil {
		t.Fatal(err)
	}
	vectors := [][]float64{view.Vector(), view.Vector(), view.Vector()}
	for i := range n {
		vectors[0][i], vectors[1][i] = columns[0][i]-1, rng.NormFloat64()
		if math.IsNaN(columns[1][i] + columns[4][i]) { // which is the worst case for their filled values
			vectors[2][i] = 1
		}
	}
	rows, want := make([]int, n), make([][3]float64, len(columns))
	for i := range rows {
		rows[i] = i
	}
	for j, column := range columns {
		x, _, _ := reference.Standardise(column, rows)
		for k, v := range vectors {
			want[j][k] = math.Abs(reference.Mean(x, v))
		}
	}
	kerneltest.EachTier(t, func(t *testing.T) {
		err := view.All().Bound(t.Context(), 1, vectors, func(b design.Bounds) {
			var upper [design.BlockWidth]float64
			for k := range vectors {
				b.Upper(k, &upper)
				for j, id := range b.IDs() {
					if excess := upper[j] - want[id][k]; excess < 0 || excess > 0.004 {
						t.Errorf("feature %d and vector %d have the product %g, and the bound %g", id, k, want[id][k], upper[j])
					}
				}
			}
		})
		for j := 0; j < len(columns) && err == nil; j += 4 {
			probes := []design.Probe{{Vector: vectors[min(j, 1)], Threshold: want[j][min(j, 1)] * (1 - 1e-7)}}
			err = view.All().Scan(t.Context(), 2, design.Query{Probes: probes})
			if !slices.ContainsFunc(probes[0].Hits, func(h design.Hit) bool { return int(h.ID) == j }) {
				t.Errorf("feature %d is no hit", j)
			}
		}
		if err != nil {
			t.Fatal(err)
		}
	})
}

func TestThreadsShareTheRowsOfACombination(t *testing.T) {
	const n = 70_001
	rng, columns, rows := rand.New(rand.NewPCG(6, 6)), [][]float64{make([]float64, n), make([]float64, n)}, make([]int, n)
	for i := range rows {
		rows[i], columns[0][i], columns[1][i] = i, []float64{0, 1, 2, math.NaN()}[rng.IntN(4)], rng.NormFloat64()
	}
	view, err := store.NewView(t.Context(), job.Job{}, build(columns), store.Spec{})
	if err != nil {
		t.Fatal(err)
	}
	ids, beta := []int32{0, 1}, []float64{0.3, -2}
	alone, _ := view.Combine(t.Context(), 1, ids, beta)
	packed, _, _ := reference.Standardise(columns[0], rows)
	dense, _, _ := reference.Standardise(columns[1], rows)
	for i := range rows {
		if want := beta[0]*packed[i] + beta[1]*dense[i]; math.Abs(alone[i]-want) > 1e-9 {
			t.Fatalf("row %d has %g, want %g", i, alone[i], want)
		}
	}
	for _, threads := range []int{2, 3, 64} {
		if shared, err := view.Combine(t.Context(), threads, ids, beta); err != nil || !slices.Equal(shared, alone) {
			t.Errorf("%d threads give another sum, or the error %v", threads, err)
		}
	}
}
