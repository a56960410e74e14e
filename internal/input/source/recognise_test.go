package source

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
	"github.com/xuri/excelize/v2"

	"widesel/internal/engine/store"
	"widesel/internal/input/dataset"
)

const (
	vcfBody = "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\ta\tb\n1\t5\trs1\tA\tG\t.\t.\t.\tGT\t0/1\t1/1\n"
	vcfText = "##fileformat=VCFv4.2\n" + vcfBody
)

func stored(t *testing.T, name string, data []byte) string {
	path := filepath.Join(t.TempDir(), name)
	must(t, os.WriteFile(path, data, 0o600))
	return path
}

// compressions returns data as it is, and under each compression that a test can make.
func compressions(t *testing.T, data []byte) map[string][]byte {
	var gz, x bytes.Buffer
	gzipper := gzip.NewWriter(&gz)
	_, _ = gzipper.Write(data)
	must(t, gzipper.Close())
	xzipper, err := xz.NewWriter(&x)
	must(t, err)
	_, _ = xzipper.Write(data)
	must(t, xzipper.Close())
	zstandard, err := zstd.NewWriter(nil)
	must(t, err)
	return map[string][]byte{
		"plain": data, "gzip": gz.Bytes(), "xz": x.Bytes(),
		"zstd after a skippable frame": zstandard.EncodeAll(data, []byte("\x5e\x2a\x4d\x18\x02\x00\x00\x00..")),
	}
}

// pipeIn makes data the process's standard input.
func pipeIn(t *testing.T, data []byte) {
	r, w, err := os.Pipe()
	must(t, err)
	old := os.Stdin
	os.Stdin = r
	t.Cleanup(func() {
		os.Stdin = old
		r.Close()
	})
	go func() {
		_, _ = w.Write(data)
		w.Close()
	}()
}

func TestContentDecidesFromAFileOrAPipe(t *testing.T) {
	book := excelize.NewFile()
	must(t, book.SetSheetRow("Sheet1", "A1", &[]string{"IID", "x"}))
	must(t, book.SetSheetRow("Sheet1", "A2", &[]string{"a", "1.5"}))
	sheet, err := book.WriteToBuffer()
	must(t, err)
	plainVCF := stored(t, "a.vcf", []byte(vcfText))
	cases := []struct {
		data []byte
		same string
	}{
		{[]byte("\ufeff" + vcfText), plainVCF},
		{[]byte(vcfBody), plainVCF},
		{[]byte(strings.Repeat("##contig=<ID=1>\n", headSize/8) + vcfBody), plainVCF},
		{content(t, "testdata/duckdb.parquet"), "testdata/duckdb.parquet"},
		{content(t, "testdata/v1-values.arrow"), "testdata/v1-values.arrow"},
		{sheet.Bytes(), stored(t, "a.csv", []byte("IID,x\na,1.5\n"))},
	}
	scratch := t.TempDir()
	for k, c := range cases {
		want := load(t, dataset.Options{}, c.same)
		for name, data := range compressions(t, c.data) {
			path := stored(t, "data.txt", data)
			t.Setenv("TMPDIR", scratch)
			pipeIn(t, data)
			for _, path := range []string{path, "-"} {
				if got := load(t, dataset.Options{}, path); got != want {
					t.Errorf("case %d, %s, from %s: got\n%swant\n%s", k, name, path, got, want)
				}
			}
		}
	}
	if left, _ := os.ReadDir(scratch); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
}

func TestMessagesNameThePipe(t *testing.T) {
	for data, want := range map[string]string{
		"":                    "standard input is empty",
		"IID,x\na,1\nb\n":     "standard input, line 3: expected 2 cells",
		"\x6c\x1b\x01\x00":    "standard input is a PLINK 1 .bed, which needs the two files",
		"f a 0 0 1 2 A A C G": "standard input is a PLINK .ped, which widesel does not read; save it as FILE, convert it with: plink2 --ped FILE --map FILE.map",
	} {
		pipeIn(t, []byte(data))
		if _, err := Open(t.Context(), []string{"-"}, dataset.Options{}); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", data, err, want)
		}
	}
}

var foreignSamples = map[string]format{
	"f a 0 0 1 1.63 2 2 1 2\nf b 0 0 2 -9 0 0 1 1\n":         formatPed,
	"1\t1\t0\t0\t1\t2\tA A\tC G\n1\t2\t0\t0\t2\t1\tA T\t0 0": formatPed,
	"f a 0 0 1 2" + strings.Repeat(" A C", headSize):         formatPed,
	"1 rs1 0 100 1 1 1 2\nX rs2 0.5 200 2 2 0 0\n":           formatTped,
	"1 rs1 100 A G 1 0 0 0 0.9 0.1\n":                        formatGen,
	"1 s1 rs1 100 AT G 1 0 0 0 0.9 0.1\n":                    formatGen,
	"rs1, A, G, 0.1, 1.9, 1\nrs2, C, T, NA, 0, 2\n":          formatBimbam,
	"2\n1\nIND,a,b\nrs1,AG,??\n":                             formatBimbamCalls,
	"id,A,C,G,T\na,1,2,0,1\n":                                formatText,
	"0,1,2,3,4,5,6,7\n0,1,0,0,1,2,1,1\n":                     formatText,
	"0 1 2 0 1 2 1 1\n":                                      formatText,
}

func TestHeaderlessGenotypesAreNamed(t *testing.T) {
	for data, want := range foreignSamples {
		for name, data := range compressions(t, []byte(data)) {
			_, err := Open(t.Context(), []string{stored(t, "g.txt", data)}, dataset.Options{FeaturesIn: "columns"})
			message := fmt.Sprint(err)
			if strings.Contains(message, "widesel does not read") != (want != formatText) || want != formatText && !strings.Contains(message, string(want)) {
				t.Errorf("%.40q, %s: got %v, want %s", data, name, err, want)
			}
		}
	}
	if got := recogniseForeign([]byte("a 1.5 X Y X X\n"), "g.PED.gz"); got != formatPed {
		t.Errorf("by its extension: got %s", got)
	}
	if got := recogniseForeign([]byte("#FAM_ID IND_ID FAT_ID MOT_ID SEX y\nf a 0 0 1 2\n"), "g.ped"); got != formatText {
		t.Errorf("a table named .ped: got %s", got)
	}
}

func TestFeaturesThatAreNotNeededKeepTheirPlaces(t *testing.T) {
	rows := stored(t, "rows.csv", []byte("gene,a,b\nA,0.5,1\nsite,n,s\nB,2,3.5\nC,NA,7\n"))
	for _, path := range []string{rows, "testdata/cohort.csv", "testdata/duckdb.parquet", "testdata/polars.arrow", "testdata/v1-values.arrow"} {
		whole, err := Open(t.Context(), []string{path}, dataset.Options{})
		must(t, err)
		needed := whole.Features.At(1)
		part, err := Open(t.Context(), []string{path}, dataset.Options{Needed: func(f dataset.Feature) bool { return f == needed }})
		must(t, err)
		if part.Features.Len() != whole.Features.Len() || part.Features.At(1) != needed || fmt.Sprint(part.Text) != fmt.Sprint(whole.Text) {
			t.Fatalf("%s: the features or the text differ", path)
		}
		values := func(set *dataset.Set, j int) string {
			column := make([]float64, set.Matrix.Samples)
			set.Matrix.Columns[j].Values(column)
			return fmt.Sprint(column)
		}
		if got, want := values(part, 1), values(whole, 1); got != want {
			t.Errorf("%s: got %s, want %s", path, got, want)
		}
		// The rows of one record batch are taken together.
		if j := slices.IndexFunc(whole.Matrix.Columns[2:], isDense) + 2; path != "testdata/v1-values.arrow" && values(part, j) == values(whole, j) {
			t.Errorf("%s: a feature was decoded needlessly", path)
		}
		whole.Close()
		part.Close()
	}
}

func isDense(c store.Column) bool { return c.Kind() != store.Packed }

func FuzzRecognise(f *testing.F) {
	f.Add([]byte(vcfText), "g.gen")
	for data := range foreignSamples {
		f.Add([]byte(data[:min(len(data), 100)]), "g.txt")
	}
	f.Fuzz(func(t *testing.T, head []byte, path string) {
		in := input{path: path, head: head, format: recognise(head, extensionFormat(path))}
		if in.format == formatText {
			in.format = recogniseForeign(head, path)
		}
		if err := in.refusal(); !strings.Contains(err.Error(), string(in.format)) {
			t.Fatal(err)
		}
	})
}
