package mfdr_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"widesel/family"
	"widesel/internal/engine/resample"
	"widesel/internal/opaque"
	"widesel/internal/testkit/reference"
	"widesel/lasso"
	"widesel/mfdr"
)

func (d study) plainFit(t *testing.T, s lasso.Settings) *lasso.Path {
	t.Helper()
	path, err := lasso.Fit(t.Context(), d.view(t), d.trait, s)
	if err != nil {
		t.Fatal(err)
	}
	return path
}

func pickTrait(trait family.Trait, samples []int) family.Trait {
	return family.Trait{Family: trait.Family, Y: resample.Pick(trait.Y, samples), Event: resample.Pick(trait.Event, samples),
		Covariates: resample.PickEach(trait.Covariates, samples)}
}

// shuffled returns the study with its trait in the order of shuffle b. A forced feature is a covariate,
// so it moves with the trait.
func (d study) shuffled(seed uint64, b int) study {
	order := resample.Shuffle(seed, b, len(d.rows))
	d.trait, d.columns = pickTrait(d.trait, order), slices.Clone(d.columns)
	if j := slices.Index(d.factors, 0); j >= 0 {
		before := d.columns[j]
		d.columns[j] = slices.Clone(before)
		for i, row := range d.rows {
			d.columns[j][row] = before[d.rows[order[i]]]
		}
	}
	return d
}

func grid(path *lasso.Path) (lambdas []float64) {
	for _, step := range path.Steps {
		lambdas = append(lambdas, step.Lambda)
	}
	return lambdas
}

// checkPermuted compares the rates with the counts of separate fits: counts[k][b] is that of step k and shuffle b.
func checkPermuted(t *testing.T, r *mfdr.Result, counts [][]float64) {
	t.Helper()
	informative := 0
	for k, step := range r.Path.Steps {
		mean, sd := stat.MeanStdDev(counts[k], nil)
		selected, got := float64(len(step.Selected)), r.Permuted[k]
		if mean >= selected {
			if got.EF != selected || got.MFDR != min(selected, 1) || !math.IsNaN(got.SE) {
				t.Errorf("step %d: %+v, want it capped at %g", k+1, got, selected)
			}
			continue
		}
		se := sd / math.Sqrt(float64(len(counts[k]))) / selected
		if !(math.Abs(got.EF-mean) < 1e-12 && math.Abs(got.MFDR-mean/selected) < 1e-12 && math.Abs(got.SE-se) < 1e-12) {
			t.Errorf("step %d: %+v, want EF %g of %g with SE %g", k+1, got, mean, selected, se)
		}
		if mean > 0 {
			informative++
		}
	}
	if informative == 0 {
		t.Error("every step is empty or capped, so none was tested")
	}
}

func eachFamily(t *testing.T, test func(t *testing.T, d study, s lasso.Settings)) {
	for f := family.Gaussian; f <= family.Cox; f++ {
		for penalty := lasso.Lasso; penalty <= lasso.SCAD; penalty++ {
			t.Run(fmt.Sprintf("family %d penalty %d", f, penalty), func(t *testing.T) {
				d := newStudy(21, f, "mixed", 303, 700)
				s := lasso.Settings{Penalty: penalty, Gamma: 8, Steps: 14, MinRatio: 0.3, Tol: 1e-9}
				if penalty == lasso.SCAD {
					d, s.Alpha = d.withFactors(), 0.7
				}
				test(t, d, s)
			})
		}
	}
}

func TestBatchedShufflesEqualSeparateFits(t *testing.T) {
	eachFamily(t, func(t *testing.T, d study, s lasso.Settings) {
		const shuffles, seed = 20, 5
		r := d.fit(t, mfdr.Settings{Path: s, FullPath: true, Permutations: shuffles, Seed: seed})
		counts := make([][]float64, len(r.Path.Steps))
		s.Lambdas = grid(r.Path)
		for b := range shuffles {
			steps := d.shuffled(seed, b).plainFit(t, s).Steps
			for k := range counts {
				counts[k] = append(counts[k], float64(len(steps[min(k, len(steps)-1)].Selected)))
			}
		}
		checkPermuted(t, r, counts)
	})
}

func TestShuffledResidualsEqualSeparateFits(t *testing.T) {
	const shuffles, seed = 18, 6
	d := newStudy(22, family.Gaussian, "mixed", 153, 700).withFactors()
	s := lasso.Settings{Steps: 9, MinRatio: 0.3, Tol: 1e-10}
	r := d.fit(t, mfdr.Settings{Path: s, FullPath: true, Permutations: shuffles, PermuteResiduals: true, Seed: seed})
	counts := make([][]float64, len(r.Path.Steps))
	for k, step := range r.Path.Steps {
		e := d
		e.trait.Y = reference.Evaluate(d.trait, d.eta(step, d.rows, d.trait.Covariates)).Score
		s.Lambdas = []float64{step.Lambda}
		for b := range shuffles {
			counts[k] = append(counts[k], float64(len(e.shuffled(seed, b).plainFit(t, s).Steps[0].Selected)))
		}
	}
	checkPermuted(t, r, counts)
}

func TestSaturatedRefitsKeepTheirLastCount(t *testing.T) {
	// Two samples of unlike class have the same features, so only the shuffles can be fitted perfectly.
	d := newStudy(23, family.Binomial, "float64", 43, 60)
	d.rows[0], d.trait.Y[0], d.trait.Covariates = d.rows[1], 1-d.trait.Y[1], nil
	s := lasso.Settings{Steps: 30, MinRatio: 1e-3, Tol: 1e-10}
	r := d.fit(t, mfdr.Settings{Path: s, FullPath: true, Permutations: 12})
	counts, short := make([][]float64, len(r.Path.Steps)), 0
	s.Lambdas = grid(r.Path)
	for b := range 12 {
		steps := d.shuffled(0, b).plainFit(t, s).Steps
		for k := range counts {
			counts[k] = append(counts[k], float64(len(steps[min(k, len(steps)-1)].Selected)))
		}
		if len(steps) < len(counts) {
			short++
		}
	}
	if checkPermuted(t, r, counts); short == 0 {
		t.Error("no refit saturated")
	}
}

func TestFoldsEqualSeparateFits(t *testing.T) {
	eachFamily(t, func(t *testing.T, d study, s lasso.Settings) {
		folds, err := lasso.Folds(d.trait, 3, 7)
		if err != nil {
			t.Fatal(err)
		}
		// A feature and a covariate that vary in one fold only.
		d.columns[5], d.trait.Covariates = make([]float64, 303), append(d.trait.Covariates, make([]float64, 300))
		for i, fold := range folds[:60] {
			if fold == 0 {
				d.columns[5][d.rows[i]], d.trait.Covariates[2][i] = d.trait.Y[i], float64(i%2)
			}
		}
		path := d.plainFit(t, s)
		cv, err := lasso.CrossValidate(t.Context(), path, lasso.CVSettings{Folds: folds})
		if err != nil {
			t.Fatal(err)
		}
		s.Lambdas = grid(path)
		for k, eta := range d.heldOut(t, folds, s) {
			var losses []float64
			for i, loss := range reference.Evaluate(d.trait, eta).Loss {
				if d.trait.Family != family.Cox || d.trait.Event[i] == 1 {
					losses = append(losses, loss)
				}
			}
			mean, sd := stat.MeanStdDev(losses, nil)
			if se := sd / math.Sqrt(float64(len(losses))); !(math.Abs(cv.Error[k]/mean-1) < 1e-7 && math.Abs(cv.SE[k]/se-1) < 1e-6) {
				t.Errorf("step %d: error %g ± %g, want %g ± %g", k+1, cv.Error[k], cv.SE[k], mean, se)
			}
		}
		within := slices.IndexFunc(cv.Error, func(e float64) bool { return e <= cv.Error[cv.Best]+cv.SE[cv.Best] })
		if cv.Error[cv.Best] != slices.Min(cv.Error) || cv.OneSE != within {
			t.Errorf("chose %d and %d from %v", cv.Best, cv.OneSE, cv.Error)
		}
	})
}

// heldOut returns each step's linear predictors, each from a plain fit without the sample's fold.
func (d study) heldOut(t *testing.T, folds []int, s lasso.Settings) [][]float64 {
	pooled := make([][]float64, len(s.Lambdas))
	for k := range pooled {
		pooled[k] = make([]float64, len(folds))
	}
	for fold := range slices.Max(folds) + 1 {
		train := slices.DeleteFunc(reference.Sequence(len(folds)), func(i int) bool { return folds[i] == fold })
		e := study{d.columns, resample.Pick(d.rows, train), d.factors, pickTrait(d.trait, train)}
		for k, step := range e.plainFit(t, s).Steps {
			eta, centre := e.eta(step, d.rows, d.trait.Covariates), 0.0
			if d.trait.Family == family.Cox {
				centre = reference.Mean(resample.Pick(eta, train))
			}
			for i := range eta {
				if folds[i] == fold {
					pooled[k][i] = eta[i] - centre
				}
			}
		}
	}
	return pooled
}

func TestResamplingDoesNotDependOnThreads(t *testing.T) {
	for f := family.Gaussian; f <= family.Cox; f++ {
		d := newStudy(24, f, "mixed", 153, 2500)
		folds, _ := lasso.Folds(d.trait, 5, 1)
		run := func(threads int) string {
			r := d.fit(t, mfdr.Settings{Path: lasso.Settings{Threads: threads, Steps: 30}, Permutations: 20, PermuteResiduals: f == family.Gaussian})
			cv, err := lasso.CrossValidate(t.Context(), r.Path, lasso.CVSettings{Folds: folds, Threads: threads})
			if err != nil {
				t.Fatal(err)
			}
			local, _ := r.Local(t.Context(), len(r.Rates)-1)
			return fmt.Sprint(r.Path.Steps, r.Rates, r.Permuted, cv.Error, cv.SE, cv.Best, cv.OneSE, cv.Unconverged, opaque.Get(cv).Eta, local)
		}
		if run(1) != run(4) {
			t.Errorf("family %d: the results differ", f)
		}
	}
}

func TestTheFirstTenShufflesEndThePath(t *testing.T) {
	d := newStudy(25, family.Gaussian, "packed", 203, 2000)
	s := mfdr.Settings{Path: lasso.Settings{Tol: 1e-9}, Permutations: 10, FullPath: true}
	ten, run, want := d.fit(t, s), 0, 0
	for ; run < 5; want++ {
		if run++; ten.Permuted[want].MFDR < 0.8 || len(ten.Path.Steps[want].Selected) < 10 {
			run = 0
		}
	}
	s.Permutations, s.FullPath = 40, false
	r := d.fit(t, s)
	if len(r.Permuted) != want || len(r.Rates) != want || r.Path.End != lasso.Stopped {
		t.Errorf("%d steps (%v), want %d", len(r.Permuted), r.Path.End, want)
	}
	if r.Permuted[r.Chosen].MFDR > 0.1 || slices.ContainsFunc(r.Permuted[r.Chosen+1:], func(p mfdr.PermutedRate) bool { return p.MFDR <= 0.1 }) {
		t.Errorf("chose step %d among %v", r.Chosen, r.Permuted)
	}
}

func TestFoldsAreBalancedAndChecked(t *testing.T) {
	trait := family.Trait{Family: family.Binomial, Y: make([]float64, 43)}
	for i := range 7 {
		trait.Y[5*i] = 1
	}
	folds, _ := lasso.Folds(trait, 7, 1)
	sizes, cases := make([]int, 7), make([]float64, 7)
	for i, fold := range folds {
		sizes[fold], cases[fold] = sizes[fold]+1, cases[fold]+trait.Y[i]
	}
	if other, _ := lasso.Folds(trait, 7, 2); slices.Min(sizes) != 6 || slices.Min(cases) != 1 || slices.Equal(other, folds) {
		t.Errorf("sizes %v, cases %v", sizes, cases)
	}
	if _, err := lasso.Folds(trait, 8, 1); err == nil || !strings.Contains(err.Error(), "at most 7 folds") {
		t.Errorf("got %v", err)
	}
}
