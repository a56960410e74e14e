package source

import (
	"bytes"
	"context"
	"math"
	"path/filepath"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"widesel/internal/engine/store"
	"widesel/internal/input/dataset"
	"widesel/internal/input/export"
	"widesel/internal/input/simulate"
	"widesel/internal/job"
	"widesel/internal/job/atomicfile"
	_ "widesel/internal/testkit/seeded"
)

func save(t rapid.TB, path, layout string, set *dataset.Set) {
	t.Helper()
	var batch atomicfile.Batch
	defer batch.Discard()
	must(t, export.Stage(context.Background(), &batch, path, set, export.Options{Layout: layout}))
	must(t, batch.Publish())
}

func drawSet(t *rapid.T) *dataset.Set {
	n := rapid.IntRange(1, 70).Draw(t, "samples")
	kinds := []*rapid.Generator[float64]{
		rapid.SampledFrom([]float64{0, 1, 2}),
		rapid.Map(rapid.Float32Range(-1e30, 1e30), func(x float32) float64 { return float64(x) + 0 }),
		rapid.Float64Range(-1e300, 1e300),
	}[:rapid.IntRange(1, 3).Draw(t, "kinds")]
	set := &dataset.Set{Matrix: store.Matrix{Samples: n}}
	var arena store.Arena
	var features dataset.FeatureList
	for range rapid.IntRange(1, 8).Draw(t, "features") {
		value := rapid.OneOf(rapid.SampledFrom(kinds).Draw(t, "kind"), rapid.Just(math.NaN()))
		set.Matrix.Columns = append(set.Matrix.Columns, arena.Copy(rapid.SliceOfN(value, n, n).Draw(t, "values")))
		features = append(features, dataset.Feature{
			ID:  rapid.SampledFrom([]string{"rs1", ".", "", "a.b", "é \"x\""}).Draw(t, "id"),
			Pos: rapid.Int64Range(0, 1).Draw(t, "pos") << 33, Chrom: rapid.SampledFrom([]string{"", "X"}).Draw(t, "chrom"),
			EffectAllele: rapid.SampledFrom([]string{"", "AT"}).Draw(t, "allele"),
		})
	}
	set.Features = features
	names := rapid.IntRange(0, 2).Draw(t, "ID columns")
	for i := range n {
		if names > 0 {
			set.Samples.IID = append(set.Samples.IID, "00"+strconv.Itoa(i))
		}
		if names > 1 {
			set.Samples.FID = append(set.Samples.FID, "family")
		}
	}
	if rapid.Bool().Draw(t, "text") {
		set.Text = []dataset.TextColumn{
			{Name: "PHENO1", Implicit: true, Cells: rapid.SliceOfN(rapid.SampledFrom([]string{"1", "-9"}), n, n).Draw(t, "trait")},
			{Name: "site", Cells: rapid.SliceOfN(rapid.SampledFrom([]string{"", "Malmö"}), n, n).Draw(t, "site")},
		}
	}
	return set
}

func TestWhatIsWrittenReadsBack(t *testing.T) {
	folder := t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		set := drawSet(t)
		path := filepath.Join(folder, "data"+rapid.SampledFrom([]string{".parquet", ".arrow"}).Draw(t, "format"))
		layout := rapid.SampledFrom([]string{"features", "samples"}).Draw(t, "layout")
		save(t, path, layout, set)
		first := content(t, path)
		if got, want := load(t, dataset.Options{}, path), show(set); got != want {
			t.Fatalf("got\n%swant\n%s", got, want)
		}
		if save(t, path, layout, set); !bytes.Equal(content(t, path), first) {
			t.Fatal("writing twice gave different bytes")
		}
	})
}

// Sets this large have several batches and pages.
func TestLargeSetsReadBackWithFewAllocations(t *testing.T) {
	dense := simulate.Defaults(70_001, 35, 0)
	dense.Kind = simulate.Gaussian
	for _, settings := range []simulate.Settings{simulate.Defaults(77, 70_000, 0), dense} {
		settings.Missing = 0.01
		cohort, err := simulate.Generate(t.Context(), settings)
		must(t, err)
		for _, name := range []string{"data.parquet", "data.arrow", "data.bed"} {
			if name == "data.bed" && settings.Kind == simulate.Gaussian {
				continue
			}
			path := filepath.Join(t.TempDir(), name)
			save(t, path, "features", cohort.Set)
			allocations := testing.AllocsPerRun(1, func() {
				set, err := Open(t.Context(), []string{path}, dataset.Options{})
				must(t, err)
				set.Close()
			})
			if settings.Features > 1000 && allocations > 2000 {
				t.Errorf("%s: %v allocations", name, allocations)
			}
			set, err := Open(t.Context(), []string{path}, dataset.Options{Job: job.Job{Threads: 3}})
			must(t, err)
			got, want := make([]float64, settings.Samples), make([]float64, settings.Samples)
			for j, column := range cohort.Set.Matrix.Columns {
				column.Values(want)
				set.Matrix.Columns[j].Values(got)
				if !floats.Same(got, want) || set.Features.At(j) != cohort.Set.Features.At(j) {
					t.Fatalf("%s: feature %d differs", name, j)
				}
			}
			set.Close()
		}
	}
}
