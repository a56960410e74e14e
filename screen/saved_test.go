package screen

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"widesel/family"
	"widesel/internal/engine/glm"
	"widesel/internal/opaque"
	"widesel/internal/testkit/reference"
	"widesel/matrix"
)

func TestSavedTestsWithoutSlopesGetThem(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	columns := reference.Columns(rng, "float64", 100, 10)
	trait := reference.Trait(rng, family.Binomial, columns, reference.Sequence(100), 1)
	m, err := matrix.FromColumns(columns)
	if err != nil {
		t.Fatal(err)
	}
	x, err := m.View(t.Context(), matrix.ViewSettings{})
	if err != nil {
		t.Fatal(err)
	}
	want, err := Run(t.Context(), x, trait, Settings{})
	if err != nil {
		t.Fatal(err)
	}
	null, err := glm.NewNull(t.Context(), opaque.Get(x), trait)
	if err != nil {
		t.Fatal(err)
	}
	saved := slices.Clone(want)
	for j := range saved {
		saved[j].Beta, saved[j].SE = math.NaN(), math.NaN()
	}
	if err := addSlopes(t.Context(), 1, opaque.Get(x), null, saved); err != nil || !slices.Equal(saved, want) {
		t.Errorf("got %v, want %v: %v", saved, want, err)
	}
}
