package kinship_test

import (
	"fmt"
	"math"
	"reflect"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"widesel/family"
	"widesel/forward"
	"widesel/internal/engine/glm"
	"widesel/internal/engine/kinship"
	"widesel/internal/engine/resample"
	"widesel/internal/testkit/reference"
	"widesel/lasso"
	"widesel/mfdr"
	"widesel/mixed"
	"widesel/screen"
)

// eachWay runs a test for each kind of K, with every norm exact and then with estimates.
func eachWay(t *testing.T, test func(t *testing.T, s *study)) {
	for seed, kind := range kinds {
		s := newStudy(t, kind, uint64(seed))
		t.Run(kind, func(t *testing.T) { test(t, s) })
		t.Run(kind+" estimated", func(t *testing.T) {
			kinship.UseEstimates(t)
			test(t, s)
		})
	}
}

func TestThePathIsThatOfWhitenedData(t *testing.T) {
	eachWay(t, func(t *testing.T, s *study) {
		m := s.at(t, 0.6)
		x, trait, means := s.explicit(t, 0.6)
		for _, settings := range []lasso.Settings{{}, {Penalty: lasso.MCP, Gamma: 20, Alpha: 0.7}} {
			settings.Steps, settings.MinRatio, settings.Tol = 12, 0.3, 1e-10
			got, want := must(lasso.Fit(t.Context(), m.X, m.Trait, settings)), must(lasso.Fit(t.Context(), x, trait, settings))
			for k, step := range want.Steps {
				beta, ours := slopes(step), got.Steps[k]
				requireClose(t, fmt.Sprint("slopes of step ", k), slopes(ours), beta, 1e-7)
				requireClose(t, "λ, RSS, intercept and covariate", []float64{ours.Lambda, ours.Deviance, ours.Intercept, ours.Covariates[0]},
					[]float64{step.Lambda, step.Deviance / 2, step.Covariates[1] - floats.Dot(means, beta), step.Covariates[0]}, 1e-6)
			}
		}
	})
}

func TestForwardAndScreenAreGeneralisedLeastSquares(t *testing.T) {
	eachWay(t, func(t *testing.T, s *study) {
		m := s.at(t, 0.5)
		x, trait, means := s.explicit(t, 0.5)
		settings := forward.Settings{Steps: 12, Tails: family.NormalTails, Stopping: forward.Stopping{Rule: forward.Alpha}}
		got, want := must(forward.Fit(t.Context(), m.X, m.Trait, settings)), must(forward.Fit(t.Context(), x, trait, settings))
		intercept := want.Model.Covariates[1]
		for k, c := range want.Model.Terms {
			ours := got.Model.Terms[k]
			requireClose(t, "a term", []float64{float64(ours.Feature), ours.Beta}, []float64{float64(c.Feature), c.Beta}, 1e-8)
			intercept -= c.Beta * means[c.Feature]
		}
		requireClose(t, "size and intercept", []float64{float64(got.Size), got.Model.Intercept}, []float64{12, intercept}, 1e-7)

		tests := must(screen.Run(t.Context(), m.X, m.Trait, screen.Settings{}))
		for j, test := range must(screen.Run(t.Context(), x, trait, screen.Settings{})) {
			requireClose(t, "a slope", []float64{tests[j].Beta}, []float64{test.Beta}, 1e-3)
		}
	})
}

func TestNoHeritabilityIsTheOrdinaryFit(t *testing.T) {
	eachWay(t, func(t *testing.T, s *study) {
		m, settings := s.at(t, 0), mfdr.Settings{Tails: family.NormalTails, Path: lasso.Settings{Tol: 1e-9}}
		got, want := must(mfdr.Fit(t.Context(), m.X, m.Trait, settings)), must(mfdr.Fit(t.Context(), s.x, s.trait, settings))
		ours, theirs := got.Path.Steps[got.Chosen], want.Path.Steps[want.Chosen]
		requireClose(t, "slopes", slopes(ours), slopes(theirs), 1e-7)
		requireClose(t, "intercept, rate and z", []float64{ours.Intercept, got.Rates[got.Chosen].EF, must(got.Local(t.Context(), got.Chosen))[0].Z},
			[]float64{theirs.Intercept, want.Rates[want.Chosen].EF, must(want.Local(t.Context(), want.Chosen))[0].Z}, 1e-6)
	})
}

func TestThreadsChangeNothing(t *testing.T) {
	eachWay(t, func(t *testing.T, s *study) {
		answer := func(threads int) (parts []string) {
			m := must(mixed.Select(t.Context(), s.x, s.trait, s.k, mixed.Settings{Threads: threads}, func(m *mixed.Model) (selected []int, err error) {
				r := must(mfdr.Fit(t.Context(), m.X, m.Trait, mfdr.Settings{Permutations: 2, Path: lasso.Settings{Threads: threads, Steps: 20}}))
				parts = append(parts, fmt.Sprint(r.Path.Steps, r.Permuted, must(r.Local(t.Context(), r.Chosen))))
				for _, c := range r.Path.Steps[r.Chosen].Selected {
					selected = append(selected, c.Feature)
				}
				return selected, nil
			}))
			return append(parts, fmt.Sprint(m.Heritability, m.NullHeritability, m.SE))
		}
		if one, several := answer(1), answer(3); !reflect.DeepEqual(one, several) || len(one) != 3 {
			t.Errorf("%d parts, which differ: %t", len(one), !reflect.DeepEqual(one, several))
		}
	})
}

func TestAFoldIsPredictedFromTheFeaturesAlone(t *testing.T) {
	s, labels, folds := newStudy(t, "groups", 4), make([]int, samples), make([]int, samples)
	for i := range samples {
		labels[i], folds[i] = i/5, i%2
	}
	s.k = mixed.FromGroups(labels)
	m, settings := s.at(t, 0.5), lasso.Settings{Lambdas: []float64{0.3}, Tol: 1e-10}
	cv := must(lasso.CrossValidate(t.Context(), must(lasso.Fit(t.Context(), m.X, m.Trait, settings)), lasso.CVSettings{Folds: folds}))
	squares := 0.0
	for fold := range 2 {
		train, test := resample.Split(folds, fold)
		part := &study{x: viewOf(t, s.columns, train), trait: glm.Pick(s.trait, train), k: mixed.FromGroups(resample.Pick(labels, train))}
		m := part.at(t, 0.5)
		step := must(lasso.Fit(t.Context(), m.X, m.Trait, settings)).Steps[0]
		for _, i := range test {
			residual := s.trait.Y[i] - step.Intercept - step.Covariates[0]*s.trait.Covariates[0][i]
			for _, c := range step.Selected {
				x := append(resample.Pick(s.columns[c.Feature], train), s.columns[c.Feature][i])
				residual -= c.Beta * filled(x)[len(train)]
			}
			squares += residual * residual
		}
	}
	requireClose(t, "the error", cv.Error, []float64{squares / samples}, 1e-7)
}

// The numbers are GEMMA's own. testdata/gemma.R gave them.
func TestHeritabilityAndTestsAreThoseOfGEMMA(t *testing.T) {
	d := reference.ReadColumns(t, "testdata/gemma-data.csv")
	var siblings []mixed.Entry
	for i := range d[2] {
		for k := i - i%4; k < i; k++ {
			siblings = append(siblings, mixed.Entry{I: i, J: k, Value: 0.5})
		}
	}
	s := &study{x: viewOf(t, d[3:], nil), trait: family.Trait{Y: d[0], Covariates: d[1:2]},
		k: must(mixed.FromEntries(t.Context(), len(d[0]), siblings, mixed.Settings{}))}
	m, null := must(mixed.Whiten(t.Context(), s.x, s.trait, s.k, mixed.Settings{})), reference.ReadColumns(t, "testdata/gemma-null.csv")
	requireClose(t, "h", []float64{m.Heritability}, null[0], 3e-5)
	requireClose(t, "its standard error", []float64{m.SE}, null[1], 3e-3)

	m = s.at(t, 0.4)
	want := reference.ReadColumns(t, "testdata/gemma-tests.csv")
	for j, test := range must(screen.Run(t.Context(), m.X, m.Trait, screen.Settings{Tails: family.NormalTails})) {
		requireClose(t, "beta, se and log p", []float64{test.Beta, test.SE, test.LogP}, []float64{want[0][j], want[1][j], math.Log(want[2][j])}, 1e-5)
	}
}

func TestAwkwardMatrices(t *testing.T) {
	s := newStudy(t, "groups", 5)
	for _, c := range []struct {
		entries []mixed.Entry
		repair  float64
		refusal string
	}{
		{entries: []mixed.Entry{{I: 0, J: 1, Value: 1}}},
		{entries: []mixed.Entry{{I: 0, J: 1, Value: 1.02}}, repair: 0.03},
		{entries: []mixed.Entry{{I: 0, J: 1, Value: 2}}, refusal: "an eigenvalue below −0.25 among 2"},
		{entries: []mixed.Entry{{I: 0, J: samples, Value: 1}}, refusal: "two of the 180 samples"},
		{entries: []mixed.Entry{{I: 0, J: 1, Value: math.NaN()}}, refusal: "give a finite number"},
		{}, // No one is related.
	} {
		k, err := mixed.FromEntries(t.Context(), samples, c.entries, mixed.Settings{})
		if err != nil || c.refusal != "" {
			if c.refusal == "" || !strings.Contains(fmt.Sprint(err), c.refusal) {
				t.Errorf("%v: got %v", c.entries, err)
			}
			continue
		}
		for _, settings := range []mixed.Settings{{}, {Fixed: true, Heritability: 1}} {
			m := must(mixed.Whiten(t.Context(), s.x, s.trait, k, settings))
			r := must(mfdr.Fit(t.Context(), m.X, m.Trait, mfdr.Settings{}))
			if k.Repair() != c.repair || math.IsNaN(r.Path.Steps[r.Chosen].Intercept+r.Rates[r.Chosen].EF) {
				t.Errorf("%v: repaired by %g, with the rate %v", c.entries, k.Repair(), r.Rates[r.Chosen])
			}
			if c.entries == nil && !settings.Fixed && (m.Heritability != 0 || !math.IsInf(m.SE, 1)) {
				t.Errorf("without relatives h is %g (%g)", m.Heritability, m.SE)
			}
		}
	}
}
