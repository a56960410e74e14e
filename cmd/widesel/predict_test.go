package main

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// deviance is that of some predictions, from the definitions.
func deviance(family string, y, event, link, response []float64) (total float64) {
	for i, mu := range response {
		switch family {
		case "gaussian":
			total += (y[i] - mu) * (y[i] - mu)
		case "binomial":
			total -= 2 * math.Log(math.Abs(1-y[i]-mu))
		case "poisson":
			total += 2 * (y[i]*math.Log(max(y[i], 1)/mu) - y[i] + mu)
		case "cox":
			atRisk := 0.0
			for k := range y {
				if y[k] >= y[i] {
					atRisk += response[k]
				}
			}
			total -= 2 * event[i] * (link[i] - math.Log(atRisk))
		}
	}
	return total
}

func TestPredictionsGiveTheFitsDeviance(t *testing.T) {
	s := newSite(t, "--samples 300 --features 12 --causal 4 --block-size 3 --missing-rate 0.05 --heritability 0.6 --out d.bed")
	sites := "IID\tsite\n"
	for i, id := range s.cells("d.pheno.tsv", "IID") {
		sites += id + "\t" + []string{"north", "south", "7"}[i%3] + "\n"
	}
	s.write("site.tsv", sites)
	both, ages := "", strings.Split(s.read("d.pheno.tsv"), "\n")
	for i, line := range strings.Split(strings.TrimSpace(sites), "\n") {
		both += ages[i] + line[strings.Index(line, "\t"):] + "\n"
	}
	s.write("both.tsv", both)
	for family, trait := range map[string]string{"gaussian": "gaussian", "binomial": "binomial", "poisson": "poisson", "cox": "time"} {
		for method, table := range map[string]string{"lasso --fdr 0.5": "path", "forward --quadratic --rule aic": "steps"} {
			args := fmt.Sprintf("%s d.bed --pheno d.pheno.tsv --pheno-name %s --family %s --covar site.tsv --covar-name age,site --out fit", method, trait, family)
			if family == "cox" {
				args += " --event event"
			}
			s.run(0, args)
			s.run(0, "predict d.bed --covar both.tsv --out new --model fit."+trait+".model.json")
			table = "fit." + trait + "." + table + ".tsv"
			want := s.numbers(table, "deviance")[strings.LastIndex(strings.Join(s.cells(table, "chosen"), ""), "1")]
			got := deviance(family, s.numbers("d.pheno.tsv", trait), s.numbers("d.pheno.tsv", "event"), s.numbers("new.pred.tsv", "link"), s.numbers("new.pred.tsv", "response"))
			if !(math.Abs(got/want-1) < 1e-8) {
				t.Errorf("%s: deviance %v, want %v", args, got, want)
			}
		}
	}
}

func TestEveryFormatGivesPlinksScores(t *testing.T) {
	s := formatsSite(t)
	s.run(0, "lasso cohort.bed --pheno cohort.pheno.tsv --pheno-name gaussian --covar-name sex --fdr 0.05 --tol 1e-8 --out fit")
	for _, out := range []string{"f.arrow", "f.parquet", "s.arrow --layout samples", "s.parquet --layout samples"} {
		s.run(0, "convert cohort.bed --out "+out)
	}
	want := s.numbers("cohort.sscore", "SCORE1_SUM")
	for _, data := range strings.Fields("cohort.bed two.pgen cohort.vcf.gz cohort.bgen cohort.raw.gz cohort.traw.gz f.arrow f.parquet s.arrow s.parquet") {
		said := s.run(0, "predict --model fit.gaussian.model.json --out new "+data)
		if got := s.numbers("new.pred.tsv", "link"); !floats.EqualApprox(got, want, 1e-5) || !strings.Contains(said, "score alone") {
			t.Errorf("%s: scores start %v, want %v\n%s", data, got[:3], want[:3], said)
		}
	}
}

func TestBaggedModelIsTheAverage(t *testing.T) {
	s := formatsSite(t)
	s.run(0, "forward cohort.bed --pheno cohort.pheno.tsv --pheno-name gaussian --bag 5 --out fit")
	s.write("two.csv", "id,"+strings.Join(s.cells("fit.gaussian.bag.tsv", "id"), ",")+"\n")
	betas := s.numbers("fit.gaussian.bag.tsv", "beta")
	s.write("two.csv", s.read("two.csv")+"none"+strings.Repeat(",0", len(betas))+"\nall"+strings.Repeat(",1", len(betas))+"\n")
	s.run(0, "predict two.csv --model fit.gaussian.bag.model.json --out new")
	if got := s.numbers("new.pred.tsv", "score"); !slices.Equal(s.cells("new.pred.tsv", "id"), []string{"none", "all"}) ||
		!floats.EqualApprox(got, []float64{0, floats.Sum(betas)}, 1e-9) {
		t.Errorf("scores %v for betas %v", got, betas)
	}
}
