package main

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"
)

func TestALocusIsJudgedByItsLead(t *testing.T) {
	s := newSite(t, "--samples 400 --features 200 --block-size 200 --causal 1 --heritability 0.2 --correlation 0.98 --out r.bed")
	for _, command := range []string{"screen", "lasso --fdr 0.01", "forward --fdr 0.001"} {
		said := s.run(0, command+" r.bed --pheno r.pheno.tsv --pheno-name gaussian --locus-kb 2000 --out x")
		var record struct {
			Traits []struct{ Loci struct{ Loci, Rate float64 } }
		}
		if err := json.Unmarshal([]byte(s.read("x.run.json")), &record); err != nil || record.Traits[0].Loci.Loci != 1 || record.Traits[0].Loci.Rate > 1e-6 {
			t.Errorf("%s: %v\n%s", command, err, said)
		}
	}
}

func TestAVariantWithoutAPositionJoinsItsNeighbours(t *testing.T) {
	s := newSite(t, "--samples 600 --features 2000 --causal 3 --heritability 0.3 --correlation 0.98 --out g.bed")
	cause, lines := s.cells("g.truth.tsv", "id")[0], strings.Split(s.read("g.bim"), "\n")
	at := slices.IndexFunc(lines, func(line string) bool { return strings.Fields(line)[1] == cause })
	cells := strings.Fields(lines[at])
	cells[3] = "-9"
	lines[at] = strings.Join(cells, "\t")
	s.write("g.bim", strings.Join(lines, "\n"))
	said := s.run(0, "screen g.bed --pheno g.pheno.tsv --pheno-name gaussian --fdr 0.001 --finemap --out x")
	if sets := s.cells("x.gaussian.loci.tsv", "sets"); !slices.Equal(sets, []string{"1", "1", "1"}) || slices.Contains(s.cells("x.gaussian.loci.tsv", "chrom"), "NA") {
		t.Error(s.read("x.gaussian.loci.tsv"))
	}
	if !strings.Contains(said, "no position for 1 feature") || !slices.Contains(s.cells("x.gaussian.credible.tsv", "id"), cause) ||
		!strings.Contains(s.read("x.gaussian.report.html"), ">unplaced<") {
		t.Error(said)
	}
}

func TestScreensBetasDoNotDependOnTheTarget(t *testing.T) {
	s := newSite(t, "--samples 300 --features 300 --causal 3 --min-frequency 0.01 --family-size 3 --out g.bed")
	for _, model := range []string{"", " --group family"} {
		args := "screen g.bed --pheno g.pheno.tsv --pheno-name binomial --family binomial" + model
		s.run(0, args+" --out strict")
		if s.run(0, args+" --fdr 0.99 --out loose"); s.read("strict.binomial.assoc.tsv") != s.read("loose.binomial.assoc.tsv") {
			t.Errorf("%s: assoc.tsv changes with --fdr", args)
		}
	}
}
