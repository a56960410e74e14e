package text

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"widesel/internal/input/dataset"
)

const (
	raw = "FID IID PAT MAT SEX PHENOTYPE rs_1_A rs2_T(/GC) rs2_HET\n" +
		"f 007 0 0 1 2.5 0 1.25 1\nf b 0 007 2 -9 NA 2 0\n"
	traw = "CHR\tSNP\t(C)M\tPOS\tCOUNTED\tALT\tf_007\tf_b\n" +
		"1\trs_1\t0\t100000\tA\tC,G\t0\tNA\nX\t.\t0.5\t7\tT\tGC\t1.25\t2\n"
)

func TestExports(t *testing.T) {
	const (
		wantRaw  = `["f" "f"]["007" "b"] rs_1[0 NaN] rs2[1.25 2] rs2_HET[1 0] PHENO1["2.5" "-9"] SEX["1" "2"] {rs_1  0 A } {rs2  0 T GC} {rs2_HET  0  }`
		wantTraw = `["f" "f"]["007" "b"] rs_1[0 NaN] .[1.25 2] {rs_1 1 100000 A C,G} {. X 7 T GC}`
	)
	for content, want := range map[string]string{
		raw: wantRaw, gzipped(raw): wantRaw, traw: wantTraw,
		strings.NewReplacer(" ", ";", ".", ",", "PHENOTYPE", "Phenotype").Replace(raw): wantRaw,
		strings.NewReplacer("(C)M", "X.C.M", "100000", "1e+05").Replace(traw):          wantTraw,
	} {
		set, err := Read(t.Context(), write(t, content), dataset.Options{})
		if err != nil {
			t.Fatal(err)
		}
		got := describe(set)
		for j := range set.Features.Len() {
			got += fmt.Sprint(" ", set.Features.At(j))
		}
		if got != want || len(set.Text) > 0 && !set.Text[0].Implicit {
			t.Errorf("%q: got\n%s, want\n%s", content, got, want)
		}
	}
}

func TestBadExports(t *testing.T) {
	for content, want := range map[string]string{
		strings.Replace(traw, "100000", "1.5", 1):        `line 2: expected a whole number in column "POS"`,
		strings.Replace(traw, "f_b", "f_007", 1):         "repeated in columns 7 and 8",
		strings.TrimSuffix(traw, "\t2\n"):                "line 3: expected 8 cells",
		strings.TrimSuffix(raw, " 0\n"):                  "line 3: expected 9 cells",
		"FID IID PAT MAT SEX PHENOTYPE\nf a 0 0 1 2\n":   "a column for each variant",
		"CHR SNP (C)M POS COUNTED ALT\n1 rs1 0 10 A C\n": "expected sample IDs after column 6",
	} {
		if _, err := Read(t.Context(), write(t, content), dataset.Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", content, err, want)
		}
	}
}

func TestJoinedNamesArePartedOnlyWhereThatIsSafe(t *testing.T) {
	for names, want := range map[string]string{
		"f_a 0_b_c x_1_x_1": "{[f 0 x_1] [a b_c x_1]}",
		"f_a g_b_c":         "{[] [f_a g_b_c]}",
		"f_a b":             "{[] [f_a b]}",
	} {
		if got := fmt.Sprint(splitNames(dataset.Samples{IID: slices.Collect(strings.FieldsSeq(names))})); got != want {
			t.Errorf("%s: got %s, want %s", names, got, want)
		}
	}
}
