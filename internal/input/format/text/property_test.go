package text

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"widesel/internal/engine/store"
	"widesel/internal/input/dataset"
	"widesel/internal/job"
	_ "widesel/internal/testkit/seeded"
)

func smallBatches(t testing.TB) {
	usual := batchBytes
	batchBytes = 40
	t.Cleanup(func() { batchBytes = usual })
}

// What encoding/csv and strconv write is read back exactly, either way round and across batches.
func TestRoundTrip(t *testing.T) {
	smallBatches(t)
	path := write(t, "")
	call := rapid.SampledFrom([]float64{0, 1, 2, math.NaN()})
	kinds := []*rapid.Generator[float64]{call, rapid.OneOf(call, call, call, rapid.Float64Range(-9, 9)), rapid.Float64()}
	rapid.Check(t, func(t *rapid.T) {
		n, p := rapid.IntRange(1, 70).Draw(t, "n"), rapid.SampledFrom([]int{1, 2, 7, 63, 130}).Draw(t, "p")
		opt := dataset.Options{
			Job:        job.Job{Threads: rapid.IntRange(1, 3).Draw(t, "threads")},
			FeaturesIn: rapid.SampledFrom([]string{"rows", "columns"}).Draw(t, "layout"),
		}
		sep := rapid.SampledFrom([]rune{',', '\t', ';'}).Draw(t, "separator")
		cells := [][]string{{"id"}} // a feature in each row
		for i := range n {
			cells[0] = append(cells[0], fmt.Sprintf("s%s%d", rapid.StringMatching("[a-c é,;\"\n]{0,3}").Draw(t, "id"), i))
		}
		want := make([][]float64, p)
		for j := range want {
			want[j] = rapid.SliceOfN(rapid.SampledFrom(kinds).Draw(t, "kind"), n, n).Draw(t, "values")
			cells = append(cells, []string{fmt.Sprint("x", j)})
			for _, x := range want[j] {
				cells[j+1] = append(cells[j+1], strconv.FormatFloat(x, 'g', -1, 64))
			}
		}
		if opt.FeaturesIn == "columns" {
			cells = transpose(cells)
		}
		var b strings.Builder
		w := csv.NewWriter(&b)
		w.Comma = sep
		if err := w.WriteAll(cells); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(b.String()), 0o600); err != nil {
			t.Fatal(err)
		}
		set, err := Read(t.Context(), path, opt)
		if err != nil {
			t.Fatal(err)
		}
		if opt.FeaturesIn == "columns" {
			cells = transpose(cells)
		}
		if !slices.Equal(set.Samples.IID, cells[0][1:]) || set.Features.Len() != p {
			t.Fatalf("got %q and %d features", set.Samples.IID, set.Features.Len())
		}
		got := make([]float64, n)
		for j, column := range set.Matrix.Columns {
			column.Values(got)
			same := slices.EqualFunc(got, want[j], func(a, b float64) bool { return a == b || math.IsNaN(a) && math.IsNaN(b) })
			calls := !slices.ContainsFunc(want[j], func(x float64) bool { return x != 0 && x != 1 && x != 2 && !math.IsNaN(x) })
			if !same || calls != (column.Kind() == store.Packed) || set.Features.At(j).ID != cells[j+1][0] {
				t.Fatalf("column %d of kind %d: got %v, want %v", j, column.Kind(), got, want[j])
			}
		}
	})
}

func transpose(cells [][]string) [][]string {
	out := make([][]string, len(cells[0]))
	for _, row := range cells {
		for j, cell := range row {
			out[j] = append(out[j], cell)
		}
	}
	return out
}

func TestLateFaultsDoNotDependOnThreads(t *testing.T) {
	smallBatches(t)
	rows := strings.Repeat("0,1.5\n", 300)
	for threads := 1; threads <= 4; threads++ {
		opt := dataset.Options{Job: job.Job{Threads: threads}}
		if _, err := Read(t.Context(), write(t, "a,b\n"+rows+"1\n"+rows[:60]+"\"2"), opt); err == nil || !strings.Contains(err.Error(), "line 302:") {
			t.Errorf("%d threads: %v", threads, err)
		}
		set, err := Read(t.Context(), write(t, "a,b\n"+rows+"1,x\n"+rows), opt)
		if err != nil {
			t.Fatal(err)
		}
		if c := set.Text[0]; !strings.Contains(c.Err.Error(), "line 302,") || !slices.Equal(c.Cells[299:302], []string{"1.5", "x", "1.5"}) {
			t.Errorf("%d threads: %v, %q", threads, c.Err, c.Cells[299:302])
		}
	}
}

// FuzzRead checks that any bytes give an error that names the file or a consistent set, and that the
// DATA and phenotype readers agree on the number of rows.
func FuzzRead(f *testing.F) {
	for _, seed := range []string{clean, gzipped(clean), zstandard(clean), wide(clean, 1, 0), "t\n#IID a\n1 2\r", "a;b\n\"1\n\";2,5;\n", "x\n1,2\n", raw, traw} {
		f.Add([]byte(seed), false)
		f.Add([]byte(seed), true)
	}
	smallBatches(f)
	path := write(f, "")
	f.Fuzz(func(t *testing.T, content []byte, inRows bool) {
		if err := os.WriteFile(path, content, 0o600); err != nil {
			t.Fatal(err)
		}
		_, _ = ReadList(path)
		table, tableErr := ReadTable(t.Context(), path, dataset.Options{})
		opt := dataset.Options{Job: job.Job{Threads: 1}}
		if inRows {
			opt.FeaturesIn = "rows"
		}
		set, err := Read(t.Context(), path, opt)
		if err != nil {
			if !strings.Contains(err.Error(), path) {
				t.Errorf("the error does not name the file: %v", err)
			}
			return
		}
		describe(set)
		rows := set.Matrix.Samples
		switch set.Features.(type) {
		case rawVariants:
		case dataset.FeatureList: // a .traw
			rows = set.Features.Len() + len(set.Text)
		default:
			if inRows {
				rows = set.Features.Len() + len(set.Text)
			}
		}
		if set.Features.Len() != len(set.Matrix.Columns) || tableErr == nil && rows != len(table.Lines) {
			t.Errorf("inconsistent: %s", describe(set))
		}
	})
}

func BenchmarkGenotypes(b *testing.B) {
	const n, p = 1000, 5000
	var content strings.Builder
	content.WriteString("id")
	for j := range p {
		fmt.Fprintf(&content, ",rs%d", j)
	}
	for i := range n {
		fmt.Fprintf(&content, "\ns%d", i)
		for j := range p {
			content.WriteString([]string{",0", ",1", ",2"}[(i*j+i/7)%3])
		}
	}
	path := write(b, content.String())
	b.SetBytes(int64(content.Len()))
	b.ReportAllocs()
	for b.Loop() {
		if _, err := Read(b.Context(), path, dataset.Options{}); err != nil {
			b.Fatal(err)
		}
	}
}
