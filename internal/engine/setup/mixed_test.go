package setup_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"widesel/family"
	"widesel/internal/engine/kinship"
	"widesel/internal/engine/setup"
	"widesel/internal/opaque"
	"widesel/internal/testkit/reference"
	"widesel/matrix"
)

// The last column is a cause that families share, and so most of the heritability. Of 100 features only 19 fit beside it.
func TestHeritabilityIsEstimatedBesideTheStrongestFeatures(t *testing.T) {
	const n, p = 80, 100
	rng := rand.New(rand.NewPCG(1, 1))
	columns, labels := reference.Columns(rng, "float64", n, p), make([]int, n)
	y := make([]float64, n)
	for i := range n {
		labels[i], y[i] = i/4, rng.NormFloat64()
		if columns[p-1][i] = rng.NormFloat64(); i%4 > 0 {
			columns[p-1][i] = columns[p-1][i-1]
		}
	}
	floats.AddScaled(y, 5, columns[p-1])
	m, _ := matrix.FromColumns(columns)
	x, _ := m.View(t.Context(), matrix.ViewSettings{})
	source := opaque.Get(x)
	source.Relatives.K = kinship.OfGroups(labels)
	everything := func(*setup.Trait) ([]int32, error) { return slices.Clone(source.Features), nil }
	trait, err := setup.New(t.Context(), source, family.Trait{Y: y}, setup.Options{Pilot: everything})
	if err != nil {
		t.Fatal(err)
	}
	if trait.Mixed.Empty.H < 0.9 || trait.Mixed.H > 0.5 || !slices.Equal(trait.Data.Groups, labels) {
		t.Errorf("h is %g alone and %g beside the features", trait.Mixed.Empty.H, trait.Mixed.H)
	}
}
