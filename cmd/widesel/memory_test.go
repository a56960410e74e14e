//go:build linux

package main

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// These tests check the accounting. The benchmark reads the resident memory.

func TestARefusalNamesAnAmountThatWorks(t *testing.T) {
	if testing.Short() {
		t.Skip("the race detector's own memory would count")
	}
	s := newSite(t, "--samples 1500 --features 2000 --causal 3 --out sim.bed")
	sites := "IID\tsite\n"
	for i, id := range s.cells("sim.pheno.tsv", "IID") {
		sites += fmt.Sprintf("%s\tsite%d\n", id, i%200)
	}
	s.write("sites.tsv", sites)
	s.shell("cut -f2 sim.bim | head -n 900 > some")
	for _, args := range []string{
		"lasso" + inputs + "gaussian --cv 3 --nlambda 20 --memory 1M",
		"lasso" + inputs + "gaussian --extract some --adaptive --nlambda 5 --memory 45M",
		"screen" + inputs + "gaussian --pcs 2 --mixed --memory 50M",
		"screen sim.bed --pheno sim.pheno.tsv --pheno-name gaussian --covar sites.tsv --memory 45M",
		"convert sim.bed --layout samples --out sim.arrow --memory 45M",
	} {
		refusal := s.run(exitFailed, args+" --threads 2")
		amount := regexp.MustCompile(`needs at least --memory (\w+)`).FindStringSubmatch(refusal)
		if amount == nil {
			t.Fatalf("%s: %s", args, refusal)
		}
		s.run(0, args[:strings.LastIndex(args, " ")+1]+amount[1]+" --threads 2")
	}
}

func TestAWideTableOfTraitsGivesWhatItsColumnsDoAlone(t *testing.T) {
	s := newSite(t, "--samples 300 --features 200 --causal 3 --out sim.bed")
	ids, trait, age := s.cells("sim.pheno.tsv", "IID"), s.cells("sim.pheno.tsv", "gaussian"), s.cells("sim.pheno.tsv", "age")
	wide := ""
	for j := range 50 {
		wide += fmt.Sprintf("other%d\t", j)
	}
	wide += "tube\tage\tgaussian\n" // Only its values show that tube has the IDs.
	for i := len(ids) - 1; i >= 0; i-- {
		wide += strings.Repeat(fmt.Sprintf("%d.5\t", i%7), 50) + ids[i] + "\t" + age[i] + "\t" + trait[i] + "\n"
	}
	s.write("wide.tsv", wide)
	const args = "lasso sim.bed --pheno-name gaussian --covar-name age --pheno "
	s.run(0, args+"sim.pheno.tsv --out narrow")
	s.run(0, args+"wide.tsv --out wide")
	s.same("wide", "narrow")
	s.run(0, "predict sim.bed --model wide.gaussian.model.json --pheno wide.tsv --pheno-name gaussian --out new")
}

func TestATraitThatIsDoneLeavesOneUnit(t *testing.T) {
	s, args := newSite(t, cohort), "lasso"+inputs+"gaussian,time,poisson --perm 20 --nlambda 20"
	said := s.run(0, args+" --out one")
	s.run(0, args+" --out run --shard 1/1")
	blocked := filepath.Join(s.dir, "run.overview.tsv") // The run fails once its traits are done.
	if err := os.Mkdir(blocked, 0o755); err != nil {
		t.Fatal(err)
	}
	if s.run(exitFailed, args+" --out run"); len(s.glob("run.work/*")) != 3 {
		t.Errorf("the units are %v", s.glob("run.work/*"))
	}
	os.Remove(blocked)
	os.Remove(filepath.Join(s.dir, "run.time.selected.tsv"))
	resumed := s.run(0, args+" --out run")
	if s.same("run", "one"); strings.Count(s.read("run.log"), "before the run was stopped") != 2 || s.glob("*.work") != nil {
		t.Error(s.read("run.log"))
	}
	if strings.ReplaceAll(said, "one.", "run.") != resumed {
		t.Errorf("one run says\n%s\nand the resumed one\n%s", said, resumed)
	}
}
