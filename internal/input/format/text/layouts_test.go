package text

import (
	"fmt"
	"strings"
	"testing"

	"widesel/internal/input/dataset"
	"widesel/internal/job/memory"
)

// reading describes what Read makes of some content, with its warnings or its error.
func reading(t *testing.T, content string, opt dataset.Options) string {
	t.Helper()
	var warnings string
	opt.Warn = func(message string) { warnings += "\nwarning: " + message }
	path := write(t, content)
	set, err := Read(t.Context(), path, opt)
	if err != nil {
		return "error: " + strings.ReplaceAll(err.Error(), path, "F")
	}
	return describe(set) + strings.ReplaceAll(warnings, path, "F")
}

// readCase expects all of the first line of a reading, unless it is an error, and a piece of its one warning.
type readCase struct {
	name, content string
	opt           dataset.Options
	want, warning string
}

func check(t *testing.T, cases []readCase) {
	t.Helper()
	for _, c := range cases {
		got, warnings, _ := strings.Cut(reading(t, c.content, c.opt), "\n")
		if got != c.want && (!strings.HasPrefix(c.want, "error: ") || !strings.HasPrefix(got, c.want)) {
			t.Errorf("%s:\ngot  %s\nwant %s", c.name, got, c.want)
		}
		if !strings.Contains(warnings, c.warning) || (warnings == "") != (c.warning == "") || strings.Contains(warnings, "\n") {
			t.Errorf("%s: got warnings %q, want %q", c.name, warnings, c.warning)
		}
	}
}

const (
	twoGenes = `[]["s1" "s2"] A[1.5 2] B[3 4]`
	gct12    = "#1.2\t\t\t\n2\t2\nName\tDescription\ts1\ts2\nA\t7\t1.5\t2\nB\t8\t3\t4\n"
	gct13    = "#1.3\n2\t2\t1\t2\nid\tm1\ts1\ts2\nage\tna\t50\t60\nsite\tna\tn\ts\nA\t7\t1.5\t2\nB\t8\t3\t4\n"
	geo      = "!Series_title\t\"a, \"b\n\n!Sample_title\t\"t1\"\t\"t2\"\n!Sample_characteristics_ch1\t\"age: 50\"\t\"site: s\"\n" +
		"!Sample_characteristics_ch1\t\"site: n\"\t\"\"\n!series_matrix_table_begin\n" +
		"\"ID_REF\"\t\"s1\"\t\"s2\"\n\"A\"\t1.5\t2\n\"B\"\t3\t4\n!series_matrix_table_end\n"
	bed = "#chr\tstart\tend\tgene_id\ts1\ts2\nchr1\t5\t6\tA\t1.5\t2\nchrX\t99\t100\tB\t3\t4\n"
)

func counts(first, second string) string {
	return "# Program:featureCounts v2; Command:\"featureCounts\" \"-a\"\nGeneid\tChr\tStart\tEnd\tStrand\tLength\t" + first + "\t" + second +
		"\nA\t1;1\t1;9\t5;12\t+;+\t9\t1.5\t2\nB\t2\t1\t5\t-\t5\t3\t4\n"
}

func knowing(ids ...string) dataset.Options { return dataset.Options{KnownIDs: ids} }

func TestNamedFormats(t *testing.T) {
	none := dataset.Options{}
	check(t, []readCase{
		{"GCT 1.2", gct12, none, twoGenes, ""},
		{"GCT saved as CSV", "\ufeff" + strings.ReplaceAll(gct12, "\t", ","), none, twoGenes, ""},
		{"GCT 1.3", gct13, none, twoGenes + ` age["50" "60"] site["n" "s"]`, ""},
		{"GCT with a name twice", strings.Replace(gct13, "site", "age", 1), none, twoGenes + ` age["50" "60"]`, ""},
		{"GCT cut short", strings.TrimSuffix(gct13, "B\t8\t3\t4\n"), none, "error: F declares 2 rows on its second line, but has 1", ""},
		{"GCT of other sizes", strings.Replace(gct12, "2\t2", "2\t3", 1), none, "error: F, line 3: expected 2 columns of annotation and 3", ""},
		{"GCT the other way", gct12, dataset.Options{FeaturesIn: "columns"}, "error: F is a GCT", ""},
		{"GEO", gzipped(geo), none, twoGenes + ` title["t1" "t2"] age["50" ""] site["n" "s"]`, ""},
		{"GEO cut short", strings.TrimSuffix(geo, geoEnd+"\n"), none, "error: F is truncated", ""},
		{"GEO without values", geoBegin + "\n\"ID_REF\"\t\"s1\"\n" + geoEnd, none, "error: F is a GEO series matrix without rows", ""},
		{"BED", bed, none, twoGenes, ""},
		{"BED of QTLtools", "#Chr start end pid gid strand s1 s2\n1 5 6 A 7 + 1.5 2\n1 8 9 B 7 - 3 4\n", none, twoGenes, `"gid", "strand"`},
		{"BED without names", "chrom,start,end,s1,s2\n1,5,6,1,2\n", none, `[]["s1" "s2"] 1:5-6[1 2]`, ""},
		{"featureCounts", counts("/a/s1.sorted.bam", "/a/s2Aligned.out.bam"), none, twoGenes, ""},
		{"a folder a sample", counts("s1/hits.bam", "s2/hits.bam"), none, twoGenes, ""},
		{"names as known", counts("s1_L1.bam", "s2_L2.bam"), knowing("s1", "s2"), twoGenes, ""},
		{"paths as known", counts("x/1.bam", "x/2.bam"), knowing("x/1.bam", "x/2.bam"), `[]["x/1.bam" "x/2.bam"] A[1.5 2] B[3 4]`, ""},
		{"paths in a plain table", "g,x/s1.bam,x/s2.bam\nA,1.5,2\nB,3,4\n", knowing("s1", "s2"), twoGenes, ""},
	})
	set, err := Read(t.Context(), write(t, bed), none)
	if err != nil || set.Features.At(1) != (dataset.Feature{ID: "B", Chrom: "chrX", Pos: 100}) {
		t.Errorf("BED: got %v, %v", set, err)
	}
	table, err := ReadTable(t.Context(), write(t, gct13), none)
	if err != nil || fmt.Sprint(table.Columns[0].Cells, table.Columns[1].Cells) != "[s1 s2] [50 60]" {
		t.Errorf("GCT as traits: got %v, %v", table, err)
	}
}

func TestAnnotationIsNoSample(t *testing.T) {
	const scored, three = "gene,score,s1,s2,s3\nA,9,1,2,3\n", `[]["s1" "s2" "s3"] A[1 2 3]`
	rows := dataset.Options{FeaturesIn: "rows"}
	check(t, []readCase{
		{"by name", "g,entrez_id,s1,s2,Total\nA,7,1.5,2,3.5\nB,8,3,4,7\n", rows, twoGenes, `2 of its columns, which describe the features and are not samples: "entrez_id", "Total"`},
		{"text among samples", "g,s1,c1,s2\nA,1.5,P,2\nB,3,M,4\n", rows, twoGenes, `"c1"`},
		{"before text", "gene,score,about,s1,s2,s3\nA,9,kinase,1,2,3\n", rows, three, `"score", "about"`},
		{"unlike the known", scored, knowing("s1", "s2"), three, `"score"`},
		{"in doubt", scored, rows, `[]["score" "s1" "s2" "s3"] A[9 1 2 3]`, "add --ignore score"},
		{"as advised", scored, dataset.Options{FeaturesIn: "rows", Ignore: []string{"score"}}, three + " score[]", ""},
		{"a known sample", "g,s1,Mean\nA,1,2\n", knowing("s1", "Mean"), `[]["s1" "Mean"] A[1 2]`, ""},
		{"after row numbers", ",gene,s1,s2\n1,A,1.5,2\n2,B,3,4\n", rows, twoGenes, ""},
		{"names last", "s1,s2,s3,gene\n1,2,3,A\n", knowing("s1", "s2", "s3"), `error: F, line 1: the first column, "s1", is a sample`, ""},
		{"after a place", "chr,pos,id,s1,s2\n1,5,A,1.5,2\n1,6,B,3,4\n", rows, twoGenes, ""},
	})
}

func TestOrientation(t *testing.T) {
	const body, transposed = ",s1,s2\nA,1.5,2\nB,3,4\n", `[]["A" "B"] s1[1.5 3] s2[2 4]`
	feature := func(known string) dataset.Options {
		return dataset.Options{KnownFeature: func(name string) bool { return name == known }}
	}
	check(t, []readCase{
		{"genes", "Gene Symbol" + body, dataset.Options{}, twoGenes, "--features-in columns"},
		{"unnamed", ",a,b,c,d\nA,1,2,3,4\n", dataset.Options{}, `[]["A"] a[1] b[2] c[3] d[4]`, "--features-in rows"},
		{"a trait below", body, dataset.Options{NotIDs: []string{"B"}}, twoGenes, ""},
		{"samples", "sample_id" + body, dataset.Options{}, transposed, ""},
		{"known samples", "gene" + body, knowing("A"), transposed, ""},
		{"a feature below", body, feature("B"), twoGenes, ""},
		{"a feature above", "gene" + body, feature("s2"), transposed, ""},
	})
	var long strings.Builder
	for i := range 300 {
		fmt.Fprintf(&long, "g%d,1,2\n", i)
	}
	if got := reading(t, "x,s1,s2\n"+long.String(), feature("g299")); !strings.HasPrefix(got, `[]["s1" "s2"] g0[1 2]`) {
		t.Errorf("a feature far down: got %.60s", got)
	}
}

func TestTotals(t *testing.T) {
	const row, column = "IID,x\na,1\nTOTAL,1\n", "IID,x,Grand Total\na,1,1\n"
	check(t, []readCase{
		{"a sample", row, dataset.Options{}, `[]["a" "TOTAL"] x[1 1]`, "add --ignore TOTAL"},
		{"as advised", row, dataset.Options{Ignore: []string{"TOTAL"}}, `[]["a"] x[1] TOTAL[]`, ""},
		{"a feature", column, dataset.Options{}, `[]["a"] x[1] Grand Total[1]`, `add --ignore "Grand Total"`},
		{"a trait", column, dataset.Options{NotIDs: []string{"grand total"}}, `[]["a"] x[1] Grand Total[1]`, ""},
	})
}

func TestEncodings(t *testing.T) {
	table := func(name string) string { return "IID," + name + "\na,1\n" }
	named := func(name string) dataset.Options { return dataset.Options{Encoding: name} }
	late := "IID,x\n" + strings.Repeat("# padding\n", 1<<13) + "\xc4\xd0,1\n"
	check(t, []readCase{
		{"stray", table("Bi\xeb Nîsö"), named(""), `[]["a"] Bië Nîsö[1]`, `UTF-8 but for 1 of its bytes, which were read as Windows-1252, as in "Bië Nîsö" on line 1`},
		{"stray, marked", table("Bi\xeb Nîsö"), named("utf-8"), "[][\"a\"] Bi\ufffd Nîsö[1]", ""},
		{"guessed", table("\xe9t\xe9"), named(""), `[]["a"] été[1]`, "not UTF-8, so 2 of its bytes"},
		{"confirmed", table("\xe9t\xe9"), named("windows-1252"), `[]["a"] été[1]`, ""},
		{"GBK", table("\xc4\xd0\xc5\xae"), named("gbk"), `[]["a"] 男女[1]`, ""},
		{"GBK, far down", gzipped(late), named("gbk"), `[]["男"] x[1]`, ""},
		{"another file of the run", table("été"), named("gbk"), `[]["a"] été[1]`, ""},
		{"cut short", gzipped(late)[:60], named("gbk"), "error: F is truncated", ""},
	})
}

func TestLongLinesStayWithinMemory(t *testing.T) {
	budget, err := memory.NewBudget(48<<20, "")
	if err != nil {
		t.Fatal(err)
	}
	var opt dataset.Options
	opt.Memory = budget
	check(t, []readCase{
		{"bytes", "a,b\n1,2\n3," + strings.Repeat("4", 4<<20), opt, "error: F, line 3: the line is longer than the 3 MiB that --memory allows", ""},
		{"cells", "a" + strings.Repeat(",b", 900_000) + "\n1,2\n", opt, "error: F, line 1: the line has 900001 cells", ""},
	})
}

func FuzzLayouts(f *testing.F) {
	for _, seed := range []string{gct12, gct13, geo, bed, counts("a/s1.bam", "b/s2.bam"), ",gene,s1,Total\n1,A\xeb,1,2\n",
		olink, hapMap("A/G AA R -- N", "+/-/A 0 + A -"), "#SampleID,y\n#q2:types,numeric\ns1,2\n", "id,chr,pos,X1,X2\n1,1,5,0,2\n2,1,6,1,2\n",
		"probe,s1.AVG_Beta,s1.pval,s2.AVG_Beta,s2.pval,Intensity s1,Intensity s2\nA,1,2,3,4,5,6\n"} {
		f.Add(seed, byte(0))
		f.Add(seed, byte(7))
	}
	f.Fuzz(func(t *testing.T, content string, flags byte) {
		var opt dataset.Options
		if flags&1 != 0 {
			opt.KnownIDs, opt.Ignore = []string{"s1", "s2"}, []string{"Total", "m1"}
		}
		if flags&8 != 0 {
			opt.KnownIDs = []string{"1", "2", ""}
		}
		if flags&16 != 0 {
			opt.FeatureColumn = "Assay"
		}
		if flags&32 != 0 {
			opt.ValueColumn, opt.NotIDs = "NPX", []string{"LOD"}
		}
		if flags&2 != 0 {
			opt.Encoding = "gbk"
		}
		path := write(t, content)
		_, _ = ReadTable(t.Context(), path, opt)
		whole, err := Read(t.Context(), path, opt)
		if err != nil {
			if !strings.Contains(err.Error(), path) {
				t.Fatal(err)
			}
			return
		}
		for _, c := range whole.Text {
			if c.Cells != nil && len(c.Cells) != whole.Matrix.Samples {
				t.Fatalf("%q has %d cells for %d samples", c.Name, len(c.Cells), whole.Matrix.Samples)
			}
		}
		describe(whole)
		if flags&4 != 0 {
			opt.Needed = func(f dataset.Feature) bool { return f.ID == "B" }
			if part, err := Read(t.Context(), path, opt); err != nil || part.Features.Len() < whole.Features.Len() {
				t.Fatalf("reading less: %v", err)
			}
		}
	})
}
