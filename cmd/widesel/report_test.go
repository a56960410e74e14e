package main

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"html"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// page returns a report, having checked that it stands alone and that its plots have only numbers.
func (s site) page(name string) string {
	s.Helper()
	text := s.read(name)
	if bad := regexp.MustCompile(`<(script|img|link|a)\b|<[^>]*\s(src|href|on\w+)=|NaN|Inf\b|ZgotmplZ`).FindString(text); bad != "" || len(text) > 2e6 {
		s.Errorf("%s has %q, or is too long at %d bytes", name, bad, len(text))
	}
	return text
}

func TestEachRunHasItsPlots(t *testing.T) {
	s := newSite(t, "--samples 200 --features 60 --causal 3 --block-size 5 --out d.bed")
	s.run(0, "simulate --samples 200 --features 60 --causal 0 --kind gaussian --out null.arrow")
	const path, steps = "Marginal false discovery rate,Selections, and the noise among them,Coefficient paths", "Steps against the rules,Error rates"
	const genome = "Along the genome,Locus 1,Locus 2,Locus 3,"
	for _, c := range []struct{ args, figures, says string }{
		{"lasso d.bed", genome + path, "is the last whose marginal"},
		{"lasso d.bed --perm 10 --cv 3 --select cv1se", genome + path + ",Cross-validation error", "not as a list of discoveries"},
		{"lasso d.bed --perm 10", genome + path, "10 shuffles of the outcome"},
		{"lasso d.bed --lambda 0.2,0", genome + path, "Step 1 of 2"},
		{"lasso d.bed --lambda 0.2", genome + path, "may have ended too soon"},
		{"lasso d.bed --finemap", genome + path, "Credible sets"},
		{"lasso null.arrow --lambda 0.01", path, "Nothing is selected."},
		{"forward d.bed --rule fvr --fdr 0.2 --bag 3", genome + steps, "Most often chosen"},
		{"forward d.bed --pie", genome + steps, "instability"},
		{"forward null.arrow --fdr 0.001", steps, "Nearest misses"},
		{"screen d.bed", genome + "Observed against expected p-values", "q-value is 5% or less"},
		{"screen null.arrow --fdr 0.001", "Observed against expected p-values", "Nothing is selected."},
	} {
		stem, _, _ := strings.Cut(strings.Fields(c.args)[1], ".")
		s.run(0, c.args+" --pheno-name gaussian --out r --pheno "+stem+".pheno.tsv")
		text, figures := s.page("r.gaussian.report.html"), []string(nil)
		for _, m := range regexp.MustCompile(`aria-label="([^"]*)"><svg`).FindAllStringSubmatch(text, -1) {
			figures = append(figures, m[1])
		}
		if strings.Join(figures, ",") != c.figures || !strings.Contains(text, c.says) || !strings.Contains(text, "widesel "+c.args) {
			t.Errorf("%s: the figures are %q, or it does not say %q", c.args, figures, c.says)
		}
		selected := s.cells("r.gaussian.selected.tsv", "id")
		if len(selected) > 1 && !strings.Contains(text, fmt.Sprintf("<strong>%d features are selected", len(selected))) ||
			slices.ContainsFunc(selected, func(id string) bool { return !strings.Contains(text, "<td>"+id+"</td>") }) {
			t.Errorf("%s: the page does not show %q", c.args, selected)
		}
	}
	s.run(0, "lasso d.bed --pheno d.pheno.tsv --pheno-name gaussian --no-report --out none")
	if s.glob("none.*.html") != nil {
		t.Error("--no-report wrote one")
	}
	if said := s.run(0, "lasso d.bed --pheno d.pheno.tsv --pheno-name gaussian --no-report --out r"); !strings.Contains(said, "from an earlier run") {
		t.Errorf("a stale report goes unmentioned in\n%s", said)
	}
}

func TestPageStaysSmall(t *testing.T) {
	if testing.Short() {
		t.Skip()
	}
	s := newSite(t, "--samples 40 --features 1000000 --causal 2 --out d.bed")
	for _, args := range []string{"lasso --full-path --nlambda 1000 --fdr 1", "screen --fdr 1"} {
		s.run(0, args+" d.bed --pheno d.pheno.tsv --pheno-name gaussian --mac 0")
		s.page("widesel.gaussian.report.html")
	}
}

func TestUsersTextStaysText(t *testing.T) {
	const trait = "../<script>y"
	names := []string{"<script>alert(1)</script>", `=HYPERLINK("x")`, "a\tb</text></svg><img src=x>", "é&amp;{{.}}", strings.Repeat("long", 1e6)}
	rng, y := rand.New(rand.NewPCG(1, 2)), make([]int, 100)
	rows := [][]string{{"CHR", "SNP", "(C)M", "POS", "COUNTED", "ALT"}}
	for j, name := range names {
		row := []string{[]string{"<img src=c>", "2"}[j%2], name, "0", fmt.Sprint(1000 * (j + 1)), "@A", "-"}
		for i := range y {
			call := rng.IntN(3)
			row, y[i] = append(row, fmt.Sprint(call)), y[i]+10*call
		}
		rows = append(rows, row)
	}
	traits := "IID," + trait + ",<img src=v>\n"
	for i := range y {
		rows[0], traits = append(rows[0], fmt.Sprint("0_+s", i)), traits+fmt.Sprintf("+s%d,%d,%s\n", i, y[i]+rng.IntN(3), []string{"<a b>", "=1"}[i%2])
	}
	var data strings.Builder
	if err := csv.NewWriter(&data).WriteAll(rows); err != nil {
		t.Fatal(err)
	}
	s := site{t, t.TempDir()}
	s.write("d.csv", data.String())
	s.write("<img>.csv", traits)
	const gene = "=<script>g</text>"
	s.write("genes.bed", "2\t0\t9000\t"+gene+"\n")
	for _, method := range []string{"screen", "forward", "lasso"} {
		s.run(0, method+" d.csv --pheno <img>.csv --covar <img>.csv --genes genes.bed --finemap --out out/r --pheno-name "+trait)
		const prefix = "out/r.____script_y."
		text := html.UnescapeString(s.page(prefix + "report.html"))
		for _, want := range []string{trait, names[0], names[1], names[3], "<img src=v>", gene} {
			if !strings.Contains(text, want) {
				t.Errorf("%s: the page does not show %q", method, want)
			}
		}
		if genes := s.cells(prefix+"loci.tsv", "genes"); !slices.Contains(genes, "'"+gene) {
			t.Errorf("%s: the genes are %q", method, genes)
		}
		ids, want := s.cells(prefix+"selected.tsv", "id"), slices.Clone(names)
		want[1] = "'" + want[1]
		if slices.Sort(ids); !slices.Equal(ids, slices.Sorted(slices.Values(want))) ||
			s.cells(prefix+"selected.tsv", "effect_allele")[0] != "'@A" || s.cells(prefix+"selected.tsv", "other_allele")[0] != "-" {
			t.Errorf("%s: the table has %.40q", method, ids)
		}
	}
	var model struct{ Features []struct{ ID string } }
	if err := json.Unmarshal([]byte(s.read("out/r.____script_y.model.json")), &model); err != nil || model.Features[1].ID != names[1] || model.Features[2].ID != names[2] {
		t.Errorf("the model has %.40q (%v)", model.Features, err)
	}
	s.run(0, "predict d.csv --model out/r.____script_y.model.json --out out/new")
	if id := s.cells("out/new.pred.tsv", "id")[0]; id != "'+s0" || len(s.glob("*")) != 4 {
		t.Errorf("the first sample is %q, and the folder has %q", id, s.glob("*"))
	}
}
