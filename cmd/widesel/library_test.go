package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"widesel/family"
	"widesel/forward"
	"widesel/ingest"
	"widesel/mfdr"
	"widesel/model"
)

// knownSite is a site whose values the test knows. Its features have gaps, and filled has their means in those.
type knownSite struct {
	site
	filled [][]float64
	data   *ingest.Data
}

func newKnownSite(t *testing.T) knownSite {
	const samples, features = 200, 6
	c := knownSite{site: site{t, t.TempDir()}, filled: make([][]float64, features)}
	rng := rand.New(rand.NewPCG(1, 2))
	values := "IID,x0,x1,x2,x3,x4,x5\n"
	traits := "IID,gaussian,binomial\n"
	covariates := "IID,age,site\n"
	for i := range samples {
		x := make([]float64, features)
		for j := range x {
			x[j] = 1 + rng.NormFloat64()
		}
		y := x[0] - x[2] + (x[0]-1)*(x[2]-1) + 0.5*x[5] + float64(i%3) + rng.NormFloat64()
		if i%7 == 0 {
			x[i%features] = math.NaN()
		}
		values += fmt.Sprint("s", i)
		for j := range x {
			values += fmt.Sprint(",", x[j])
			c.filled[j] = append(c.filled[j], x[j])
		}
		values += "\n"
		ill := 0
		if y > 1.5 {
			ill = 1
		}
		traits += fmt.Sprintf("s%d,%v,%d\n", i, y, ill)
		covariates += fmt.Sprintf("s%d,%d,%s\n", i, 40+i%23, []string{"north", "south", "west"}[i%3])
	}
	for _, column := range c.filled {
		observed := slices.DeleteFunc(slices.Clone(column), math.IsNaN)
		for i := range column {
			if math.IsNaN(column[i]) {
				column[i] = floats.Sum(observed) / float64(len(observed))
			}
		}
	}
	c.write("d.csv", values)
	c.write("traits.csv", traits)
	c.write("covar.csv", covariates)
	c.write("factors.txt", "x5 0\n")
	var err error
	c.data, err = ingest.Open(t.Context(), []string{c.path("d.csv")}, ingest.Settings{})
	c.check(err)
	t.Cleanup(c.data.Close)
	return c
}

func (c knownSite) path(name string) string { return filepath.Join(c.dir, name) }

func (c knownSite) check(err error) {
	c.Helper()
	if err != nil {
		c.Fatal(err)
	}
}

// linearPredictor computes a fit's from the definition.
func (c knownSite) linearPredictor(d *ingest.Design, fit forward.Model, centres map[int]float64) []float64 {
	link := slices.Repeat([]float64{fit.Intercept}, len(d.Trait.Y))
	for i := range link {
		for k, beta := range fit.Covariates {
			link[i] += beta * d.Trait.Covariates[k][i]
		}
		for _, term := range slices.Concat(fit.Terms, fit.Forced) {
			x := c.filled[term.Feature][i]
			if term.Times >= 0 {
				x = (x - centres[term.Feature]) * (c.filled[term.Times][i] - centres[term.Times])
			}
			link[i] += term.Beta * x
		}
	}
	return link
}

// checkPredictions saves a model as go.json and reads it back. It must give the link that is wanted, on open
// data, on files and in the command.
func (c knownSite) checkPredictions(m *model.Model, want []float64) {
	c.Helper()
	c.check(m.WriteFile(c.path("go.json")))
	m, err := model.ReadFile(c.path("go.json"))
	c.check(err)
	s := model.PredictSettings{CovariateFile: c.path("covar.csv"), Warn: func(message string) { c.Error(message) }}
	got, err := m.Predict(c.Context(), c.data, s)
	c.check(err)
	if !floats.EqualApprox(got.Link, want, 1e-10) {
		c.Errorf("links start %v, and by hand %v", got.Link[:3], want[:3])
	}
	fromFiles, err := m.PredictFiles(c.Context(), []string{c.path("d.csv")}, s)
	c.check(err)
	if !slices.Equal(fromFiles.Link, got.Link) || !slices.Equal(fromFiles.Filled, got.Filled) {
		c.Errorf("links start %v from files, and %v from open data", fromFiles.Link[:3], got.Link[:3])
	}
	c.run(0, "predict d.csv --covar covar.csv --model go.json --out new")
	for column, values := range map[string][]float64{"link": got.Link, "response": got.Response, "score": got.Score} {
		if table := c.numbers("new.pred.tsv", column); !floats.EqualApprox(table, values, 1e-10) {
			c.Errorf("%s starts %v in the command, and %v in Go", column, table[:3], values[:3])
		}
	}
	if ids := c.cells("new.pred.tsv", "id"); !slices.Equal(ids, got.Samples) {
		c.Errorf("the samples start %q in the command, and %q in Go", ids[:3], got.Samples[:3])
	}
}

func TestGoProgramsFitAndPredictAsTheCommandDoes(t *testing.T) {
	c := newKnownSite(t)
	ctx := t.Context()
	for name, f := range map[string]family.Family{"gaussian": family.Gaussian, "binomial": family.Binomial} {
		s := ingest.TraitSettings{File: c.path("traits.csv"), Name: name, Family: f, CovariateFile: c.path("covar.csv"), PenaltyFactorFile: c.path("factors.txt")}
		design, err := c.data.Design(ctx, s)
		c.check(err)

		path, err := mfdr.Fit(ctx, design.X, design.Trait, mfdr.Settings{})
		c.check(err)
		step := path.Path.Steps[path.Chosen]
		m, err := model.FromLasso(ctx, design, step)
		c.check(err)
		terms := forward.Model{Intercept: step.Intercept, Covariates: step.Covariates}
		for _, k := range slices.Concat(step.Selected, step.Forced) {
			terms.Terms = append(terms.Terms, forward.Coefficient{Term: forward.Term{Feature: k.Feature, Times: -1}, Beta: k.Beta})
		}
		c.checkPredictions(m, c.linearPredictor(design, terms, nil))
		c.run(0, fmt.Sprintf("lasso d.csv --pheno traits.csv --pheno-name %s --family %[1]s --covar covar.csv --penalty-factor factors.txt --out fit", name))
		if saved := c.read("fit." + name + ".model.json"); saved != c.read("go.json") || len(step.Selected) < 2 {
			t.Errorf("the command saves\n%s\nand Go saves\n%s", saved, c.read("go.json"))
		}

		sequence, err := forward.Fit(ctx, design.X, design.Trait, forward.Settings{Quadratic: true, Bags: 3})
		c.check(err)
		m, err = model.FromForward(ctx, design, sequence)
		c.check(err)
		c.checkPredictions(m, c.linearPredictor(design, sequence.Model, sequence.Centres))
		if saved := c.read("go.json"); !strings.Contains(saved, `"products"`) || !strings.Contains(saved, `"unpenalised"`) {
			t.Errorf("the model lacks a product or the forced feature:\n%s", saved)
		}
		m, err = model.FromBag(ctx, design, sequence)
		c.check(err)
		c.checkPredictions(m, c.linearPredictor(design, sequence.Bag.Model, sequence.Centres))
	}
}

// These formats are used where they lie, so a name that was not copied would be lost with the file.
func TestModelsAndPredictionsOutliveTheirFiles(t *testing.T) {
	c := knownSite{site: formatsSite(t)}
	ctx := t.Context()
	c.run(0, "convert cohort.bed --out cohort.arrow")
	c.write("two.txt", strings.Join(c.cells("cohort.pheno.tsv", "IID")[3:5], "\n"))
	for _, name := range []string{"cohort.bed", "cohort.arrow"} {
		data, err := ingest.Open(ctx, []string{c.path(name)}, ingest.Settings{})
		c.check(err)
		design, err := data.Design(ctx, ingest.TraitSettings{File: c.path("cohort.pheno.tsv"), Name: "gaussian"})
		c.check(err)
		sequence, err := forward.Fit(ctx, design.X, design.Trait, forward.Settings{})
		c.check(err)
		m, err := model.FromForward(ctx, design, sequence)
		c.check(err)
		s := model.PredictSettings{KeepFile: c.path("two.txt")}
		before, err := m.Predict(ctx, data, s)
		c.check(err)
		data.Close()
		after, err := m.PredictFiles(ctx, []string{c.path(name)}, s)
		c.check(err)
		if strings.Join(before.Samples, "\n") != c.read("two.txt") || !slices.Equal(before.Link, after.Link) || len(m.Features()) == 0 {
			t.Errorf("%s: %q get %v while it is open, and then %v", name, before.Samples, before.Link, after.Link)
		}
	}
}
