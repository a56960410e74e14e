package main

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
)

// measured is the measures in a run.json.
type measured struct {
	R2, AUC, Brier, Deviance, Concordance float64
	Gains                                 map[string]float64
}

func (m measured) values() []float64 {
	return []float64{m.R2, m.AUC, m.Brier, m.Deviance, m.Concordance,
		m.Gains["r2"], m.Gains["auc"], m.Gains["brier"], m.Gains["deviance"], m.Gains["concordance"]}
}

type measuredRun struct {
	Prediction measured
	Traits     []struct {
		CV      measured `json:"cv_prediction"`
		Holdout measured `json:"holdout_prediction"`
	}
}

func (s site) measures(name string) (run measuredRun) {
	if err := json.Unmarshal([]byte(s.read(name)), &run); err != nil {
		s.Fatal(err)
	}
	return run
}

func TestHeldOutMeasuresAreThoseOfPredict(t *testing.T) {
	s := newSite(t, "--samples 400 --features 30 --causal 4 --missing-rate 0.03 --heritability 0.6 --out d.bed")
	ids := s.cells("d.pheno.tsv", "IID")
	extras := "IID\tw\tknown\n"
	for i, id := range ids {
		extras += fmt.Sprintf("%s\t%d\t%g\n", id, 1+i%3, float64(i%7)/10)
	}
	s.write("extras.tsv", extras)
	s.write("held.txt", strings.Join(ids[300:], "\n"))
	s.write("forced.txt", "snp3 0\n")
	for family, trait := range map[string]string{"gaussian": "gaussian", "binomial": "binomial", "poisson": "poisson", "cox": "time"} {
		args := "lasso d.bed --pheno d.pheno.tsv --covar extras.tsv --covar-name age --weights w --offset known --penalty-factor forced.txt " +
			"--holdout held.txt --cv 4 --out fit --pheno-name " + trait + " --family " + family
		if family == "cox" {
			args += " --event event --strata sex"
		}
		said := s.run(0, args)
		s.run(0, "predict d.bed --pheno d.pheno.tsv --covar extras.tsv --keep held.txt --out new --model fit."+trait+".model.json")
		fit, want := s.measures("fit.run.json").Traits[0], s.measures("new.run.json").Prediction.values()
		within := func(most float64) func(a, b float64) bool {
			return func(a, b float64) bool { return math.Abs(a-b) < most && (a == 0) == (b == 0) }
		}
		if slices.Max(want) == 0 || !slices.EqualFunc(fit.Holdout.values(), want, within(1e-9)) {
			t.Errorf("%s: the held-out samples give %v, and predict %v", family, fit.Holdout.values(), want)
		}
		chosen := strings.LastIndex(strings.Join(s.cells("fit."+trait+".path.tsv", "chosen"), ""), "1")
		if loss := s.numbers("fit."+trait+".path.tsv", "cv_error")[chosen]; family == "poisson" && !within(1e-9)(fit.CV.Deviance, loss) {
			t.Errorf("the deviance is %v, and cv_error %v", fit.CV.Deviance, loss)
		}
		if family != "poisson" && !slices.EqualFunc(fit.CV.values(), want, within(0.2)) {
			t.Errorf("%s: the folds give %v, and the held-out samples %v", family, fit.CV.values(), want)
		}
		for _, text := range []string{said, s.read("fit." + trait + ".report.html")} {
			if !strings.Contains(text, "by cross-validation") || !strings.Contains(text, "among 100 held-out samples") {
				t.Errorf("%s: the measures are not in %.2000s", family, text)
			}
		}
	}
}
