package solver

import (
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"testing"

	"widesel/family"
	"widesel/internal/engine/setup"
	"widesel/internal/engine/store"
	"widesel/internal/job"
	"widesel/internal/job/memory"
)

// collinearProblem has features so alike that coordinate descent crawls, and Newton's method takes over.
func collinearProblem(t *testing.T) *Problem {
	const n, p = 400, 300
	rng := rand.New(rand.NewPCG(6, 6))
	var arena store.Arena
	m, x, y := &store.Matrix{Samples: n}, make([]float64, n), make([]float64, n)
	for i := range x {
		x[i], y[i] = float64(rng.IntN(3)), rng.NormFloat64()
	}
	for range p {
		for range 2 {
			x[rng.IntN(n)] = float64(rng.IntN(3))
		}
		m.Columns = append(m.Columns, arena.Copy(x))
	}
	view, err := store.NewView(t.Context(), job.Job{}, m, store.Spec{})
	if err != nil {
		t.Fatal(err)
	}
	prepared, err := setup.New(t.Context(), setup.Source{View: view}, family.Trait{Y: y}, setup.Options{Threads: 1})
	if err != nil {
		t.Fatal(err)
	}
	return &Problem{Trait: prepared}
}

func TestMemoryMayEndAPathButNeverChangesAStep(t *testing.T) {
	const limit = 100 << 20
	problem, settings := collinearProblem(t), testSettings(Lasso)
	settings.Grid = func(top float64) (grid []float64) {
		for k := range 25 {
			grid = append(grid, top*math.Pow(0.7, float64(k)))
		}
		return grid
	}
	within := func(spare int64) *Path {
		budget, _ := memory.NewBudget(limit, "")
		if err := budget.Plan(46<<20-spare, 0); err != nil { // A fit may have 70% of the limit, less 24 MiB.
			t.Fatal(err)
		}
		path := NewPath(problem, settings, budget)
		finish(t, 1, path)
		return path
	}
	whole := NewPath(problem, settings, nil)
	finish(t, 1, whole)
	want := whole.Take()

	live := make([]byte, 2*limit)
	if got := within(8 << 20).Take(); len(want) != 25 || !reflect.DeepEqual(got, want) {
		t.Errorf("beside a large heap the path has %d steps, and they differ", len(got))
	}
	runtime.KeepAlive(live)

	short := within(900 << 10)
	got := short.Take()
	if short.End != OutOfMemory || len(got) < 5 || !reflect.DeepEqual(got, want[:len(got)]) {
		t.Errorf("%d steps, with end %d", len(got), short.End)
	}
	if !short.working.fits(0) {
		t.Error("it was not Newton's method that lacked memory")
	}
}
