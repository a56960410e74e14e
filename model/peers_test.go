package model_test

import (
	"math"
	"path/filepath"
	"slices"
	"testing"

	"widesel/family"
	"widesel/forward"
	"widesel/ingest"
	"widesel/internal/testkit/reference"
	"widesel/lasso"
	"widesel/model"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// peersDesign has the covariate age, the offset known, and the features a and b.
func peersDesign(t *testing.T, s ingest.TraitSettings) *ingest.Design {
	ignore := []string{"gaussian", "binomial", "poisson", "time", "event", "w", "site", "entry"}
	data := must(ingest.Open(t.Context(), []string{"testdata/peers-train.csv"}, ingest.Settings{Ignore: ignore}))
	t.Cleanup(data.Close)
	s.File, s.Covariates, s.Offset = "testdata/peers-train.csv", []string{"age"}, "known"
	return must(data.Design(t.Context(), s))
}

// unpenalised fits a design at λ = 0, and returns its model as read from a file.
func unpenalised(t *testing.T, d *ingest.Design) *model.Model {
	path := must(lasso.Fit(t.Context(), d.X, d.Trait, lasso.Settings{Lambdas: []float64{0}, Tol: 1e-10}))
	file := filepath.Join(t.TempDir(), "model.json")
	check(must(model.FromLasso(t.Context(), d, path.Steps[0])).WriteFile(file))
	return must(model.ReadFile(file))
}

func near(got, want []float64) bool {
	return slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-6 || math.IsNaN(a) && math.IsNaN(b) })
}

func TestCurvesAndConcordanceAreThoseOfSurvival(t *testing.T) {
	for _, cells := range reference.ReadCSV(t, "testdata/peers-cox.csv") {
		row := reference.Numbers(t, cells)
		given := func(k int, name string) string { return []string{"", name}[int(row[k])] }
		d := peersDesign(t, ingest.TraitSettings{Name: "time", Event: "event", Family: family.Cox,
			Ties: family.Ties(row[0]), Strata: given(1, "site"), Entry: given(2, "entry"), Weights: given(3, "w")})
		settings := model.PredictSettings{Times: []float64{2, 6.5}, Observed: &model.Observed{Event: "event"}}
		p := must(unpenalised(t, d).PredictFiles(t.Context(), []string{"testdata/peers-test.csv"}, settings))
		var got []float64
		for i := range 3 {
			got = append(got, p.Survival[0][i], p.Survival[1][i], p.Median[i])
		}
		c := p.Measures[0]
		if got = append(got, c.Value, c.Lower, c.Upper, c.Gain, c.GainLower, c.GainUpper); !near(got, row[4:]) {
			t.Errorf("efron, strata, entry, weights %v:\n got %v\nwant %v", row[:4], got, row[4:])
		}
	}
}

func TestMeasuresAreThoseOfR(t *testing.T) {
	for _, row := range reference.ReadCSV(t, "testdata/peers-measures.csv") {
		f := family.Family(slices.Index([]string{"gaussian", "binomial", "poisson"}, row[0]))
		m := unpenalised(t, peersDesign(t, ingest.TraitSettings{Name: row[0], Family: f, Weights: "w"}))
		data := must(ingest.Open(t.Context(), []string{"testdata/peers-test.csv"}, ingest.Settings{}))
		p := must(m.Predict(t.Context(), data, model.PredictSettings{Observed: &model.Observed{File: "testdata/peers-test.csv"}}))
		data.Close()
		got := p.Measures[slices.IndexFunc(p.Measures, func(m model.Measure) bool { return m.Name == row[1] })]
		if !near([]float64{got.Value, got.Gain}, reference.Numbers(t, row[2:])) {
			t.Errorf("got %+v, want %v", got, row)
		}
	}
}

// Under Breslow's method the samples' cumulative hazards, at their own times, add up to the number of events. That
// holds only if the baseline refers to the model's own link.
func TestBaselinesOfProductsAndBagsFitTheirLinks(t *testing.T) {
	d := peersDesign(t, ingest.TraitSettings{Name: "time", Event: "event", Family: family.Cox, Strata: "site"})
	fit := must(forward.Fit(t.Context(), d.X, d.Trait, forward.Settings{Bags: 5}))
	fit.Model.Terms = append(fit.Model.Terms, forward.Coefficient{Term: forward.Term{Feature: fit.Model.Terms[0].Feature, Times: fit.Model.Terms[0].Feature}, Beta: 0.4})
	fit.Centres = map[int]float64{fit.Model.Terms[0].Feature: 0.8}
	for _, m := range []*model.Model{must(model.FromForward(t.Context(), d, fit)), must(model.FromBag(t.Context(), d, fit))} {
		p := must(m.PredictFiles(t.Context(), []string{"testdata/peers-train.csv"}, model.PredictSettings{Times: d.Trait.Y}))
		excess := 0.0
		for i, event := range d.Trait.Event {
			excess += event + math.Log(p.Survival[i][i])
		}
		if !(math.Abs(excess) < 1e-9) {
			t.Errorf("there are %g more events than expected", excess)
		}
	}
}
