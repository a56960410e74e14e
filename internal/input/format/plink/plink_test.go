package plink

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"widesel/internal/input/dataset"
	"widesel/internal/job"
	"widesel/internal/job/atomicfile"
	_ "widesel/internal/testkit/seeded"
)

// The tiny set was made with: plink2 --vcf tiny.vcf --make-bed --out tiny
const tiny = "testdata/tiny"

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func content(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	return string(data)
}

// altered copies the tiny set, with one file changed by edit, or left out if edit is nil.
func altered(t *testing.T, extension string, edit func(string) string) string {
	prefix := filepath.Join(t.TempDir(), "set")
	for _, each := range []string{".bed", ".bim", ".fam"} {
		text := content(t, tiny+each)
		if each == extension {
			if edit == nil {
				continue
			}
			text = edit(text)
		}
		must(t, os.WriteFile(prefix+each, []byte(text), 0o600))
	}
	return prefix
}

func replace(old, with string) func(string) string {
	return func(text string) string { return strings.ReplaceAll(text, old, with) }
}

func TestReadGivesTheVCF(t *testing.T) {
	const want = "[0 0 0 0 0] [a b c d e] [-9 -9 -9 -9 -9]" +
		"{rs1 1 100 A G}[0 1 2 NaN 1]{. 1 200 TT C}[2 2 0 1 NaN]{rs3 2 50 C T}[1 0 0 0 2]"
	for name, path := range map[string]string{
		"prefix":         tiny,
		"bed":            tiny + ".bed",
		"fam CRLF":       altered(t, ".fam", replace("\n", "\r\n\r\n")),
		"fam CR":         altered(t, ".fam", replace("\n", "\r")),
		"fam quotes":     altered(t, ".fam", replace("0\ta\t0", `"0" "a" "the father"`)),
		"fam extra":      altered(t, ".fam", replace("\n", " 1.5 x\n")),
		"fam BOM":        altered(t, ".fam", func(s string) string { return "\ufeff" + s }),
		"bim CRLF":       altered(t, ".bim", replace("\n", " \r\n\n")),
		"bim spaces":     altered(t, ".bim", replace("\t", "   ")),
		"bim from R":     altered(t, ".bim", replace("rs1\t0\t100", "\"rs1\"\t0\t1e+02")),
		"bim unfinished": altered(t, ".bim", strings.TrimSpace),
	} {
		set, err := Read(t.Context(), path, dataset.Options{Warn: func(message string) { t.Error(name, message) }})
		must(t, err)
		got, values := fmt.Sprint(set.Samples.FID, set.Samples.IID, set.Text[0].Cells), make([]float64, 5)
		for j, column := range set.Matrix.Columns {
			column.Values(values)
			got += fmt.Sprint(set.Features.At(j)) + fmt.Sprint(values)
		}
		if got != want || set.Text[0].Name != "PHENO1" || !set.Text[0].Implicit {
			t.Errorf("%s: got %s", name, got)
		}
		set.Close()
	}
}

func TestReadRefuses(t *testing.T) {
	for _, c := range []struct {
		extension string
		edit      func(string) string
		want      string
	}{
		{".bed", nil, "set.bed: no such file"},
		{".bim", nil, "side by side"},
		{".fam", nil, "set.fam"},
		{".bed", func(s string) string { return s[:2] }, "truncated"},
		{".bed", func(s string) string { return s[:8] }, "set.bed has 8 bytes, but the 5 samples"},
		{".bed", func(s string) string { return s + "\x00" }, "need 9"},
		{".bed", func(s string) string { return "chr" + s[3:] }, "not a PLINK 1 .bed"},
		{".bed", func(s string) string { return s[:2] + "\x00" + s[3:] }, "sample-major"},
		{".bim", replace("\tTT", ""), "set.bim: line 2 has 5 fields"},
		{".bim", replace("rs3", "rs 3"), "line 3 has 7 fields"},
		{".bim", func(string) string { return "" }, "0 variants"},
		{".fam", replace("\tc\t0", "\tc"), "set.fam: line 3 has 5 fields"},
		{".fam", func(string) string { return "\n" }, "no samples"},
	} {
		if _, err := Read(t.Context(), altered(t, c.extension, c.edit), dataset.Options{}); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}

func TestPaddingRevealsALostSample(t *testing.T) {
	calls := []byte{0b11_10_00_11, 0b10_11_11_00}
	if !paddingVaries(calls, 3) || paddingVaries(calls, 4) || paddingVaries([]byte{0b01_000011, 0b01_111100}, 3) {
		t.Error("only padding that varies should be reported")
	}
}

func TestWriteGivesPlinksBytes(t *testing.T) {
	set, err := Read(t.Context(), tiny, dataset.Options{})
	must(t, err)
	defer set.Close()
	var batch atomicfile.Batch
	prefix := filepath.Join(t.TempDir(), "copy")
	must(t, Write(&batch, prefix+".bed", set, nil))
	must(t, batch.Publish())
	for _, extension := range []string{".bed", ".bim", ".fam"} {
		if got := content(t, prefix+extension); got != content(t, tiny+extension) {
			t.Errorf("%s: got %q", extension, got)
		}
	}
	set.Samples.IID[0] = "two words"
	if err := Write(&batch, prefix, set, nil); err == nil || !strings.Contains(err.Error(), `"two words"`) {
		t.Errorf("got %v", err)
	}
}

// checkBim compares parseBim with splitting the text plainly.
func checkBim(t rapid.TB, text []byte, size int) {
	var ids []string
	failure := ""
	for i, line := range strings.Split(string(plainLines(text)), "\n") {
		if fields := strings.FieldsFunc(line, isSeparator); len(fields) == bimFields {
			id, _ := nextField(fields[1])
			ids = append(ids, id)
		} else if len(fields) > 0 && failure == "" {
			failure = fmt.Sprintf("line %d has %d fields", i+1, len(fields))
		}
	}
	variants, err := parseBim(context.Background(), text, size, job.Job{Threads: 2})
	if failure != "" || ids == nil {
		if err == nil || !strings.HasPrefix(err.Error(), failure) {
			t.Fatalf("got %v, want %q", err, failure)
		}
		return
	}
	if err != nil || variants.Len() != len(ids) {
		t.Fatalf("got %v, want %d variants", err, len(ids))
	}
	for j, id := range ids {
		if variants.At(j).ID != id || variants.ID(j) != id {
			t.Fatalf("variant %d is %v, want %q", j, variants.At(j), id)
		}
	}
}

func TestBimAgreesWithPlainSplitting(t *testing.T) {
	line := rapid.OneOf(rapid.StringMatching(`[ \t]{0,2}([a!é\x7f]{1,9}[ \t]{1,2}){5}[a-z]{1,3}\r?`), rapid.StringMatching(` ?`))
	rapid.Check(t, func(t *rapid.T) {
		lines := rapid.SliceOfN(line, 0, 30).Draw(t, "lines")
		if rapid.Bool().Draw(t, "damaged") {
			lines = slices.Insert(lines, rapid.IntRange(0, len(lines)).Draw(t, "at"), rapid.StringMatching(`(a{1,3} ){1,9}`).Draw(t, "bad"))
		}
		checkBim(t, []byte(strings.Join(lines, "\n")), rapid.IntRange(1, 300).Draw(t, "size"))
	})
}

func TestBimTakesNoAllocationPerVariant(t *testing.T) {
	text := bytes.Repeat([]byte("1 rs1 0 100 A G\n"), 50_000)
	allocations := testing.AllocsPerRun(1, func() {
		variants, err := parseBim(t.Context(), text, pieceSize, job.Job{Threads: 1})
		must(t, err)
		for j := range variants.Len() {
			variants.At(j)
		}
	})
	if allocations > 50 {
		t.Errorf("%v allocations", allocations)
	}
}

func FuzzBim(f *testing.F) {
	f.Add([]byte("1 rs1 0 100 A G\r\n\n2\t\"x\"\t0\t1e5\tC\tT"), uint8(9))
	f.Fuzz(func(t *testing.T, text []byte, size uint8) { checkBim(t, text, 1+int(size)) })
}

func FuzzFam(f *testing.F) {
	f.Add([]byte("\"a b\" 1 0 0 1 2 extra\r\n\" x 0 0 0 \"\"\n"))
	f.Fuzz(func(t *testing.T, text []byte) {
		fam, err := parseFam(text)
		if n := len(fam.IID); err == nil && (n == 0 || len(fam.FID) != n || len(fam.sexes) != n || len(fam.phenotypes) != n) {
			t.Errorf("%v", fam)
		}
	})
}
