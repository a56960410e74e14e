package main

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
)

func TestPredictingAtAnyLambda(t *testing.T) {
	s := newSite(t, "--samples 300 --features 400 --causal 3 --missing-rate 0.02 --family-size 3 --out sim.bed")
	links := func(args string) []float64 {
		s.run(0, "predict sim.bed --covar sim.pheno.tsv --out new "+args)
		return s.numbers("new.pred.tsv", "link")
	}
	near := func(a, b float64) bool { return math.Abs(a-b) < 1e-5 }
	for _, trait := range []string{"gaussian", "time --family cox --event event", "binomial --family binomial --group family --heritability 0.3"} {
		fit, model := "lasso"+inputs+trait+" --tol 1e-9 --tails normal", "--model all."+strings.Fields(trait)[0]+".model.json"
		s.run(0, fit+" --every-step --lambda 0.5,0.08,0.04 --out all")
		s.run(0, fit+" --lambda 0.04 --fdr 1 --out one")
		above, below := links(model+" --lambda 0.08"), links(model+" --lambda 0.04")
		if !slices.EqualFunc(below, links(strings.Replace(model, "all", "one", 1)), near) || slices.EqualFunc(above, below, near) {
			t.Errorf("%s: the last step is not the fit at its lambda", trait)
		}
		for i, link := range links(model + " --lambda 0.05") {
			if !near(link, above[i]/4+3*below[i]/4) {
				t.Fatalf("%s: %g is not between %g and %g", trait, link, above[i], below[i])
			}
		}
	}
	sound := s.read("all.gaussian.model.json")
	for k, c := range [][3]string{{"", "", "outside the model's path"}, {`"places"`, `"spaces"`, `has no "places"`}, {`"lambda": 0.5`, `"lambda": 0`, "does not fit"}, {`"path"`, `"way"`, "--every-step"}} {
		s.write(fmt.Sprint(k, ".json"), strings.Replace(sound, c[0], c[1], 1))
		if said := s.run(1, fmt.Sprint("predict sim.bed --lambda 0.01 --model ", k, ".json")); !strings.Contains(said, c[2]) {
			t.Errorf("want %q, got %s", c[2], said)
		}
	}
}

func TestACallReportsEvents(t *testing.T) {
	s := newSite(t, cohort)
	rows := "DATA_ROW,y\n"
	for i, y := range s.cells("sim.pheno.tsv", "gaussian") {
		rows += fmt.Sprintf("%d,%s\n", i+1, y)
	}
	s.write("a b.csv", rows)
	s.write("request", "lasso\x00sim.bed\x00--pheno=a b.csv\x00--seed=1\x00--seed=2\x00--out=rows\x00")
	said := s.run(0, "call request")
	if !strings.HasPrefix(said, "widesel\t") || !strings.Contains(said, "\nwarning\t--seed is given more") || !strings.Contains(said, "\noutput\ty (gaussian): 200") || !strings.Contains(said, "\nexit\t0\n") {
		t.Error(said)
	}
	if s.run(0, "lasso sim.bed --pheno sim.pheno.tsv --pheno-name gaussian --out ids"); s.read("rows.y.coef.tsv") != s.read("ids.gaussian.coef.tsv") {
		t.Error("rows in order pair otherwise than their IDs")
	}
	s.write("a b.csv", strings.Replace(rows, "\n2,", "\n3,", 1))
	if said := s.run(1, "call request"); !strings.Contains(said, "\nerror\ta b.csv, line 3: DATA_ROW is \"3\"; expected 2") {
		t.Error(said)
	}
}

// The elastic net's ridge changes with Cox's weights, and from a cold start whole steps swing back and forth on these data.
func TestOneLambdaGivesTheEndOfAPathToIt(t *testing.T) {
	s := newSite(t, "--seed 2 --samples 100 --features 144 --causal 3 --heritability 0.5 --block-size 1 --correlation 0.3 --min-frequency 0.01 --out e.bed")
	const fit = "lasso e.bed --pheno e.pheno.tsv --family cox --pheno-name time --event event --covar-name sex,age --alpha 0.1 --no-report "
	s.run(0, fit+"--lambda 0.15 --out cold")
	s.run(0, fit+"--lambda 1,0.5,0.3,0.2,0.15 --out warm")
	cold, warm := s.numbers("cold.time.path.tsv", "deviance"), s.numbers("warm.time.path.tsv", "deviance")
	if len(cold) != 1 || len(warm) != 5 || math.Abs(cold[0]-warm[4]) > 0.05 {
		t.Errorf("the deviance is %v, and along the path %v", cold, warm)
	}
}
