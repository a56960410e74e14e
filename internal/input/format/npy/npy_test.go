package npy

import (
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"widesel/internal/input/dataset"
	"widesel/internal/testkit/varianttest"
)

var read = varianttest.Reader(func(ctx context.Context, path string, opt dataset.Options) (*dataset.Set, error) {
	return Read(ctx, path, path, opt)
})

func mustRead(t *testing.T, path string, opt dataset.Options) *dataset.Set {
	set, err := read(t.Context(), path, opt)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(set.Close)
	return set
}

func same(a, b [][]float64) bool { return fmt.Sprint(a) == fmt.Sprint(b) }

// The files are NumPy's own, from testdata/make.py.
func TestTheFilesOfNumPy(t *testing.T) {
	paths, _ := filepath.Glob("testdata/*.npy")
	if len(paths) < 10 {
		t.Fatal(paths)
	}
	for _, path := range paths {
		want := [][]float64{{0, 2, 1}, {-3, 100, 7}}
		switch filepath.Base(path)[0] {
		case 'b':
			want = [][]float64{{0, 1, 1}, {1, 1, 1}}
		case 'u':
			want[1][0] = 200
		case 'f':
			want[0][1], want[1][0] = math.NaN(), -0.375
		}
		if got := varianttest.Values(mustRead(t, path, dataset.Options{})); !same(got, want) {
			t.Errorf("%s: %v", path, got)
		}
		turned := varianttest.Values(mustRead(t, path, dataset.Options{FeaturesIn: "rows", Missing: []string{"100"}}))
		if len(turned) != 3 || turned[2][1] != want[1][2] || math.IsNaN(turned[1][1]) != (want[1][1] == 100) {
			t.Errorf("%s, with features in rows: %v", path, turned)
		}
	}
}

func encode(header string, values ...float64) []byte {
	content := binary.LittleEndian.AppendUint16([]byte(Magic+"\x01\x00"), uint16(len(header)))
	content, _ = binary.Append(append(content, header...), binary.LittleEndian, values)
	return content
}

func doubles(order string, rows, columns int) string {
	return fmt.Sprintf("{'descr': '<f8', 'fortran_order': %s, 'shape': (%d, %d), }", order, rows, columns)
}

func TestEitherOrderAtAnyAlignment(t *testing.T) {
	const n, p = 700, 431
	want, byRow := make([][]float64, p), make([]float64, n*p)
	for k := range byRow {
		byRow[k] = []float64{float64(k % 3), float64(k), math.Sqrt(float64(k))}[k%p%3]
		want[k%p] = append(want[k%p], byRow[k])
	}
	for padding := range 8 {
		for order, values := range map[string][]float64{"False": byRow, "True": slices.Concat(want...)} {
			path := varianttest.Write(t, t.TempDir(), "x.npy", encode(doubles(order, n, p)+strings.Repeat(" ", padding), values...))
			if !slices.EqualFunc(varianttest.Values(mustRead(t, path, dataset.Options{})), want, slices.Equal) {
				t.Errorf("fortran_order %s with %d spaces is misread", order, padding)
			}
		}
	}
}

func TestNames(t *testing.T) {
	dir := t.TempDir()
	path := varianttest.Write(t, dir, "x.npy", encode(doubles("True", 3, 2), 1, 2, 3, 4, 5, 6))
	if set := mustRead(t, path, dataset.Options{}); set.Features.At(1).ID != "x2" || set.Samples.IID != nil {
		t.Errorf("%+v", set)
	}
	varianttest.Write(t, dir, "x.samples.txt", []byte("\ufeff007\r\n#2\r\nNA\r\n\r\n"))
	varianttest.Write(t, dir, "x.features.txt", []byte("a, \"b\"\n-c d"))
	if set := mustRead(t, path, dataset.Options{}); set.Features.At(0).ID != `a, "b"` || set.Features.At(1).ID != "-c d" ||
		!slices.Equal(set.Samples.IID, []string{"007", "#2", "NA"}) {
		t.Errorf("%+v", set)
	}
	for names, words := range map[string]string{"a\nb\nc\n": "other way round", "a\n": "has 1 names", "a\n\nb\n": "line 2 is empty", "a\n\xff": "UTF-8"} {
		varianttest.Write(t, dir, "x.features.txt", []byte(names))
		if _, err := read(t.Context(), path, dataset.Options{}); err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("%q: %v", names, err)
		}
	}
}

func TestRefusals(t *testing.T) {
	sound := doubles("True", 2, 1)
	for words, content := range map[string][]byte{
		"sample 2 of feature 1 (x1) is -Inf": encode(sound, 0.1, math.Inf(-1)),
		"8 more bytes":                       encode(sound, 1, 2, 3),
		"reshape":                            encode(strings.Replace(sound, "2, 1", "2,", 1), 1, 2),
		"empty or too large":                 encode(doubles("True", 0, 5)),
		"not real numbers":                   encode(strings.Replace(sound, "<f8", "<c8", 1), 1, 2),
		"records":                            encode(strings.Replace(sound, "'<f8'", "[('a', '<f8')]", 1), 1, 2),
		"damaged header":                     encode(strings.Replace(sound, "True", "true", 1), 1, 2),
		"version 4":                          bytes.Replace(encode(sound, 1, 2), []byte("Y\x01"), []byte("Y\x04"), 1),
	} {
		read.Refuses(t, varianttest.Write(t, t.TempDir(), "x.npy", content), dataset.Options{}, words)
	}
	whole := encode(sound, 1, 2)
	for size := range whole {
		read.Refuses(t, varianttest.Write(t, t.TempDir(), "x.npy", whole[:size]), dataset.Options{}, "cut short")
	}
}

func FuzzRead(f *testing.F) {
	paths, _ := filepath.Glob("testdata/*.npy")
	for _, path := range paths {
		content, _ := os.ReadFile(path)
		f.Add(content)
	}
	f.Fuzz(func(t *testing.T, content []byte) {
		set, err := read(t.Context(), varianttest.Write(t, t.TempDir(), "x.npy", content), dataset.Options{})
		if err != nil {
			return
		}
		defer set.Close()
		values := slices.Concat(varianttest.Values(set)...)
		if len(values) == 0 || len(values) > len(content) || slices.ContainsFunc(values, func(x float64) bool { return math.IsInf(x, 0) }) {
			t.Errorf("%d bytes give %v", len(content), values)
		}
	})
}
