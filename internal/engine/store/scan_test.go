package store_test

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"widesel/internal/engine/design"
	"widesel/internal/engine/store"
	"widesel/internal/engine/vec"
	"widesel/internal/job"
	"widesel/internal/testkit/kerneltest"
	"widesel/internal/testkit/reference"
	_ "widesel/internal/testkit/seeded"
)

func build(columns [][]float64) *store.Matrix {
	var arena store.Arena
	m := &store.Matrix{Samples: len(columns[0])}
	for _, values := range columns {
		m.Columns = append(m.Columns, arena.Copy(values))
	}
	return m
}

// example is a view with its standardised columns, computed apart. A dropped column is nil.
type example struct {
	rng  *rand.Rand
	view *design.View
	x    [][]float64
}

func drawExample(t *rapid.T) example {
	e := example{rng: rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))}
	n := rapid.SampledFrom([]int{5, 63, 64, 131, 515, 1100}).Draw(t, "n")
	columns := reference.Columns(e.rng, rapid.SampledFrom(reference.Kinds).Draw(t, "kind"), n, rapid.IntRange(1, 200).Draw(t, "p"))
	rows, spec := reference.Rows(e.rng, n), store.Spec{}
	for _, row := range rows {
		spec.Rows = append(spec.Rows, int32(row))
	}
	for _, column := range columns {
		x, _, _ := reference.Standardise(column, rows)
		e.x, spec.Factors = append(e.x, x), append(spec.Factors, []float64{1, 1, 0.3, 2}[e.rng.IntN(4)])
	}
	var err error
	if e.view, err = store.NewView(t.Context(), job.Job{Threads: 2}, build(columns), spec); err != nil {
		t.Fatal(err)
	}
	return e
}

// walk returns vectors that mostly differ a little from the one before, at a scale far from 1.
func (e example) walk(count int) (vectors [][]float64, scale float64) {
	scale = math.Pow(10, float64(e.rng.IntN(5)*25-50))
	v := e.view.Vector()
	for k := range count {
		v = slices.Clone(v)
		for i := range e.view.Samples() {
			if v[i] += 0.05 * scale * e.rng.NormFloat64(); k%20 == 0 {
				v[i] = scale * e.rng.NormFloat64() * e.rng.ExpFloat64()
			}
		}
		vectors = append(vectors, v)
	}
	return vectors, scale
}

// largest returns the threshold at which the first feature but 0 becomes a hit.
func (e example) largest(v []float64) (threshold float64) {
	for j, x := range e.x {
		if x != nil && j > 0 {
			threshold = max(threshold, math.Abs(reference.Mean(x, v))/e.view.Factor(int32(j)))
		}
	}
	return threshold
}

func TestScanFindsExactlyTheLargeProducts(t *testing.T) {
	kerneltest.EachTier(t, func(t *testing.T) {
		rapid.Check(t, func(t *rapid.T) {
			e := drawExample(t)
			vectors, scale := e.walk(rapid.SampledFrom([]int{1, 2, 3, 7, 70}).Draw(t, "vectors"))
			query := design.Query{Skip: e.view.NewSet()}
			query.Skip.Add(0)
			// A path's vectors lie near a line, and its thresholds fall.
			isPath, bend := rapid.Bool().Draw(t, "path"), math.Pow(10, -3*e.rng.Float64())
			for k := 1; isPath && k < len(vectors); k++ {
				for i := range e.view.Samples() {
					vectors[k][i] = vectors[0][i]*(1-0.01*float64(k)) + bend*(vectors[k][i]-vectors[0][i])
				}
			}
			for k, v := range vectors {
				// Just below some feature's product, where rounding to integers would lose it.
				threshold := scale / 10
				if j := e.rng.IntN(len(e.x)); e.x[j] != nil && !isPath {
					threshold = math.Abs(reference.Mean(e.x[j], v)) / e.view.Factor(int32(j)) * (1 - 1e-7)
				}
				if isPath { // A feature passes it at some steps and not at others.
					threshold = e.largest(vectors[0]) * (1 - 0.01*float64(k))
				}
				query.Probes = append(query.Probes, design.Probe{Vector: v, Threshold: threshold})
			}
			if err := e.view.All().Scan(t.Context(), 3, query); err != nil {
				t.Fatal(err)
			}
			for k, probe := range query.Probes {
				got := map[int32]float64{}
				for _, hit := range probe.Hits {
					got[hit.ID] = hit.Product
				}
				for j, x := range e.x {
					product, hit := got[int32(j)]
					if x == nil || j == 0 {
						if hit {
							t.Fatalf("dropped or skipped feature %d is a hit", j)
						}
						continue
					}
					want := reference.Mean(x, probe.Vector)
					excess := math.Abs(want) - probe.Threshold*e.view.Factor(int32(j))
					if hit != (excess > 0) && math.Abs(excess) > 1e-12*scale || hit && math.Abs(product-want) > 1e-12*scale {
						t.Fatalf("vector %d, feature %d: hit %v with %g; the product is %g, past the threshold by %g", k, j, hit, product, want, excess)
					}
				}
			}
		})
	})
}

func TestScanDoesNotDependOnThreadsOrCompany(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	view, err := store.NewView(t.Context(), job.Job{}, build(reference.Columns(rng, "mixed", 2100, 7000)), store.Spec{})
	if err != nil {
		t.Fatal(err)
	}
	vectors, scale := example{rng: rng, view: view}.walk(6)
	query := func(vectors [][]float64) design.Query {
		q := design.Query{}
		for k, v := range vectors {
			q.Probes = append(q.Probes, design.Probe{Vector: v, Threshold: 0.05 * scale, Approximate: k == 2})
		}
		return q
	}
	alone, shared := query(vectors[3:]), query(vectors[3:])
	if view.All().Scan(t.Context(), 1, alone) != nil || view.All().Scan(t.Context(), 4, query(vectors[:3]), shared) != nil {
		t.Fatal("a scan failed")
	}
	if len(alone.Probes[2].Hits) == 0 || !reflect.DeepEqual(alone.Probes, shared.Probes) {
		t.Fatal("the hits differ, or there are none")
	}
}

func TestFetchedColumnsAndTwins(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		e := drawExample(t)
		vectors, scale := e.walk(1)
		v, n := vectors[0], float64(e.view.Samples())
		standsFor := map[int32]int32{}
		for _, id := range e.view.Features {
			for _, proxy := range e.view.Twins[id] {
				standsFor[proxy] = id
			}
		}
		if got, want := e.view.Distinct().Len(), len(e.view.Features)-len(standsFor); got != want {
			t.Fatalf("%d distinct features, want %d", got, want)
		}
		for j, x := range e.x {
			id := int32(j)
			if slices.Contains(e.view.Features, id) != (x != nil) {
				t.Fatalf("feature %d is wrongly kept or dropped", j)
			}
			if x == nil {
				continue
			}
			fetched, err := e.view.Fetch(t.Context(), []int32{id})
			if err != nil {
				t.Fatal(err)
			}
			p, sum := fetched[0], e.view.Vector()
			p.AddTo(sum, 2)
			if math.Abs(p.Dot(v, &p)/n-reference.Mean(x, v)) > 1e-12*scale || math.Abs(vec.Dot(sum, sum)/n-4) > 1e-12 ||
				math.Abs(p.Square(v, sum)/n-reference.Mean(x, x, v)) > 1e-11*scale {
				t.Fatalf("feature %d has wrong products", j)
			}
			first := id
			for k, other := range e.x {
				better := e.view.Factor(int32(k)) < e.view.Factor(first) || e.view.Factor(int32(k)) == e.view.Factor(first) && int32(k) < first
				if other != nil && better && 1-math.Abs(reference.Mean(x, other)) <= 1e-9 {
					first = int32(k)
				}
			}
			if got, isRepeat := standsFor[id]; isRepeat != (first != id) || isRepeat && got != first {
				t.Fatalf("feature %d: isRepeat %v by %d, but its first twin is %d", j, isRepeat, got, first)
			}
		}
	})
}

func TestFilter(t *testing.T) {
	nan := math.NaN()
	m := build([][]float64{
		{0, 0, 0, 0, 1, 1, 1, 2},       // kept
		{2, 2, 2, 2, 2, 2, 1, 0},       // one minor allele among the rows
		{0, 0, 0, 0, 0, 0, 0.5, 0},     // a dosage
		{0, 0, 0, 0, 0, 0, 0.5, 0.1},   // not a genotype
		{nan, nan, nan, 0, 1, 1, 2, 1}, // three sevenths missing
		{1, 1, 1, 1, 1, 1, nan, 2},     // constant among the rows
		{nan, nan, nan, nan, nan, nan, nan, 1},
		{0, 0, 0, 0, 0, 0, 1, 0}, // rare, but a covariate
		{0, 0, 0, 0, 0, 1, 1, 0}, // frequency 1/7
	})
	view, err := store.NewView(t.Context(), job.Job{}, m, store.Spec{Rows: design.Sequence(7), Factors: []float64{1, 1, 1, 1, 1, 1, 1, 0, 1},
		Filter: store.Filter{MinCount: 2, MinFrequency: 0.2, MinObserved: 0.6, HasAlleles: func(id int32) bool { return id == 2 }}})
	if err != nil {
		t.Fatal(err)
	}
	got := map[int32]string{}
	for _, d := range view.Dropped {
		got[d.ID] = d.Reason.String()
	}
	want := map[int32]string{1: "minor allele count", 2: "minor allele count", 4: "missing share", 5: "constant", 6: "all missing", 8: "minor allele frequency"}
	if !reflect.DeepEqual(got, want) || !slices.Equal(view.Features, []int32{0, 3}) || !slices.Equal(view.Forced, []int32{7}) {
		t.Errorf("dropped %v, kept %v, forced %v", got, view.Features, view.Forced)
	}
}

// The columns share their memory, so that more than 2³¹ values take little of it.
func TestSignalInTheLastOfBillionsOfValues(t *testing.T) {
	const n, p = 300_001, 7200
	rng := rand.New(rand.NewPCG(2, 2))
	noise, signal := make([]float64, n), make([]float64, n)
	for i := range noise {
		noise[i], signal[i] = float64(rng.IntN(3)), float64(2*(i*2/n)) // sorted, so that partial sums grow large
	}
	codes := append(build([][]float64{noise}).Columns[0].Codes(n), build([][]float64{noise}).Columns[0].Codes(n)...)
	var arena store.Arena
	m := &store.Matrix{Samples: n}
	for j := range p - 1 {
		m.Columns = append(m.Columns, arena.BorrowCodes(codes[j:j+store.PackedSize(n)]))
	}
	m.Columns = append(m.Columns, arena.Copy(signal))
	view, err := store.NewView(t.Context(), job.Job{}, m, store.Spec{})
	if err != nil {
		t.Fatal(err)
	}
	probes := []design.Probe{{Vector: view.Vector(), Threshold: 0.999}}
	for i, x := range signal {
		probes[0].Vector[i] = x - 1
	}
	if err := view.All().Scan(t.Context(), 0, design.Query{Probes: probes}); err != nil {
		t.Fatal(err)
	}
	if hits := probes[0].Hits; len(hits) != 1 || hits[0].ID != p-1 || math.Abs(hits[0].Product-1) > 1e-9 {
		t.Errorf("hits are %v, want the last column with product 1", hits)
	}
}

func TestExtremeValuesAndFactorsHideNothing(t *testing.T) {
	const n, p = 101, 300
	for _, extreme := range []struct{ value, factor float64 }{{-3.4e38, 1}, {1e99, 1}, {0, 1e-45}, {0, 1e60}} {
		rng, columns := rand.New(rand.NewPCG(3, 3)), make([][]float64, p)
		for j := range n * p {
			columns[j%p] = append(columns[j%p], rng.NormFloat64())
		}
		columns[3][n-1] = extreme.value // in the row that is left out
		view, err := store.NewView(t.Context(), job.Job{}, build(columns), store.Spec{Rows: design.Sequence(n - 1), Factors: slices.Repeat([]float64{extreme.factor}, p)})
		if err != nil {
			t.Fatal(err)
		}
		for _, id := range []int32{3, 3 + 64} {
			x, _ := view.Standardised(t.Context(), []int32{id})
			probes := []design.Probe{{Vector: x[0], Threshold: 0.99 / extreme.factor}}
			if err := view.All().Scan(t.Context(), 1, design.Query{Probes: probes}); err != nil || len(probes[0].Hits) != 1 {
				t.Errorf("%+v: feature %d times itself gives the hits %v (%v)", extreme, id, probes[0].Hits, err)
			}
		}
	}
}
