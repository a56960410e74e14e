package screen

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"widesel/family"
	"widesel/internal/job/work"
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
	want, err := Run(t.Context(), x, trait, Settings{Tails: family.NormalTails})
	if err != nil {
		t.Fatal(err)
	}
	saved := slices.Clone(want)
	for j := range saved {
		saved[j].Beta, saved[j].SE = math.NaN(), math.NaN()
	}
	units := work.Open(t.TempDir(), time.Hour, nil)
	defer units.Close()
	source := opaque.Get(x)
	source.Job.Work = units.Scope("aa", work.Shard{})
	work.Save(source.Job.Work, "tests", saved)
	if err := units.Flush(); err != nil {
		t.Fatal(err)
	}
	got, err := Run(t.Context(), opaque.With(new(matrix.View), source), trait, Settings{Tails: family.NormalTails})
	if used, _ := units.Survey(nil); err != nil || used != 1 || !slices.Equal(got, want) {
		t.Errorf("from %d units got %v, want %v: %v", used, got, want, err)
	}
}
