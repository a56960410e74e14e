package text

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"widesel/internal/input/dataset"
)

func write(t testing.TB, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "table.csv")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// describe prints everything in a set.
func describe(set *dataset.Set) string {
	out := fmt.Sprintf("%q%q", set.Samples.FID, set.Samples.IID)
	values := make([]float64, set.Matrix.Samples)
	for j, column := range set.Matrix.Columns {
		column.Values(values)
		out += fmt.Sprintf(" %s%v", set.Features.At(j).ID, values)
	}
	for _, c := range set.Text {
		out += fmt.Sprintf(" %s%q", c.Name, c.Cells)
	}
	return out
}

func gzipped(content string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, _ = w.Write([]byte(content))
	w.Close()
	return b.String()
}

// bgzipped puts each line in a block of its own.
func bgzipped(content string) string {
	var b bytes.Buffer
	for line := range strings.Lines(content) {
		w := gzip.NewWriter(&b)
		w.Extra = []byte("BC\x02\x00\x00\x00")
		_, _ = w.Write([]byte(line))
		w.Close()
	}
	return b.String() + bgzipEnd
}

func zstandard(content string) string {
	w, _ := zstd.NewWriter(nil)
	return string(w.EncodeAll([]byte(content), nil))
}

func wide(content string, high, low int) string {
	var b []byte
	for _, unit := range utf16.Encode([]rune(content)) {
		var pair [2]byte
		pair[high], pair[low] = byte(unit>>8), byte(unit)
		b = append(b, pair[:]...)
	}
	return string(b)
}

const clean = "id,größe,g,site\n007,1.5,0,a\nB,-2.25,NA,b\nC,3,2,a\n"

func TestSavedFormsGiveTheCleanResult(t *testing.T) {
	const want = `[]["007" "B" "C"] größe[1.5 -2.25 3] g[0 NaN 2] site["a" "b" "a"]`
	swap := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }
	for name, content := range map[string]string{
		"clean":                   clean,
		"gzip":                    gzipped(clean),
		"bgzip":                   bgzipped(clean),
		"zstd":                    zstandard(clean),
		"byte-order mark":         "\ufeff" + clean,
		"UTF-16LE":                wide("\ufeff"+clean, 1, 0),
		"UTF-16BE in gzip":        gzipped(wide("\ufeff"+clean, 0, 1)),
		"UTF-16 without a mark":   wide(clean, 1, 0),
		"Windows-1252":            swap("öß", "\xf6\xdf", "1.5", "1.5\xa0"),
		"CRLF":                    swap("\n", "\r\n"),
		"CR":                      swap("\n", "\r"),
		"no final line end":       strings.TrimSpace(clean),
		"blank lines":             "\n" + swap("\n", "\n \n,,,\n"),
		"comments":                "# made, by, a, program\n# \"today\n" + swap("\nB", "\n# note\nB"),
		"header after #":          "## notes\n#" + clean,
		"title":                   "Cohort of the year 2020\n\n" + clean,
		"title with commas":       "Cohort, wave one, final\n" + clean,
		"title padded by Excel":   "Cohort,,,\n,,,\n" + clean,
		"Excel's separator line":  "sep=;\n" + swap(",", ";"),
		"tabs":                    swap(",", "\t"),
		"aligned with spaces":     swap(",", "   ", "\n", " \n "),
		"spaces under a title":    "My cohort\n" + swap(",", " "),
		"spaces around cells":     swap(",", " , "),
		"quoted cells":            `"` + strings.TrimSuffix(swap(",", `","`, "\n", "\"\n\""), `"`),
		"decimal commas":          swap(",", ";", ".", ","),
		"decimal commas and tabs": swap(",", "\t", ".", ","),
		"decimal commas, spaces":  swap(",", " ", ".", ","),
		"quoted decimal commas":   swap("1.5", `"1,5"`, "-2.25", `"-2,25"`),
		"trailing separator":      swap("\n", ",\n"),
		"trailing on rows only":   swap("a\n", "a,\n", "b\n", "b,\n"),
		"trailing on header only": swap("site", "site,"),
		"R's short header":        swap("id,", ""),
		"R's write.table":         swap("id,", "", ",", " ", "007", `"007"`),
		"unnamed first column":    swap("id,", ","),
		"row numbers before IDs":  swap("id,", ",id,", "007", "1,007", "B", "2,B", "C", "3,C"),
		"other missing words":     swap("NA", "#n/a"),
		"other number forms":      swap("1.5", "+15E-1", "-2.25", "−2.250", ",2,", ",2.0,", ",0,", ",FALSE,"),
		"long line":               swap("1.5", "1.5"+strings.Repeat(" ", 3<<20)),
	} {
		t.Run(name, func(t *testing.T) {
			path := write(t, content)
			set, err := Read(t.Context(), path, dataset.Options{})
			if err != nil {
				t.Fatal(err)
			}
			if got := describe(set); got != want {
				t.Errorf("got  %s\nwant %s", got, want)
			}
			table, err := ReadTable(t.Context(), path, dataset.Options{})
			if err != nil {
				t.Fatal(err)
			}
			c := table.Columns[len(table.Columns)-3]
			if x, _ := dataset.ParseNumber(c.Cells[1], '.'); c.Name != "größe" || len(c.Cells) != 3 || x != -2.25 {
				t.Errorf("as a table: %q %q", c.Name, c.Cells)
			}
		})
	}
}

func TestLayouts(t *testing.T) {
	known := dataset.Options{KnownIDs: []string{"s1", "s2", "s3"}}
	for _, c := range []struct {
		content string
		opt     dataset.Options
		want    string
	}{
		{"y,x\n1,2\n3,4\n", dataset.Options{}, `[][] y[1 3] x[2 4]`},
		{"y\n1\n3\n", dataset.Options{}, `[][] y[1 3]`},
		{"0,1,2\n1,2,0\n", dataset.Options{}, `[][] 0[1] 1[2] 2[0]`},
		{"# y x\n1 2\n3 4\n", dataset.Options{}, `[][] y[1 3] x[2 4]`},
		{"y,x\n#N/A,2\n3,4\n", dataset.Options{}, `[][] y[NaN 3] x[2 4]`},
		{"#FID\tiid\tx\nf\t1\t2\ng\t1\t\n", dataset.Options{}, `["f" "g"]["1" "1"] x[2 NaN]`},
		{"who,x\nann,1\n#2,2\n", dataset.Options{}, `[]["ann" "#2"] x[1 2]`},
		{"x,who,z\n5,01,1\n6,1,1\n", dataset.Options{IDColumn: "WHO"}, `[]["01" "1"] x[5 6] z[1 1]`},
		{"y,x\ncase,1\ncase,2\n", dataset.Options{NotIDs: []string{"y"}}, `[][] x[1 2] y["case" "case"]`},
		{"x,z\n-999.0,?\n1,1\n", dataset.Options{Missing: []string{"-999"}}, `[][] x[NaN 1] z["?" "1"]`},
		{"x,z,w\n0,1,1\n1,0,0\n", dataset.Options{Missing: []string{"0"}}, `[][] x[NaN 1] z[1 NaN] w[1 NaN]`},
		{"x,\"a,\n\"\"b\"\"\"\n1,\"two\nlines\"\n2,5\" tall\n", dataset.Options{}, "[][] x[1 2] a,\n\"b\"[\"two\\nlines\" \"5\\\" tall\"]"},
		{"x\tz\n1,234\t1\n", dataset.Options{}, `[]["1,234"] z[1]`},
		{"gene,s1,s2\nA,1,0.5\nB,0,NA\n", known, `[]["s1" "s2"] A[1 0.5] B[0 NaN]`},
		{"s1 s2\nA 1 0.5\n", known, `[]["s1" "s2"] A[1 0.5]`},
		{"gene,about,s1,s2\n7,kinase,1,3\n", known, `[]["s1" "s2"] 7[1 3]`},
		{"gene,11,12\nA,1,0.5\nsex,m,f\n", dataset.Options{FeaturesIn: "rows"}, `[]["11" "12"] A[1 0.5] sex["m" "f"]`},
		{"id,s1,s2\nA,1,5\n", dataset.Options{KnownIDs: known.KnownIDs, FeaturesIn: "columns"}, `[]["A"] s1[1] s2[5]`},
	} {
		set, err := Read(t.Context(), write(t, c.content), c.opt)
		if err != nil {
			t.Errorf("%q: %v", c.content, err)
		} else if got := describe(set); got != c.want {
			t.Errorf("%q:\ngot  %s\nwant %s", c.content, got, c.want)
		}
	}
}

func TestErrorsNameThePlace(t *testing.T) {
	for content, want := range map[string]string{
		"":                               "is empty",
		"a,b\n":                          "no rows",
		"a,b,c\n1,2,3\n\n4,5\n6,7,8\n":   `line 4: expected 3 cells, found 2 (nothing for column "c")`,
		"a,b,c\n1,2,3\n4":                "line 3: expected 3 cells, found 1",
		"a,b,c\n1,2\n3,4\n":              "line 2: expected 3 cells, found 2",
		"a,b\n1,2\n3,4,5\n6,7\n":         "line 3: expected 2 cells, found 3",
		"a,b\n1,2,3,4\n5,6,7,8\n":        "line 2: expected",
		"a,b\r\n\"x\r\ny\",2\r\nz\r\n":   "line 4: expected 2 cells",
		"a,b\n1,\"2\n3,4\n":              "line 2: a quoted cell is never closed",
		"1.5,2.5\n3,4\n":                 "line 1: expected a header",
		"s1,0,1,1\ns2,1,1,0\n":           "line 1: expected a header",
		"id,x\na,1\nb,2\na,3\n":          `lines 2 and 4: sample ID "a" is repeated`,
		"id,x\na,1\n,2\n":                `line 3: expected a sample ID in column "id"`,
		"a;b\n1,5;2,5\n3,5;1.234\n":      `line 3, column "b": "1.234" is ambiguous`,
		"PK\x03\x04\x14\x00\x00\x00\x08": "not a text table",
		"a,b\n1,2\n3,4x\n5,?\n":          `line 3, column "b": expected a finite number or a missing value such as NA, found "4x"`,
		"a,b\n1,2\n3,-Inf\n":             `line 3, column "b": expected a finite number`,
		"a,b\n1,1e999\n":                 `line 2, column "b": expected a finite number`,
		"a,b\n1,2\n3,0x1p2\n":            `found "0x1p2"`,
	} {
		path := write(t, content)
		set, err := Read(t.Context(), path, dataset.Options{})
		if err == nil && len(set.Text) > 0 {
			err = set.Text[0].Err
		}
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), path) {
			t.Errorf("%q: got %v, want %s", content, err, want)
		}
	}
}

func TestIDsOnBothSidesNeedTheFlag(t *testing.T) {
	_, err := Read(t.Context(), write(t, "id,1,2\n1,0,0\n2,1,1\n"), dataset.Options{KnownIDs: []string{"1", "2"}})
	if err == nil || !strings.Contains(err.Error(), "--features-in") {
		t.Error(err)
	}
}

func TestCompressedFileCutAtAnyByte(t *testing.T) {
	path := write(t, "")
	for name, whole := range map[string]string{"gzip": gzipped(clean), "bgzip": bgzipped(clean), "zstd": zstandard(clean)} {
		for size := 4; size < len(whole); size++ {
			if err := os.WriteFile(path, []byte(whole[:size]), 0o600); err != nil {
				t.Fatal(err)
			}
			if _, err := Read(t.Context(), path, dataset.Options{}); err == nil || !strings.Contains(err.Error(), "truncated") {
				t.Errorf("%s cut to %d of %d bytes: %v", name, size, len(whole), err)
			}
		}
	}
}

func TestCancel(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Read(ctx, write(t, clean), dataset.Options{}); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}

func TestReadList(t *testing.T) {
	for content, want := range map[string][][]string{
		"":                                 nil,
		"\ufeff#FID IID\r\na  1\r\n\r\nb":  {{"#FID", "IID"}, {"a", "1"}, {"b"}},
		"\"Ann Lee\",1\nb,2\n":             {{"Ann Lee", "1"}, {"b", "2"}},
		"gene one\t0,5\n":                  {{"gene one", "0,5"}},
		"rs1;rs2\nrs3\n\"two words\"\n":    {{"rs1;rs2"}, {"rs3"}, {"two words"}},
		gzipped("a,\nb,\n\xe9t\xe9,\n,\n"): {{"a"}, {"b"}, {"été"}},
	} {
		if got, err := ReadList(write(t, content)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q: got %q, %v", content, got, err)
		}
	}
}

func TestEndlessLinesAreRefused(t *testing.T) {
	defer func(old int) { maxLine = old }(maxLine)
	maxLine = 1 << 20
	for _, rest := range []string{strings.Repeat("1", 2<<20), `"` + strings.Repeat("1,2\n", 1<<19)} {
		_, err := Read(t.Context(), write(t, "a,b\n1,2\n"+rest), dataset.Options{})
		if err == nil || !strings.Contains(err.Error(), "line 3: the line is longer than the limit of 1 MiB") {
			t.Errorf("got %v", err)
		}
	}
}
