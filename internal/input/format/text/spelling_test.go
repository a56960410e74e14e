package text

import (
	"fmt"
	"strings"
	"testing"

	"widesel/internal/input/dataset"
)

func TestHeaderSpellsSamples(t *testing.T) {
	const (
		body     = "\nA,1.5,2\nB,3,4\n"
		maxQuant = "Protein IDs,Peptides s1,Peptides s2,iBAQ s1,iBAQ s2,LFQ intensity s1,LFQ intensity s2\nA,7,7,9,8,1.5,2\nB,7,7,6,5,3,4\n"
		paired   = "\nA,1.5,0,2,0\nB,3,0,4,0\n"
	)
	both, rows := knowing("s1", "s2"), dataset.Options{FeaturesIn: "rows"}
	choosing := func(opt dataset.Options, label string) dataset.Options { opt.ValueColumn = label; return opt }
	named := func(a, b string) string { return fmt.Sprintf(`[][%q %q] A[1.5 2] B[3 4]`, a, b) }
	check(t, []readCase{
		{"a prefix", "x,run_s1,run_s2" + body, both, twoGenes, ""},
		{"a path", `x,D:\ms\s1.raw,D:\ms\s2.raw` + body, both, twoGenes, ""},
		{"a sample that is not known", "x,s1.CEL,s2.CEL,s3.CEL\nA,1,2,3\n", both, `[]["s1" "s2" "s3"] A[1 2 3]`, ""},
		{"not within a number", "gene,s11,s21" + body, both, named("s11", "s21"), "--features-in"},
		{"padded numbers", "gene,S01,S02" + body, knowing("1", "2"), named("1", "2"), "--value-column S,"},
		{"padded IDs are others", "gene,01,02" + body, knowing("1", "2"), named("01", "02"), "--features-in"},
		{"R's X", ",X20_R1,X20_R2" + body, knowing("20_R1", "20_R2"), named("20_R1", "20_R2"), ""},
		{"R's full stops", ",T.1,X2.b" + body, knowing("T-1", "2 b"), named("T-1", "2 b"), ""},
		{"R's names in the other file", ",T-1,2b" + body, knowing("T.1", "X2b"), named("T.1", "X2b"), ""},
		{"R's X on some", ",a1,a2,X7\nA,1,2,3\n", knowing("a1", "a2", "7"), `[]["a1" "a2" "7"] A[1 2 3]`, ""},
		{"two IDs with one R name", ",s1,s2,T.1\nA,1,2,3\n", knowing("s1", "s2", "T-1", "T 1"), `[]["s1" "s2" "T.1"] A[1 2 3]`, ""},
		{"MaxQuant", maxQuant, both, twoGenes, `--value-column "LFQ intensity"`},
		{"MaxQuant alone", maxQuant, rows, twoGenes, `--value-column "LFQ intensity"`},
		{"as advised", maxQuant, choosing(both, "LFQ intensity"), twoGenes, ""},
		{"another measure", maxQuant, choosing(rows, "ibaq"), `[]["s1" "s2"] A[9 8] B[6 5]`, ""},
		{"no such measure", maxQuant, choosing(both, "Area"), `error: F has no columns of "Area" (--value-column); for each sample it has "iBAQ"`, ""},
		{"MZmine", "row ID,s1.mzML Peak area,s2.mzML Peak area" + body, rows, twoGenes, ""},
		{"GenomeStudio", "TargetID,s1.AVG_Beta,s1.Detection Pval,s2.AVG_Beta,s2.Detection Pval" + paired, rows, twoGenes, ""},
		{"a repeated detail", "ID_REF,s1,Detection Pval,s2,Detection Pval" + paired, both, twoGenes, ""},
		{"numbered by R", "ID_REF,s1,Detection.Pval,s2,Detection.Pval.1" + paired, rows, twoGenes, ""},
		{"a detail of each", "ID_REF,s1,s1_pval,s2,s2_pval" + paired, rows, twoGenes, ""},
		{"any repeated name", "g,s1,Flag,s2,Flag,s3,Flag\nA,1,0,2,0,3,0\n", both, `[]["s1" "s2" "s3"] A[1 2 3]`, `"Flag"`},
		{"labels that say nothing", "x,s1_a,s1_b,s2_a,s2_b" + paired, both, `error: F, line 1: the samples' IDs are in several sets of columns, such as "s1_a" and "s1_b"`, ""},
		{"one of them chosen", "x,s1_a,s1_b,s2_a,s2_b" + paired, choosing(both, "a"), twoGenes, ""},
		{"replicates are samples", "x,s1,s1_b,s2,s2_b" + paired, both, `[]["s1" "s1_b" "s2" "s2_b"] A[1.5 0 2 0] B[3 0 4 0]`, ""},
		{"whole names are known", "x,Intensity 1,Intensity 2" + body, knowing("Intensity 1", "Intensity 2"), named("Intensity 1", "Intensity 2"), ""},
		{"a common word", "x,Area 1,Area 2" + body, rows, named("Area 1", "Area 2"), ""},
		{"distances to samples", ",to_s1,to_s2\ns1,0,3\ns2,3,0\n", both, `[]["s1" "s2"] to_s1[0 3] to_s2[3 0]`, ""},
	})
}

// numberedTable has rows that are numbered from 1, and after the lead a series of columns that are.
func numberedTable(lead, prefix string, rows, columns int) string {
	var b strings.Builder
	b.WriteString(lead)
	for j := range columns {
		fmt.Fprintf(&b, ",%s%d", prefix, j+1)
	}
	for i := range rows {
		fmt.Fprintf(&b, "\n%d%s", i+1, strings.Repeat(",0.5", strings.Count(lead, ",")+columns))
	}
	return b.String()
}

func TestRowNumbersAreWeighed(t *testing.T) {
	for _, c := range []struct {
		lead, prefix               string
		rows, columns, known, want int // want is the number of samples, or 0 for a refusal
		warning                    string
	}{
		{"ID,mz,rt", "X", 60, 20, 20, 20, `"mz", "rt"`},
		{"peak", "X", 300, 24, 20, 24, ""},
		{"id,chr,pos", "Line", 60, 20, 20, 20, "--value-column Line"},
		{"ID", "X", 600, 20, 20, 0, ""},
		{"", "Sample_", 15, 20, 20, 0, ""},
		{"ID", "S", 300, 40, 20, 0, ""},
		{"ID", "X", 20, 20, 20, 20, "--features-in rows"},
		{"ID", "V", 20, 20, 20, 20, ""},
		{"ID", "X", 20, 60, 20, 20, ""},
		{"ID", "X", 60, 20, 55, 60, ""},
		{"ID", "snp", 60, 20, 20, 60, ""},
		{"IID", "X", 60, 20, 20, 60, ""},
		{",protein", "y", 20, 3, 20, 20, ""},
	} {
		var opt dataset.Options
		for i := range c.known {
			opt.KnownIDs = append(opt.KnownIDs, fmt.Sprint(i+1))
		}
		warning := ""
		opt.Warn = func(message string) { warning += message }
		set, err := Read(t.Context(), write(t, numberedTable(c.lead, c.prefix, c.rows, c.columns)), opt)
		switch {
		case c.want == 0 && err != nil && strings.Contains(err.Error(), "--features-in rows"):
		case err != nil:
			t.Errorf("%v: %v", c, err)
		case set.Matrix.Samples != c.want || !strings.Contains(warning, c.warning) || (warning == "") != (c.warning == ""):
			t.Errorf("%v: %d samples, warning %q", c, set.Matrix.Samples, warning)
		}
	}
	if !SuggestsFeatureRows([]string{"ID", "X1", "X2", "X3"}, knowing("1", "2", "3")) || SuggestsFeatureRows([]string{"ID", "x1", "x2", "x3"}, knowing("1", "2", "3")) {
		t.Error("the names of a Parquet file are not weighed")
	}
}

func TestSeriesInAWideHeader(t *testing.T) {
	names, known := []string{"probe"}, map[string]bool{}
	for i := range 2048 {
		id := fmt.Sprint("s", i)
		names, known[id] = append(names, id+".a", id+".b", "c "+id, "c d "+id), i%3 > 0
		if !known[id] {
			delete(known, id)
		}
	}
	all := newRoster(known).series(names)
	for _, s := range all {
		if len(s.columns) != 2048 || s.found != len(known) {
			t.Errorf("%q has %d columns, of which %d are known", s.affix, len(s.columns), s.found)
		}
	}
	if len(all) != 4 {
		t.Errorf("got %d series", len(all))
	}
}
