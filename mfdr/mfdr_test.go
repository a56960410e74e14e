package mfdr_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"widesel/family"
	"widesel/internal/testkit/kerneltest"
	"widesel/internal/testkit/reference"
	"widesel/lasso"
	"widesel/matrix"
	"widesel/mfdr"
)

// study is data that the tests can both fit and check.
type study struct {
	columns [][]float64
	rows    []int
	factors []float64
	trait   family.Trait
}

func newStudy(seed uint64, f family.Family, kind string, n, p int) study {
	rng := rand.New(rand.NewPCG(seed, 0))
	d := study{columns: reference.Columns(rng, kind, n, p), rows: reference.Sequence(n)[3:]}
	d.trait = reference.Trait(rng, f, d.columns, d.rows, 2)
	return d
}

// withFactors gives the features unequal penalty factors, and makes one a covariate.
func (d study) withFactors() study {
	for j := range d.columns {
		d.factors = append(d.factors, 0.7+float64(j%7)/10+float64(j%3)*1e-5)
	}
	d.factors[2] = 0
	return d
}

func (d study) view(t *testing.T) *matrix.View {
	t.Helper()
	m, err := matrix.FromColumns(d.columns)
	if err != nil {
		t.Fatal(err)
	}
	view, err := m.View(t.Context(), matrix.ViewSettings{Samples: d.rows, PenaltyFactors: d.factors})
	if err != nil {
		t.Fatal(err)
	}
	return view
}

func (d study) fit(t *testing.T, s mfdr.Settings) *mfdr.Result {
	t.Helper()
	r, err := mfdr.Fit(t.Context(), d.view(t), d.trait, s)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// standardised returns the penalised features that vary, nil for the others, and their factors.
func (d study) standardised() (x [][]float64, factors []float64) {
	x, factors = make([][]float64, len(d.columns)), slices.Repeat([]float64{1}, len(d.columns))
	copy(factors, d.factors)
	for j, column := range d.columns {
		if factors[j] > 0 {
			x[j], _, _ = reference.Standardise(column, d.rows)
		}
	}
	return x, factors
}

// eta recomputes a step's linear predictor in some rows of the matrix, whose covariates are given.
func (d study) eta(step lasso.Step, rows []int, covariates [][]float64) []float64 {
	eta := slices.Repeat([]float64{step.Intercept}, len(rows))
	for _, c := range slices.Concat(step.Selected, step.Forced) {
		_, mean, _ := reference.Standardise(d.columns[c.Feature], d.rows)
		for i, row := range rows {
			if x := d.columns[c.Feature][row]; math.IsNaN(x) {
				eta[i] += c.Beta * mean
			} else {
				eta[i] += c.Beta * x
			}
		}
	}
	for k, values := range covariates {
		for i, x := range values {
			eta[i] += step.Covariates[k] * x
		}
	}
	return eta
}

// noise returns a step's likelihood, and the factor by which xᵀWx/n is multiplied to give τ².
func (d study) noise(step lasso.Step) (l reference.Likelihood, dispersion float64) {
	l = reference.Evaluate(d.trait, d.eta(step, d.rows, d.trait.Covariates))
	freedom := float64(len(d.rows) - len(step.Selected) - len(step.Forced) - len(step.Covariates) - 1)
	switch d.trait.Family {
	case family.Gaussian:
		return l, l.Deviance / max(0, freedom)
	case family.Poisson:
		for i, s := range l.Score {
			dispersion += s * s / l.Weight[i] / max(1, freedom)
		}
	}
	return l, max(1, dispersion)
}

// checkAnalytic recomputes each step's rate from its coefficients, one feature at a time.
func (d study) checkAnalytic(t *testing.T, s mfdr.Settings, tolerance float64) {
	t.Helper()
	s.Tails = family.NormalTails
	r := d.fit(t, s)
	x, factors := d.standardised()
	uncapped := 0
	for k, step := range r.Path.Steps {
		l, dispersion := d.noise(step)
		if s.Sigma > 0 {
			dispersion = s.Sigma * s.Sigma
		}
		sum, p := 0.0, 0.0
		for j := range x {
			if x[j] != nil {
				tau := math.Sqrt(dispersion * reference.Mean(x[j], x[j], l.Variance))
				sum += math.Erfc(math.Sqrt(float64(len(d.rows))/2) * step.Lambda * s.Path.Alpha * factors[j] / tau)
				p++
			}
		}
		selected := float64(len(step.Selected))
		want := min(selected, sum*max(1, float64(s.TotalFeatures)/p))
		if got := r.Rates[k]; !(math.Abs(got.EF-want) <= tolerance*want+1e-80) || got.MFDR != got.EF/max(1, selected) {
			t.Fatalf("step %d: %+v, want EF %g of %g", k+1, got, want, selected)
		}
		if want < selected {
			uncapped++
		}
	}
	if uncapped == 0 {
		t.Fatal("every rate is capped, so none was tested")
	}
}

func TestGaussianRates(t *testing.T) {
	d := newStudy(1, family.Gaussian, "mixed", 203, 900)
	s := mfdr.Settings{FullPath: true, Path: lasso.Settings{Alpha: 1, Steps: 40}}
	d.checkAnalytic(t, s, 1e-9)
	d.withFactors().checkAnalytic(t, s, 1e-6)
	s.Sigma, s.TotalFeatures = 2.5, 10_000
	d.checkAnalytic(t, s, 1e-9)
}

func TestRatesOfOtherFamilies(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes many fits")
	}
	kerneltest.EachTier(t, func(t *testing.T) {
		for f := family.Binomial; f <= family.Cox; f++ {
			for i, kind := range reference.Kinds {
				d := newStudy(uint64(i), f, kind, 403, 100)
				s := mfdr.Settings{FullPath: true, Path: lasso.Settings{Alpha: 1, Steps: 55, MinRatio: 0.2}}
				d.checkAnalytic(t, s, 1e-3)
				s.Path.Penalty, s.Path.Alpha, s.Path.Steps, s.TotalFeatures = lasso.Penalty(i%3), 0.6, 20, 200
				d.withFactors().checkAnalytic(t, s, 1e-3)
			}
		}
	})
}

// A variant with one carrier has that carrier's weight as its curvature, so nothing averages out.
func TestRatesAmongRareVariantsWithFewCases(t *testing.T) {
	d := newStudy(5, family.Binomial, "packed", 1003, 600)
	for j := 20; j < len(d.columns); j++ {
		clear(d.columns[j])
		d.columns[j][j], d.columns[j][j*7%1000] = 1, float64(j%3)
	}
	for i, c := range d.trait.Covariates[0] {
		if c < 61 {
			d.trait.Y[i] = 0
		}
	}
	d.checkAnalytic(t, mfdr.Settings{Path: lasso.Settings{Alpha: 1}}, 2e-3)
}

func TestOverdispersedCountsSelectLittle(t *testing.T) {
	d := newStudy(6, family.Poisson, "packed", 303, 500)
	rng := rand.New(rand.NewPCG(6, 6))
	for i := range d.trait.Y {
		d.trait.Y[i] = math.Floor(50 * rng.ExpFloat64())
	}
	if r := d.fit(t, mfdr.Settings{}); len(r.Path.Steps[r.Chosen].Selected) > 1 {
		t.Errorf("selected %v from pure noise", r.Path.Steps[r.Chosen].Selected)
	}
}

func TestPathEndsAfterFiveStepsOfNoise(t *testing.T) {
	d := newStudy(2, family.Gaussian, "packed", 203, 3000)
	full, short := d.fit(t, mfdr.Settings{FullPath: true}), d.fit(t, mfdr.Settings{})
	marks := make([]byte, len(full.Rates))
	for k, rate := range full.Rates {
		if rate.MFDR >= 0.8 && len(full.Path.Steps[k].Selected) >= 10 {
			marks[k] = 1
		}
	}
	want := 5
	for slices.Contains(marks[want-5:want], 0) {
		want++
	}
	if short.Path.End != lasso.Stopped || !slices.Equal(short.Rates, full.Rates[:want]) {
		t.Errorf("%d steps (%v), want %d", len(short.Rates), short.Path.End, want)
	}
	var grid []float64
	for _, step := range full.Path.Steps {
		grid = append(grid, step.Lambda)
	}
	if given := d.fit(t, mfdr.Settings{Path: lasso.Settings{Lambdas: grid}}); len(given.Rates) != len(grid) {
		t.Errorf("a given grid ended after %d steps", len(given.Rates))
	}
	if none := d.fit(t, mfdr.Settings{Path: lasso.Settings{Lambdas: grid[90:]}}); none.Chosen != -1 {
		t.Errorf("step %d of a grid of noise was chosen", none.Chosen)
	}
}

func TestTheLastStepThatMeetsTheTargetIsChosen(t *testing.T) {
	d := newStudy(3, family.Gaussian, "packed", 103, 2000)
	rates := d.fit(t, mfdr.Settings{}).Rates
	dip := 1 // a step whose rate is below the one before
	for rates[dip].MFDR >= rates[dip-1].MFDR {
		dip++
	}
	target := rates[dip].MFDR
	chosen := d.fit(t, mfdr.Settings{Target: target}).Chosen
	if chosen < dip || rates[chosen].MFDR > target || slices.ContainsFunc(rates[chosen+1:], func(r mfdr.Rate) bool { return r.MFDR <= target }) {
		t.Errorf("chose step %d at target %g among %v", chosen, target, rates)
	}
}
