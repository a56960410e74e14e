package solver

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"widesel/family"
	"widesel/internal/engine/setup"
	"widesel/internal/engine/store"
	"widesel/internal/job"
	"widesel/internal/testkit/reference"
)

func testProblem(t *testing.T, seed uint64, f family.Family) *Problem {
	return problemOf(t, seed, f, 150, 800)
}

func problemOf(t *testing.T, seed uint64, f family.Family, n, p int) *Problem {
	rng := rand.New(rand.NewPCG(seed, 0))
	columns := reference.Columns(rng, "mixed", n, p)
	trait, m := reference.Trait(rng, f, columns, reference.Sequence(n), 1), &store.Matrix{Samples: n}
	var arena store.Arena
	for _, values := range columns {
		m.Columns = append(m.Columns, arena.Copy(values))
	}
	view, err := store.NewView(t.Context(), job.Job{Threads: 1}, m, store.Spec{})
	if err != nil {
		t.Fatal(err)
	}
	prepared, err := setup.New(t.Context(), setup.Source{View: view}, trait, setup.Options{Threads: 1})
	if err != nil {
		t.Fatal(err)
	}
	return &Problem{Trait: prepared}
}

func testSettings(penalty Penalty) Settings {
	return Settings{Penalty: penalty, Alpha: 1, Gamma: 8, Tol: 1e-9, MaxFeatures: math.MaxInt, Grid: func(top float64) (grid []float64) {
		for k := range 25 {
			grid = append(grid, top*math.Pow(0.94, float64(k)))
		}
		return grid
	}}
}

// finish runs the paths to their ends, and counts the rounds in which the first had to go back.
func finish(t *testing.T, threads int, paths ...*Path) (rollbacks int) {
	for more := true; more; {
		var err error
		if more, err = Advance(t.Context(), threads, math.MaxInt, paths...); err != nil {
			t.Fatal(err)
		}
		if p := paths[0]; p.End == Unfinished && p.Lambdas != nil && p.Done > 0 && p.working.step >= p.Done {
			rollbacks++
		}
	}
	return rollbacks
}

func withStrongSize(t *testing.T, size int) {
	usual := strongSize
	strongSize = func(_, _ int) int { return size }
	t.Cleanup(func() { strongSize = usual })
}

// A strong set of every feature needs no scan, so it gives the path without any guessing.
func TestAStarvedStrongSetGivesTheSamePath(t *testing.T) {
	for f := family.Gaussian; f <= family.Cox; f++ {
		for penalty := Lasso; penalty <= SCAD; penalty++ {
			problem := testProblem(t, 1, f)
			plain, starved := NewPath(problem, testSettings(penalty), nil), NewPath(problem, testSettings(penalty), nil)
			withStrongSize(t, 800)
			finish(t, 1, plain)
			withStrongSize(t, 1)
			if finish(t, 1, starved) == 0 {
				t.Errorf("family %d, penalty %d: no step was undone", f, penalty)
			}
			want, got := plain.Take(), starved.Take()
			if len(want) != 25 || !slices.EqualFunc(got, want, func(a, b Step) bool {
				return slices.Equal(a.IDs, b.IDs) && math.Abs(a.Deviance/b.Deviance-1) < 1e-6
			}) {
				t.Errorf("family %d, penalty %d: paths of %d and %d steps differ", f, penalty, len(got), len(want))
			}
		}
	}
}

func TestCompanyChangesNothing(t *testing.T) {
	withStrongSize(t, 20)
	problem := testProblem(t, 2, family.Gaussian)
	alone, among := NewPath(problem, testSettings(Lasso), nil), NewPath(problem, testSettings(Lasso), nil)
	finish(t, 1, alone)
	cox := testProblem(t, 3, family.Cox)
	cox.View = problem.View
	finish(t, 4, NewPath(problem, testSettings(SCAD), nil), among, NewPath(cox, testSettings(Lasso), nil))
	if want := alone.Take(); len(want) != 25 || !reflect.DeepEqual(among.Take(), want) {
		t.Error("the steps differ")
	}
}

func TestARestoredPathGoesOnExactly(t *testing.T) {
	for _, strong := range []int{2, 30, 800} {
		withStrongSize(t, strong)
		for f := family.Gaussian; f <= family.Cox; f++ {
			for penalty := Lasso; penalty <= MCP; penalty++ {
				if !restoresExactly(t, testProblem(t, 4, f), testSettings(penalty)) {
					t.Errorf("strong %d, family %d, penalty %d: the steps differ", strong, f, penalty)
				}
			}
		}
	}
}

func TestARestoredTallPathGoesOnExactly(t *testing.T) {
	if testing.Short() {
		t.Skip("it has many samples")
	}
	withStrongSize(t, 60)
	settings := testSettings(Lasso)
	settings.Grid = func(top float64) (grid []float64) {
		for k := range 25 {
			grid = append(grid, top*math.Pow(0.82, float64(k)))
		}
		return grid
	}
	for _, f := range []family.Family{family.Gaussian, family.Binomial} {
		if !restoresExactly(t, problemOf(t, 4, f, 8300, 400), settings) {
			t.Errorf("family %d: the steps differ", f)
		}
	}
}

// restoresExactly compares a path with one that is restored from a snapshot after every round.
func restoresExactly(t *testing.T, problem *Problem, settings Settings) bool {
	settings.Tol = 1e-4 // so that any difference in the state shows
	whole, broken := NewPath(problem, settings, nil), NewPath(problem, settings, nil)
	finish(t, 1, whole)
	var steps []Step
	for broken.End == Unfinished {
		if _, err := Advance(t.Context(), 1, math.MaxInt, broken); err != nil {
			t.Fatal(err)
		}
		snapshot := broken.Snapshot()
		steps, broken = append(steps, broken.Take()...), NewPath(problem, settings, nil)
		if broken.Restore(t.Context(), snapshot) != nil || broken.Snapshot().Done != snapshot.Done {
			t.Fatal("a restored path has another snapshot")
		}
	}
	return reflect.DeepEqual(steps, whole.Take())
}
