package lasso_test

import (
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"widesel/family"
	"widesel/lasso"
	"widesel/matrix"
)

func features(step lasso.Step) (ids []int) {
	for _, c := range step.Selected {
		ids = append(ids, c.Feature)
	}
	return ids
}

func last(path *lasso.Path) lasso.Step { return path.Steps[len(path.Steps)-1] }

func mapped(x []float64, f func(float64) float64) []float64 {
	out := make([]float64, len(x))
	for i := range x {
		out[i] = f(x[i])
	}
	return out
}

func TestThreadsChangeNothing(t *testing.T) {
	d := newProblem(1, family.Gaussian, "mixed", 333, 40_000)
	s := lasso.Settings{Steps: 15, MinRatio: 0.15, Threads: 1}
	one := d.mustFit(t, s)
	s.Threads = 5
	if several, err := d.fit(s); err != nil || !reflect.DeepEqual(one.Steps, several.Steps) {
		t.Errorf("the steps differ (error: %v)", err)
	}
}

func TestDefaultGrid(t *testing.T) {
	for p, ratio := range map[int]float64{20: 0.001, 300: 0.05} {
		path := newProblem(2, family.Gaussian, "packed", 101, p).mustFit(t, lasso.Settings{})
		if len(path.Steps) != 100 || path.Steps[0].Lambda != path.LambdaMax || math.Abs(last(path).Lambda/path.LambdaMax/ratio-1) > 1e-12 {
			t.Errorf("p = %d: %d steps from %g to %g", p, len(path.Steps), path.Steps[0].Lambda, last(path).Lambda)
		}
	}
}

func TestAwkwardGrids(t *testing.T) {
	d := newProblem(3, family.Gaussian, "packed", 90, 5000)
	top := d.mustFit(t, lasso.Settings{Steps: 1}).LambdaMax
	for _, grid := range [][]float64{{0.1, 0.4, 0.9, 3}, {0.5, 0.5, 0.2, 0.2, 0.1}, {0.3}, {0.01, 0.005}, {9}} {
		grid = mapped(grid, func(x float64) float64 { return x * top })
		path := d.mustFit(t, lasso.Settings{Lambdas: grid, Tol: 1e-7})
		if len(path.Steps) != len(grid) || path.Steps[0].Lambda != slices.Max(grid) || last(path).Lambda != slices.Min(grid) {
			t.Errorf("grid %v gave %d steps", grid, len(path.Steps))
		}
	}
}

func TestFirstOfIdenticalColumnsTakesTheCoefficient(t *testing.T) {
	d := newProblem(4, family.Gaussian, "packed", 120, 4)
	want := last(d.mustFit(t, lasso.Settings{Tol: 1e-10}))
	for _, x := range d.columns {
		d.columns = append(d.columns, mapped(x, func(v float64) float64 { return 2 - v }), mapped(x, func(v float64) float64 { return 0.1*v + 7 }))
	}
	if got := last(d.mustFit(t, lasso.Settings{Tol: 1e-10})); !slices.Equal(features(got), features(want)) || math.Abs(got.Selected[0].Beta/want.Selected[0].Beta-1) > 1e-7 {
		t.Errorf("with copies the fit is %v, without them %v", got.Selected, want.Selected)
	}
	d.factors = slices.Repeat([]float64{1}, 12)
	d.factors[5] = 0.9
	if got := features(last(d.mustFit(t, lasso.Settings{}))); slices.Contains(got, 0) || !slices.Contains(got, 5) {
		t.Errorf("selected %v, but copy 5 has a smaller factor than column 0", got)
	}
}

func TestUnitsDoNotChangeTheSelection(t *testing.T) {
	d := newProblem(5, family.Gaussian, "float32", 80, 700)
	s := lasso.Settings{Steps: 20, MinRatio: 0.2, Tol: 1e-7}
	want := features(last(d.mustFit(t, s)))
	for name, change := range map[string]func(float64) float64{
		"tiny":         func(x float64) float64 { return x * 1e-9 },
		"small spread": func(x float64) float64 { return 1e9 + x },
		"huge":         func(x float64) float64 { return x * 1e60 },
	} {
		e := problem{rows: d.rows, trait: d.trait}
		e.trait.Y = mapped(d.trait.Y, change)
		for _, x := range d.columns {
			e.columns = append(e.columns, mapped(x, change))
		}
		if path, err := e.fit(s); err != nil || !slices.Equal(features(last(path)), want) {
			t.Errorf("%s: another selection (error: %v)", name, err)
		}
	}
}

func TestCovariates(t *testing.T) {
	d := newProblem(6, family.Gaussian, "float64", 70, 30)
	d.columns[7] = d.trait.Covariates[0]
	d.trait.Covariates = append(d.trait.Covariates, mapped(d.trait.Covariates[1], func(x float64) float64 { return 3 - 2*x }))
	for _, step := range d.mustFit(t, lasso.Settings{Tol: 1e-9}).Steps {
		if slices.Contains(features(step), 7) || step.Covariates[2] != 0 || step.Covariates[1] == 0 {
			t.Fatalf("selected %v with covariates %v", features(step), step.Covariates)
		}
	}
}

func TestEnds(t *testing.T) {
	d := newProblem(7, family.Gaussian, "packed", 100, 3000)
	full := d.mustFit(t, lasso.Settings{})
	over := slices.IndexFunc(full.Steps, func(s lasso.Step) bool { return len(s.Selected) > 20 })
	if path := d.mustFit(t, lasso.Settings{MaxFeatures: 20}); path.End != lasso.TooManyFeatures || len(path.Steps) != over {
		t.Errorf("%d steps (%v), want %d", len(path.Steps), path.End, over)
	}
	stop := func(_ context.Context, path *lasso.Path) (int, error) { return min(len(path.Steps)/33, 1) * 33, nil }
	if path := d.mustFit(t, lasso.Settings{Stop: stop}); path.End != lasso.Stopped || !reflect.DeepEqual(path.Steps, full.Steps[:33]) {
		t.Errorf("%d steps (%v), want the first 33", len(path.Steps), path.End)
	}
	// Without covariates the first step is exact, so only the second can fail.
	d.trait.Covariates = nil
	for i := range d.trait.Y {
		d.trait.Y[i] = float64(i % 2)
	}
	if path, err := d.fit(lasso.Settings{Tol: 1e-30}); err != nil || path.End != lasso.NotConverged || len(path.Steps) > 5 {
		t.Errorf("an impossible tolerance gave the error %v and the path %+v", err, path)
	}
}

func TestStopMayNameAStepThatIsNotFittedYet(t *testing.T) {
	d := newProblem(7, family.Gaussian, "packed", 100, 3000)
	full := d.mustFit(t, lasso.Settings{})
	for _, c := range []struct {
		answer, maxFeatures int
		end                 lasso.End
	}{{70, 0, lasso.Stopped}, {99, 0, lasso.Stopped}, {100, 0, lasso.GridDone}, {5000, 0, lasso.GridDone}, {99, 20, lasso.TooManyFeatures}} {
		stop := func(context.Context, *lasso.Path) (int, error) { return c.answer, nil }
		path := d.mustFit(t, lasso.Settings{Stop: stop, MaxFeatures: c.maxFeatures})
		steps := len(path.Steps)
		if path.End != c.end || !reflect.DeepEqual(path.Steps, full.Steps[:steps]) || c.maxFeatures == 0 && steps != min(c.answer, 100) {
			t.Errorf("%+v: %d steps (%v)", c, steps, path.End)
		}
	}
}

func TestErrors(t *testing.T) {
	for want, spoil := range map[string]func(*problem, *lasso.Settings){
		"constant":             func(d *problem, _ *lasso.Settings) { clear(d.trait.Y) },
		"29 values":            func(d *problem, _ *lasso.Settings) { d.trait.Y = d.trait.Y[1:] },
		"sample 3 is NaN":      func(d *problem, _ *lasso.Settings) { d.trait.Y[2] = math.NaN() },
		"covariate 2 needs":    func(d *problem, _ *lasso.Settings) { d.trait.Covariates[1][0] = math.NaN() },
		"covariate 2 predicts": func(d *problem, _ *lasso.Settings) { d.trait.Covariates[1] = d.trait.Y },
		"no penalised feature": func(d *problem, _ *lasso.Settings) { d.factors = make([]float64, 3) },
		"penalty factor -1":    func(d *problem, _ *lasso.Settings) { d.factors = []float64{1, -1, 1} },
		"no row 30":            func(d *problem, _ *lasso.Settings) { d.rows[0] = 30 },
		"infinite":             func(d *problem, _ *lasso.Settings) { d.columns[0][0] = math.Inf(1) },
		"too large":            func(d *problem, _ *lasso.Settings) { d.columns[0][0] = 1e200 },
		"Alpha":                func(_ *problem, s *lasso.Settings) { s.Alpha = 2 },
		"Lambdas":              func(_ *problem, s *lasso.Settings) { s.Lambdas = []float64{-1} },
		"no steps":             func(_ *problem, s *lasso.Settings) { s.Lambdas, s.MaxFeatures = []float64{0}, 1 },
	} {
		d, s := newProblem(8, family.Gaussian, "float64", 30, 3), lasso.Settings{}
		spoil(&d, &s)
		if _, err := d.fit(s); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestCancel(t *testing.T) {
	d := newProblem(9, family.Gaussian, "packed", 50, 20)
	m, _ := matrix.FromColumns(d.columns)
	ctx, cancel := context.WithCancel(t.Context())
	view, _ := m.View(ctx, matrix.ViewSettings{})
	cancel()
	if _, err := lasso.Fit(ctx, view, d.trait, lasso.Settings{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
