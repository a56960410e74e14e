package store

import (
	"math/rand/v2"
	"slices"
	"testing"

	"widesel/internal/engine/design"
	"widesel/internal/job"
)

func TestOneDenseColumnCostsGenotypesNothing(t *testing.T) {
	const n, p = 400, 50_000
	rng := rand.New(rand.NewPCG(5, 5))
	var arena Arena
	m, x := &Matrix{Samples: n}, make([]float64, n)
	for range p {
		for i := range x {
			x[i] = float64(rng.IntN(3))
		}
		m.Columns = append(m.Columns, arena.Copy(x))
	}
	m.Columns = append(m.Columns, m.Columns[p-1])
	genotypes, _ := NewView(t.Context(), job.Job{}, m, Spec{})
	for i := range x { // a third twin, which is dense
		x[i] = 7 - 0.3*x[i]
	}
	m.Columns = append(m.Columns, arena.Copy(x))
	mixed, err := NewView(t.Context(), job.Job{}, m, Spec{})
	if err != nil || len(mixed.Twins) != 1 || !slices.Equal(mixed.Twins[p-1], []int32{p, p + 1}) {
		t.Fatalf("the twins are %v (%v)", mixed.Twins, err)
	}
	if mixed.ColumnBytes > genotypes.ColumnBytes+1 {
		t.Errorf("a column is estimated at %d bytes, and at %d without the dense one", mixed.ColumnBytes, genotypes.ColumnBytes)
	}

	spec := Spec{Rows: design.Sequence(n), Features: mixed.Features}
	survey := newSurvey(newStandardised(m, spec, nil), &spec)
	if err := survey.run(t.Context(), 0); err != nil {
		t.Fatal(err)
	}
	search := newTwinSearch(survey.x, survey.projections)
	search.run(spec.Features)
	if search.pairs > p/10 { // The dense window alone would give about 8 p.
		t.Errorf("%d pairs of %d features were looked at", search.pairs, p)
	}
}
