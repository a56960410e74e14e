// Package varianttest checks the readers of genotype formats against files that plink2 and bcftools
// wrote. The script beside those files records the commands.
package varianttest

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/klauspost/compress/gzip"

	"widesel/internal/input/dataset"
)

// Reader is a format's Read.
type Reader func(ctx context.Context, path string, opt dataset.Options) (*dataset.Set, error)

// Path returns the path of a stored file, for a test of a package beside variant.
func Path(name string) string { return filepath.Join("..", "variant", "testdata", name) }

// Load returns a stored file.
func Load(t testing.TB, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(Path(name))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// Inflate returns the content of a stored gzip file.
func Inflate(t testing.TB, name string) []byte {
	t.Helper()
	r, err := gzip.NewReader(bytes.NewReader(Load(t, name)))
	if err != nil {
		t.Fatal(err)
	}
	data, err := io.ReadAll(r)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// Write makes a file in dir, and returns its path.
func Write(t testing.TB, dir, name string, data []byte) string {
	t.Helper()
	path := filepath.Join(dir, name)
	_ = os.Remove(path) // Some file systems flush a file that is overwritten.
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// Values returns every column of a set.
func Values(set *dataset.Set) [][]float64 {
	all := make([][]float64, len(set.Matrix.Columns))
	for j, column := range set.Matrix.Columns {
		all[j] = make([]float64, set.Matrix.Samples)
		column.Values(all[j])
	}
	return all
}

// Must reads a file on one thread and on several, which must agree.
func (read Reader) Must(t testing.TB, path string, opt dataset.Options) *dataset.Set {
	t.Helper()
	set, err := read.Consistent(t, path, opt)
	if err != nil {
		t.Fatal(err)
	}
	return set
}

// Consistent is Must for a file that may be refused, with a message that names its folder.
func (read Reader) Consistent(t testing.TB, path string, opt dataset.Options) (set *dataset.Set, err error) {
	t.Helper()
	var outcomes [2]string
	for i := range outcomes {
		opt.Threads = 1 + 2*i
		if set, err = read(context.Background(), path, opt); err != nil {
			if outcomes[i] = err.Error(); !strings.Contains(outcomes[i], filepath.Dir(path)) {
				t.Fatalf("the error names no file: %v", err)
			}
			continue
		}
		if p := set.Features.Len(); p == 0 || p != len(set.Matrix.Columns) || set.Samples.IID != nil && len(set.Samples.IID) != set.Matrix.Samples {
			t.Fatalf("%d features, %d columns, %d names and %d samples", p, len(set.Matrix.Columns), len(set.Samples.IID), set.Matrix.Samples)
		}
		var sum uint64
		for _, values := range Values(set) {
			for _, x := range values {
				if x < 0 || x > 2.01 {
					t.Fatalf("a dosage of %v", x)
				}
				sum = 31*sum + math.Float64bits(x)>>8
			}
		}
		outcomes[i] = fmt.Sprint(sum, set.Features.At(set.Features.Len()-1))
	}
	if outcomes[0] != outcomes[1] {
		t.Fatalf("one thread gives %s, and three give %s", outcomes[0], outcomes[1])
	}
	return set, err
}

// Refuses checks that reading fails with a message that has the given words.
func (read Reader) Refuses(t testing.TB, path string, opt dataset.Options, words string) {
	t.Helper()
	if _, err := read.Consistent(t, path, opt); err == nil || !strings.Contains(err.Error(), words) {
		t.Errorf("got %v, want an error with %q", err, words)
	}
}

// RefusesPrefixes checks that reading path fails whenever the file beside it called name holds only a
// part of data. It leaves that file whole.
func (read Reader) RefusesPrefixes(t testing.TB, path, name string, data []byte) {
	t.Helper()
	for size := range len(data) + 1 {
		Write(t, filepath.Dir(path), name, data[:size])
		if _, err := read(context.Background(), path, dataset.Options{}); (err == nil) != (size == len(data)) {
			t.Fatalf("%s cut to %d of %d bytes: error %v", name, size, len(data), err)
		}
	}
}

// AgreesWithPlink compares a set with plink2's reading of a cohort, for the same named allele.
func AgreesWithPlink(t testing.TB, set *dataset.Set, cohort string, tolerance float64) {
	t.Helper()
	rows := strings.Split(strings.TrimSpace(string(Inflate(t, cohort+".traw.gz"))), "\n")[1:]
	if len(rows) != set.Features.Len() {
		t.Fatalf("%d features, want %d", set.Features.Len(), len(rows))
	}
	for j, got := range Values(set) {
		cells, f := strings.Fields(rows[j]), set.Features.At(j)
		want := dataset.Feature{Chrom: cells[0], ID: cells[1], EffectAllele: cells[4], OtherAllele: cells[5]}
		want.Pos, _ = strconv.ParseInt(cells[3], 10, 64)
		swapped := f.EffectAllele != want.EffectAllele
		if swapped {
			want.EffectAllele, want.OtherAllele = want.OtherAllele, want.EffectAllele
		}
		if cells = cells[6:]; f != want || len(got) != len(cells) {
			t.Fatalf("got %v with %d samples, want %v with %d", f, len(got), want, len(cells))
		}
		for i, cell := range cells {
			x, err := strconv.ParseFloat(cell, 64)
			if swapped {
				x = 2 - x
			}
			if math.IsNaN(got[i]) != (err != nil) || math.Abs(got[i]-x) > tolerance {
				t.Fatalf("%v, sample %d: got %v, want %v (from %s)", f, i+1, got[i], x, cell)
			}
		}
	}
}
