package source

import (
	"bytes"
	"compress/gzip"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"widesel/internal/input/dataset"
)

const tinyBed = "../format/plink/testdata/tiny.bed"

func must(t rapid.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func content(t rapid.TB, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	return data
}

// inFolder moves the test to a new folder that holds files.
func inFolder(t *testing.T, files map[string]string) {
	t.Chdir(t.TempDir())
	for name, text := range files {
		must(t, os.WriteFile(name, []byte(text), 0o600))
	}
}

// show prints all that a set holds, with numbers exact.
func show(set *dataset.Set) string {
	var b strings.Builder
	fmt.Fprintln(&b, set.Samples.FID, set.Samples.IID)
	values := make([]float64, set.Matrix.Samples)
	for j, column := range set.Matrix.Columns {
		column.Values(values)
		fmt.Fprintln(&b, set.Features.At(j), column.Kind(), values)
	}
	for _, column := range set.Text {
		fmt.Fprintf(&b, "%s %q %v %v\n", column.Name, column.Cells, column.Implicit, column.Err)
	}
	return b.String()
}

func load(t rapid.TB, opt dataset.Options, paths ...string) string {
	t.Helper()
	set, err := Open(context.Background(), paths, opt)
	must(t, err)
	defer set.Close()
	return show(set)
}

func refused(t *testing.T, want string, opt dataset.Options, paths ...string) {
	t.Helper()
	if _, err := Open(t.Context(), paths, opt); err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("%v: got %v, want %q", paths, err, want)
	}
}

func TestOtherWritersAndOldVersionsGiveTheSameData(t *testing.T) {
	for reference, names := range map[string]string{
		"testdata/cohort.csv": "duckdb.parquet duckdb-v2.parquet polars.parquet polars.arrow v1-values.parquet v1-values.arrow v1-samples.parquet v1-samples.arrow",
		tinyBed:               "v1-calls.parquet v1-calls.arrow",
	} {
		want := load(t, dataset.Options{}, reference)
		for name := range strings.FieldsSeq(names) {
			if got := load(t, dataset.Options{}, "testdata/"+name); got != want {
				t.Errorf("%s: got\n%swant\n%s", name, got, want)
			}
		}
	}
}

func TestMissingCodeAppliesToEveryFormat(t *testing.T) {
	opt := dataset.Options{Missing: []string{"-200"}}
	want := load(t, opt, "testdata/cohort.csv")
	for _, name := range []string{"duckdb.parquet", "v1-values.arrow"} {
		if got := load(t, opt, "testdata/"+name); got != want || strings.Contains(got, "[-200") {
			t.Errorf("%s: got\n%s", name, got)
		}
	}
}

func TestListsFromDuckDB(t *testing.T) {
	csv := strings.Split(load(t, dataset.Options{}, "testdata/cohort.csv"), "\n")
	want := "[] []\n" + strings.Replace(csv[1], "g1 ", "g1 1", 1) + "\n" + strings.Replace(csv[6], "real ", "real 2", 1) + "\n"
	if got := load(t, dataset.Options{}, "testdata/duckdb-lists.parquet"); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestReadTableAgreesWithCSV(t *testing.T) {
	want, err := ReadTable(t.Context(), "testdata/cohort.csv", dataset.Options{})
	must(t, err)
	for _, name := range []string{"duckdb.parquet", "polars.arrow"} {
		got, err := ReadTable(t.Context(), "testdata/"+name, dataset.Options{})
		must(t, err)
		for j, column := range want.Columns {
			for i, cell := range column.Cells {
				if x, ok := dataset.ParseNumber(cell, '.'); ok {
					cell = dataset.FormatNumber(x)
				}
				if got.Columns[j].Name != column.Name || got.Columns[j].Cells[i] != cell {
					t.Fatalf("%s: %s[%d] is %q, want %q", name, column.Name, i, got.Columns[j].Cells[i], cell)
				}
			}
		}
	}
	for _, path := range []string{tinyBed, "testdata/v1-calls.arrow"} {
		if _, err := ReadTable(t.Context(), path, dataset.Options{}); err == nil || !strings.Contains(err.Error(), "one row a sample") {
			t.Errorf("%s: got %v", path, err)
		}
	}
}

func TestContentComesBeforeExtension(t *testing.T) {
	want := load(t, dataset.Options{}, "testdata/cohort.csv")
	for from, to := range map[string]string{"duckdb.parquet": "a.csv", "polars.arrow": "b.parquet", "cohort.csv": "c.arrow"} {
		path := filepath.Join(t.TempDir(), to)
		must(t, os.WriteFile(path, content(t, "testdata/"+from), 0o600))
		if load(t, dataset.Options{}, path) != want {
			t.Errorf("%s is misread as %s", from, to)
		}
	}
}

func TestRefusals(t *testing.T) {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	fmt.Fprint(w, "BCF\x02\x02\x00\x00\x00\x00")
	must(t, w.Close())
	inFolder(t, map[string]string{
		"packed": packed.String(), "set.psam": "",
		"old.feather": "FEA1\x00\x00", "calls.dat": "\x6c\x1b\x01\x00", "empty.parquet": "", "empty.arrow": "", "set.bim": "", "genes.csv": "PAR1,PAR2\n1,2\n",
	})
	for path, want := range map[string]string{
		"packed": "plink2 --bcf", "set.psam": "name the .pgen", "old.feather": "Feather version 2",
		"calls.dat": "extension .bed", "set.bim": "name the .bed", "empty.parquet": "not a Parquet file", "empty.arrow": "not an Arrow file", ".": "empty.parquet is truncated", "absent": "absent: ",
	} {
		refused(t, want, dataset.Options{}, path)
	}
	load(t, dataset.Options{}, "genes.csv")
}

func TestJoin(t *testing.T) {
	inFolder(t, map[string]string{
		"whole.csv": "FID,IID,a,b,c,site\nf,1,0,0.1,5,x\nf,2,1,0.2,,y\ng,3,2,0.3,7,z\n",
		"a.csv":     "FID,IID,a\nf,1,0\nf,2,1\ng,3,2\n",
		"b.csv":     "id,b,site\n3,0.3,z\n1,0.1,x\n2,0.2,y\n",
		"c.csv":     "id,c,site\nf_2,,y\ng_3,7,z\nf_1,5,x\n",
		"fewer.csv": "id,d\n1,0\n2,0\n",
		"other.csv": "id,d\n1,0\n2,0\n4,0\n",
		"bare.csv":  "d\n0\n1\n2\n",
		"bare2.csv": "e\n0\n1\n",
	})
	opt := dataset.Options{Warn: func(message string) { t.Error(message) }}
	if got, want := load(t, opt, "a.csv", "b.csv", "c.csv"), load(t, opt, "whole.csv"); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
	refused(t, `share 2; only a.csv has "g 3"`, opt, "a.csv", "fewer.csv")
	refused(t, `share 2; only a.csv has "g 3"`, opt, "fewer.csv", "a.csv")
	refused(t, `only other.csv has "4"`, opt, "a.csv", "other.csv")
	refused(t, "bare.csv has no sample names", opt, "bare.csv", "a.csv")
	refused(t, "bare2.csv has 2", opt, "bare.csv", "bare2.csv")
	refused(t, "the same file", opt, "a.csv", "b.csv", "./a.csv")
}

func TestSampleFile(t *testing.T) {
	inFolder(t, map[string]string{"data.csv": "x\n0\n1\n"})
	opt := dataset.Options{SampleFile: "names"}
	for names, want := range map[string]string{
		"a\nb\n": "[] [a b]", "IID\na\nb": "[] [a b]", "f a 0 0 1 -9\ng b 0 0 2 -9\n": "[f g] [a b]",
		"#FID\tIID\nf\ta\ng\tb\n": "[f g] [a b]", "#IID\tSEX\na\t1\nb\t2\n": "[] [a b]",
		"ID_1 ID_2 missing sex\n0 0 0 D\nf a 0 1\ng b 0 NA\n": "[f g] [a b]", "ID sex\n0 D\na 1\nb 2\n": "[] [a b]",
		"ID_1 IID missing\n0 0 0\nf a 0\ng b 0\n": "[f g] [a b]", "ID missing\n0 0\na 0\nb 0\n": "[] [a b]",
	} {
		must(t, os.WriteFile("names", []byte(names), 0o600))
		if got := load(t, opt, "data.csv"); !strings.HasPrefix(got, want) {
			t.Errorf("%q: got %s", names, got)
		}
	}
	for names, want := range map[string]string{"a\n": "names 1 samples, but data.csv has 2", "a\nf b\n": "sample 2", "IID\n": "no samples"} {
		must(t, os.WriteFile("names", []byte(names), 0o600))
		refused(t, want, opt, "data.csv")
	}
}
