package lasso_test

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"widesel/family"
	"widesel/internal/testkit/kerneltest"
	"widesel/internal/testkit/reference"
	_ "widesel/internal/testkit/seeded"
	"widesel/lasso"
	"widesel/matrix"
)

// problem is data that the tests can both fit and check.
type problem struct {
	columns [][]float64
	rows    []int
	factors []float64
	trait   family.Trait
}

func newProblem(seed uint64, f family.Family, kind string, n, p int) problem {
	rng := rand.New(rand.NewPCG(seed, 0))
	d := problem{columns: reference.Columns(rng, kind, n, p), rows: reference.Sequence(n)}
	d.trait = reference.Trait(rng, f, d.columns, d.rows, 2)
	return d
}

func drawProblem(t *rapid.T, f family.Family) problem {
	rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
	n, p := rapid.SampledFrom([]int{61, 67, 131}).Draw(t, "n"), rapid.SampledFrom([]int{12, 150, 1500}).Draw(t, "p")
	d := problem{columns: reference.Columns(rng, rapid.SampledFrom(reference.Kinds).Draw(t, "kind"), n, p), rows: reference.Rows(rng, n)}
	d.trait = reference.Trait(rng, f, d.columns, d.rows, rapid.IntRange(0, 2).Draw(t, "covariates"))
	if rapid.Bool().Draw(t, "factors") {
		for range p {
			d.factors = append(d.factors, 0.5+rng.Float64())
		}
		d.factors[1] = 0
	}
	return d
}

func (d problem) fit(s lasso.Settings) (*lasso.Path, error) {
	m, err := matrix.FromColumns(d.columns)
	if err != nil {
		return nil, err
	}
	view, err := m.View(context.Background(), matrix.ViewSettings{Samples: d.rows, PenaltyFactors: d.factors, Threads: s.Threads})
	if err != nil {
		return nil, err
	}
	return lasso.Fit(context.Background(), view, d.trait, s)
}

// mustFit returns a path that has passed check.
func (d problem) mustFit(t *testing.T, s lasso.Settings) *lasso.Path {
	t.Helper()
	path, err := d.fit(s)
	if err == nil {
		err = d.check(path, s)
	}
	if err != nil {
		t.Fatal(err)
	}
	return path
}

// check recomputes, from the coefficients on the data's own scale, every step's deviance and its
// fixed-point conditions over all features, the covariates and the intercept.
func (d problem) check(path *lasso.Path, s lasso.Settings) error {
	type column struct {
		x                []float64
		mean, sd, factor float64
	}
	n, p := len(d.rows), len(d.columns)
	all := make([]column, p, p+len(d.trait.Covariates)+1)
	for j, values := range d.columns {
		c := &all[j]
		if c.factor = 1; d.factors != nil {
			c.factor = d.factors[j]
		}
		c.x, c.mean, c.sd = reference.Standardise(values, d.rows)
	}
	for _, values := range d.trait.Covariates {
		x, mean, sd := reference.Standardise(values, reference.Sequence(n))
		all = append(all, column{x, mean, sd, 0})
	}
	all = append(all, column{x: slices.Repeat([]float64{1}, n)})
	alpha, gamma := cmp.Or(s.Alpha, 1), cmp.Or(s.Gamma, []float64{0, 3, 3.7}[s.Penalty])
	for k, step := range path.Steps {
		beta, eta := make([]float64, len(all)), slices.Repeat([]float64{step.Intercept}, n)
		copy(beta[p:], step.Covariates)
		for _, c := range slices.Concat(step.Selected, step.Forced) {
			beta[c.Feature] = c.Beta
		}
		for j, c := range all {
			for i := 0; i < n && beta[j] != 0; i++ {
				eta[i] += beta[j] * (c.mean + c.sd*c.x[i])
			}
		}
		l := reference.Evaluate(d.trait, eta)
		if !(math.Abs(l.Deviance-step.Deviance) <= 1e-8*path.Null.Deviance) {
			return fmt.Errorf("step %d: deviance %g, recomputed as %g", k+1, step.Deviance, l.Deviance)
		}
		if !(step.KKT <= cmp.Or(s.Tol, 1e-4)) {
			return fmt.Errorf("step %d: KKT %g is above the tolerance", k+1, step.KKT)
		}
		for j, c := range all {
			if c.x == nil {
				continue
			}
			scaled := 0.0
			if beta[j] != 0 {
				scaled = reference.Mean(c.x, c.x, l.Weight) * beta[j] * c.sd
			}
			u, lambda := reference.Mean(c.x, l.Score)+scaled, step.Lambda*c.factor
			violation := math.Abs(reference.Threshold(int(s.Penalty), u, lambda*alpha, lambda*(1-alpha), gamma)-scaled) / path.LambdaMax
			if !(violation <= step.KKT+1e-10) {
				return fmt.Errorf("step %d: column %d has violation %g, above the bound %g", k+1, j, violation, step.KKT)
			}
		}
	}
	return nil
}

func TestGaussianLassoIsOptimal(t *testing.T) {
	kerneltest.EachTier(t, func(t *testing.T) {
		rapid.Check(t, func(t *rapid.T) {
			d := drawProblem(t, family.Gaussian)
			s := lasso.Settings{Steps: rapid.SampledFrom([]int{5, 30}).Draw(t, "steps"), Tol: rapid.SampledFrom([]float64{0, 1e-9}).Draw(t, "tol")}
			path, err := d.fit(s)
			if err == nil {
				err = d.check(path, s)
			}
			if err != nil {
				t.Fatal(err)
			}
			if path.End != lasso.GridDone || len(path.Steps) != s.Steps || len(path.Steps[0].Selected) > 0 || len(path.Steps[1].Selected) == 0 {
				t.Fatalf("%d steps (%v), which start with %v", len(path.Steps), path.End, path.Steps[:min(2, len(path.Steps))])
			}
		})
	})
}
