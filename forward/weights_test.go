package forward_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"widesel/family"
	"widesel/forward"
	"widesel/internal/testkit/reference"
	"widesel/matrix"
	"widesel/screen"
)

// There are enough candidates for most to be judged by bounds. A screen with the earlier steps as covariates
// computes every statistic in full.
func TestWeightedAndStratifiedSequencesAreTheGreedyOnes(t *testing.T) {
	const n, p = 200, 2500
	for seed := range uint64(6) {
		rng := rand.New(rand.NewPCG(seed, 5))
		columns := make([][]float64, p)
		for j := range columns {
			for range n {
				columns[j] = append(columns[j], float64(rng.IntN(2)+rng.IntN(2)))
			}
		}
		trait := reference.Trait(rng, family.Family(min(seed, 3)), columns, reference.Sequence(n), 1)
		trait.Ties = family.EfronTies
		for i := range n {
			trait.Offset = append(trait.Offset, rng.NormFloat64()/4)
			if seed != 3 {
				trait.Weights = append(trait.Weights, rng.ExpFloat64())
			}
			if trait.Family == family.Cox {
				trait.Y[i] = math.Ceil(trait.Y[i]*5) + 1
				trait.Strata = append(trait.Strata, i%int(seed))
				trait.Entry = append(trait.Entry, math.Floor(trait.Y[i]*rng.Float64()/2))
			}
		}
		m, err := matrix.FromColumns(columns)
		if err != nil {
			t.Fatal(err)
		}
		x, err := m.View(t.Context(), matrix.ViewSettings{})
		if err != nil {
			t.Fatal(err)
		}
		r, err := forward.Fit(t.Context(), x, trait, forward.Settings{Steps: 10, Tails: family.NormalTails})
		if err != nil || len(r.Steps) != 10 {
			t.Fatal(seed, err)
		}
		for k, step := range r.Steps {
			tests, err := screen.Run(t.Context(), x, trait, screen.Settings{Tails: family.NormalTails})
			if err != nil {
				t.Fatal(err)
			}
			tests = slices.DeleteFunc(tests, func(test screen.Test) bool { return math.IsNaN(test.Statistic) })
			best := slices.MaxFunc(tests, func(a, b screen.Test) int { return int(math.Copysign(1, a.Statistic-b.Statistic)) })
			if best.Feature != step.Feature || math.Abs(best.Statistic/step.Statistic-1) > 1e-5 {
				t.Fatalf("seed %d, step %d: got %v, want %v", seed, k+1, step, best)
			}
			trait.Covariates = append(trait.Covariates, columns[step.Feature])
		}
	}
}
