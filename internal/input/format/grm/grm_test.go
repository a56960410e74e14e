package grm

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"widesel/internal/input/dataset"
)

// The files of testdata are from widesel simulate --samples 6 --features 500 --causal 0 --family-size 2, through
// plink2 --bad-freqs (2.00a3.5) with: --make-rel (triangle), --make-rel square zs (square), --make-rel square0 (square0),
// --make-rel bin (double), --make-rel triangle bin4 (single), --make-grm-bin (gcta) and --make-king-table (king).
const siblings, siblingsKinship = 0.0929208, 0.154971

func mustRead(t *testing.T, path string) *Matrix {
	t.Helper()
	m, err := Read(t.Context(), path, dataset.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// write makes a matrix with an ending and its list of samples, and returns their prefix.
func write(t *testing.T, ending, matrix, ids string) string {
	prefix := filepath.Join(t.TempDir(), "k")
	for path, content := range map[string]string{ending: matrix, ".grm.id": ids, ".rel.id": ids} {
		if err := os.WriteFile(prefix+path, []byte(content), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	return prefix
}

func TestEveryDenseFormOfPlink2IsTheSameMatrix(t *testing.T) {
	want := mustRead(t, "testdata/triangle.rel")
	if len(want.Lower) != 21 || want.Lower[1] != siblings || want.Samples.Label(5) != "0 s6" {
		t.Fatalf("got %+v", want)
	}
	for _, name := range []string{"triangle", "square", "square.rel.zst", "square0", "double", "single.rel.bin", "single.rel.id", "gcta", "gcta.grm", "gcta.grm.id"} {
		got := mustRead(t, "testdata/"+name)
		near := func(a, b float32) bool { return math.Abs(float64(a-b)) < 1e-5 }
		if !slices.EqualFunc(got.Lower, want.Lower, near) || !slices.Equal(got.Samples.IID, want.Samples.IID) || got.Partial {
			t.Errorf("%s gives %+v", name, got)
		}
	}
	if got := Files("testdata/gcta"); !slices.Equal(got, []string{"testdata/gcta.grm.bin", "testdata/gcta.grm.id"}) {
		t.Errorf("the files are %q", got)
	}
}

func TestKinshipIsDoubled(t *testing.T) {
	m := mustRead(t, "testdata/king")
	if want := []Entry{{0, 0, 1}, {1, 0, 2 * siblingsKinship}}; !m.Partial || !slices.Equal(m.Entries[:2], want) {
		t.Errorf("got %+v", m)
	}
	m = mustRead(t, write(t, ".kin0", "ID1 ID2 HetHet IBS0 Kinship\r\n7 9 0.1 0 0.25\r\n", ""))
	if !slices.Equal(m.Entries, []Entry{{0, 0, 1}, {1, 0, 0.5}, {1, 1, 1}}) || m.Samples.Label(1) != "9" {
		t.Errorf("got %+v", m)
	}
}

func TestATableOfAllPairsKeepsOnlyRelatives(t *testing.T) {
	var said string
	path := write(t, ".kin0", "ID1 ID2 Kinship\na b 0.01\na c 0.25\nb c -0.02\nc d 0.02\na d -inf\nb d 0.06\n", "")
	m, err := Read(t.Context(), path, dataset.Options{Warn: func(s string) { said += s }})
	want := []Entry{{0, 0, 1}, {1, 1, 1}, {2, 0, 0.5}, {2, 2, 1}, {3, 1, 0.12}, {3, 3, 1}}
	if err != nil || !slices.Equal(m.Entries, want) || !strings.Contains(said, "--king-table-filter") {
		t.Errorf("got %+v, %v and %q", m, err, said)
	}
}

func TestSparseEntriesComeOnceAndInOrder(t *testing.T) {
	m := mustRead(t, write(t, ".grm.sp", "2 2 1\n0 1 0.5\n1 0 0.5\n0 0 1.1\n", "#IID\na\nb\nc"))
	if !slices.Equal(m.Entries, []Entry{{0, 0, 1.1}, {1, 0, 0.5}, {2, 2, 1}}) || m.Lower != nil || m.Samples.FID != nil {
		t.Errorf("got %+v", m)
	}
}

const two = "f a\nf b\n"

var faults = []struct{ ending, matrix, ids, want string }{
	{".rel", "1\n0 1\n", "f a\nf a\n", `lines 1 and 2 both name "f a"`},
	{".rel", "1\n0 1\n", "f a\nb\n", "line 2: it has 1 fields"},
	{".rel", "1\n", "", "names 0 samples"},
	{".rel", "1\n", two, "has 1 rows"},
	{".rel", "", two, "is empty"},
	{".rel", "1\n0 1\n0 0 1\n", two, "line 3: there are more rows"},
	{".rel", "1 0 0\n", two, "it has 3 values"},
	{".rel", "1\n0 1.0", two, "seems truncated"},
	{".rel", "1\nnan 1\n", two, `"f b" and "f a" is NaN`},
	{".rel", "a b\n", two, `"a" is not a number`},
	{".rel", "1 0.2\n0.3 1\n", two, "not symmetric"},
	{".rel", "1 0.2\n0 1\n", two, "not symmetric"},
	{".rel", "-1\n0 1\n", two, "with itself"},
	{".rel.zst", "\x28\xb5\x2f\xfd\x04", two, "truncated"},
	{".rel.bin", "12345", two, "has 5 bytes"},
	{".grm.bin", "12345678", two, "would take 12"},
	{".grm.bin", "\x00\x00\xc0\x7f", "a\n", "is NaN"},
	{".grm.sp", "1 1 1\n2 2 1\n", two, `line 2: "2" is out of range`},
	{".grm.sp", "0 -1 1\n", two, "out of range"},
	{".grm.sp", "0 0 1\n1 0 0.5\n", two, "it is truncated"},
	{".grm.sp", "0 1 0.2\n1 0 0.3\n", two, "not symmetric"},
	{".grm.sp", "0 1\n", two, "expected 3"},
	{".grm.sp", "0 1 inf\n", two, "+Inf"},
	{".kin0", "a b 0.25\n", "", "expected a header"},
	{".kin0", "ID1 ID2 Kinship\na a 0.5\n", "", "both samples"},
	{".kin0", "ID1 ID2 Kinship\na b\n", "", "the header has 3"},
	{".kin0", "ID1 ID2 Kinship\na b -nan\n", "", "is NaN"},
	{".txt", "1\n", two, "there is no file"},
}

func TestFaultsAreNamed(t *testing.T) {
	for _, c := range faults {
		prefix := write(t, c.ending, c.matrix, c.ids)
		_, err := Read(t.Context(), prefix, dataset.Options{})
		if err == nil || !strings.Contains(err.Error(), c.want) || !strings.Contains(err.Error(), prefix) {
			t.Errorf("%s of %q: got %v, want %q", c.ending, c.matrix, err, c.want)
		}
	}
}

func TestAPrefixOfTwoMatricesIsRefused(t *testing.T) {
	prefix := write(t, ".rel", "1\n", "a\n")
	if err := os.WriteFile(prefix+".grm.sp", []byte("0 0 1\n"), 0o644); err != nil {
		t.Fatal(err)
	}
	if _, err := Read(t.Context(), prefix, dataset.Options{}); err == nil || !strings.Contains(err.Error(), "name one of them") {
		t.Errorf("got %v", err)
	}
	mustRead(t, prefix+".rel")
}

func FuzzRead(f *testing.F) {
	for _, c := range faults {
		f.Add(uint8(max(0, slices.IndexFunc(formats, func(k format) bool { return k.ending == c.ending }))), c.matrix, c.ids)
	}
	f.Fuzz(func(t *testing.T, kind uint8, matrix, ids string) {
		m, err := Read(t.Context(), write(t, formats[int(kind)%len(formats)].ending, matrix, ids), dataset.Options{})
		if err != nil {
			return
		}
		n := len(m.Samples.IID)
		if m.Lower != nil && (len(m.Lower) != n*(n+1)/2 || m.Entries != nil) {
			t.Fatalf("%d values for %d samples", len(m.Lower), n)
		}
		for _, e := range m.Entries {
			if e.J < 0 || e.J > e.I || int(e.I) >= n || math.IsNaN(e.Value) {
				t.Fatalf("the entry %v among %d samples", e, n)
			}
		}
	})
}
