//go:build linux

package main

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// writeSkewed makes skew.tsv, with the exponential of the simulated measurement.
func (s site) writeSkewed() {
	text := "IID\ty\n"
	for i, y := range s.numbers("sim.pheno.tsv", "gaussian") {
		text += fmt.Sprintf("%s\t%g\n", s.cells("sim.pheno.tsv", "IID")[i], math.Exp(y))
	}
	s.write("skew.tsv", text)
}

func TestOnePersonIsNeverInBothHalves(t *testing.T) {
	s := newSite(t, "--samples 400 --features 500 --causal 0 --heritability 0 --visits 4 --family-share 0.7 --seed 2 --out sim.bed")
	for _, relatives := range []string{" --group family", " --grm sim.grm.sp"} {
		for _, args := range []string{"forward%s --rule fvr --fvr 10 --steps 20 --fdr 0.1", "lasso%s --cv 3 --select cv --split 6", "lasso%s --holdout 0.3"} {
			s.run(0, fmt.Sprintf(args, " sim.bed --pheno sim.pheno.tsv --pheno-name gaussian --out r"+relatives))
			if selected := s.cells("r.gaussian.selected.tsv", "id"); len(selected) > 3 {
				t.Errorf("%s with%s selects %d features of noise", args, relatives, len(selected))
			}
		}
		if least := slices.Min(s.numbers("r.gaussian.split.tsv", "p")); least < 0.5 {
			t.Errorf("with%s a feature of noise has p = %g", relatives, least)
		}
	}
	s.write("parted.txt", strings.Join(s.cells("sim.pheno.tsv", "IID")[:42], "\n"))
	for args, want := range map[string]string{
		"--group family --holdout parted.txt": "--holdout separates the members of 1 famil",
		"--mixed --cv 2 --nlambda 5":          "no families to keep whole",
	} {
		if said := s.run(0, "lasso"+inputs+"gaussian --out w "+args); !strings.Contains(said, want) {
			t.Errorf("%s: %s", args, said)
		}
	}
	if said := s.run(1, "lasso"+inputs+"gaussian --group family --cv 101"); !strings.Contains(said, "more than the 100 groups") {
		t.Error(said)
	}
}

func TestSavedWorkGoesByTheTailsAndByNoPath(t *testing.T) {
	s := newSite(t, "--samples 300 --features 1000 --causal 4 --heritability 0.6 --out sim.bed")
	s.writeSkewed()
	args := "lasso sim.bed --pheno skew.tsv --mac 0 --split 6 --tails "
	s.run(0, args+"normal --out normal")
	s.run(0, args+"saddlepoint --out fresh")
	s.run(0, args+"normal --shard 1/1 --out resumed")
	s.run(0, args+"saddlepoint --out resumed")
	if s.same("resumed", "fresh"); s.read("fresh.y.split.tsv") == s.read("normal.y.split.tsv") {
		t.Error("the tails make no difference here")
	}

	s.write("h.txt", strings.Join(s.cells("sim.pheno.tsv", "IID")[:50], "\n"))
	s.run(0, "lasso"+inputs+"gaussian --out held --holdout h.txt --shard 1/1")
	if said := s.run(0, "lasso"+inputs+"gaussian --out held --holdout ./h.txt"); s.record("held").Used == 0 {
		t.Error(said)
	}
}

func TestWhatChoosesAStepLeavesThePath(t *testing.T) {
	s := newSite(t, "--samples 300 --features 1000 --causal 4 --heritability 0.6 --out sim.bed")
	s.writeSkewed()
	args := "lasso sim.bed --pheno skew.tsv --mac 0 --nlambda 30 --out "
	s.run(0, args+"rate")
	want := s.numbers("rate.y.path.tsv", "ef")
	for _, choice := range []string{"ebic", "cv --cv 2"} {
		s.run(0, args+"other --select "+choice)
		if got := s.numbers("other.y.path.tsv", "ef"); !floats.EqualApprox(got[:len(want)], want, 1e-3) {
			t.Errorf("under --select %s EF is %v, and by default %v", choice, got, want)
		}
	}
}

func TestAMixedModelHasOneIntercept(t *testing.T) {
	s := newSite(t, "--samples 600 --features 2000 --causal 5 --family-size 4 --family-share 0.3 --out sim.bed")
	s.write("h.txt", strings.Join(s.cells("sim.pheno.tsv", "IID")[480:], "\n"))
	s.run(0, "lasso"+inputs+"poisson --family poisson --group family --holdout h.txt --out r")
	s.run(0, "predict sim.bed --covar sim.pheno.tsv --model r.poisson.model.json --out all")
	counts, expected := s.numbers("sim.pheno.tsv", "poisson"), s.numbers("all.pred.tsv", "response")
	if seen, fitted := floats.Sum(counts[:480]), floats.Sum(expected[:480]); math.Abs(fitted/seen-1) > 1e-8 {
		t.Errorf("the model expects %g events, and there are %g", fitted, seen)
	}

	step := slices.Index(s.cells("r.poisson.path.tsv", "chosen"), "1")
	intercept := s.numbers("r.poisson.coef.tsv", "beta")[slices.Index(s.numbers("r.poisson.coef.tsv", "step"), float64(step+1))]
	var saved struct{ Intercept float64 }
	if err := json.Unmarshal([]byte(s.read("r.poisson.model.json")), &saved); err != nil || math.Abs(saved.Intercept-intercept) > 1e-10 {
		t.Errorf("coef.tsv has %g, and the model %g: %v", intercept, saved.Intercept, err)
	}
	deviance := 0.0
	for i := 480; i < 600; i++ {
		deviance += 2 * (expected[i] - counts[i] + counts[i]*math.Log(max(counts[i], 1e-300)/expected[i])) / 120
	}
	if got := s.numbers("r.poisson.path.tsv", "holdout_error")[step]; math.Abs(got-deviance) > 1e-8 {
		t.Errorf("the step is judged at %g, and predict gives %g", got, deviance)
	}
}
