package structure

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"widesel/internal/engine/design"
	"widesel/internal/engine/glm"
	"widesel/internal/engine/store"
	"widesel/internal/input/simulate"
	"widesel/internal/job"
)

func chromosomes(c *simulate.Cohort) func(int32) string {
	return func(id int32) string { return c.Set.Features.At(int(id)).Chrom }
}

func detect(t testing.TB, view *design.View, covariates *glm.Frame, chromosome func(int32) string) Finding {
	t.Helper()
	found, err := Detect(t.Context(), 0, view, covariates, chromosome)
	if err != nil {
		t.Fatal(err)
	}
	return found
}

func TestDetectMeasuresResemblance(t *testing.T) {
	for name, c := range map[string]struct {
		with change
		want float64
	}{
		"pairs of siblings": {func(s *simulate.Settings) { s.FamilySize = 2 }, 1.25},
		"five siblings":     {func(s *simulate.Settings) { s.FamilySize = 5 }, 2},
		"three visits":      {func(s *simulate.Settings) { s.Visits, s.Missing = 3, 0.01 }, 3},
		"admixture":         {func(s *simulate.Settings) { s.Populations = 2 }, 2.1},
	} {
		made := cohort(t, 600, 6000, c.with)
		view := viewOf(t, made, store.Spec{})
		if got := detect(t, view, nil, chromosomes(made)); !got.Found || math.Abs(got.Inflation/c.want-1) > 0.25 {
			t.Errorf("%s: %+v, want about %v", name, got, c.want)
		}
		if got := detect(t, view, nil, func(int32) string { return "" }); !got.Found {
			t.Errorf("%s, without chromosomes: %+v", name, got)
		}
		if got := detect(t, view, nil, func(int32) string { return "6" }); got.Found {
			t.Errorf("%s, on one chromosome: %+v", name, got)
		}
		rewrite(made, func(i, _ int, x float64) float64 { return math.Abs(x - 0.01*float64(i%5)) })
		if got := detect(t, viewOf(t, made, store.Spec{}), nil, chromosomes(made)); !got.Found {
			t.Errorf("%s, as dosages: %+v", name, got)
		}
	}
}

func TestDetectPassesUnrelatedSamples(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	plain := func(*simulate.Settings) {}
	for name, c := range map[string]struct {
		n, p  int
		with  change
		value func(i, j int, x float64) float64
	}{
		"few samples":    {30, 6000, plain, nil},
		"strong linkage": {313, 6000, func(s *simulate.Settings) { s.Correlation, s.BlockSize = 0.98, 100 }, nil},
		"two regions":    {313, 200, func(s *simulate.Settings) { s.Correlation, s.BlockSize = 0.999, 100 }, nil},
		"one region":     {313, 2000, func(s *simulate.Settings) { s.Correlation, s.BlockSize = 0.999, 2000 }, nil},
		"missing calls":  {313, 2000, func(s *simulate.Settings) { s.Missing = 0.2 }, nil},
		"expression":     {60, 6000, func(s *simulate.Settings) { s.Kind, s.Correlation, s.BlockSize = simulate.Gaussian, 1, 6000 }, nil},
		"indicators":     {60, 6000, func(s *simulate.Settings) { s.Visits = 3 }, func(_, _ int, x float64) float64 { return min(x, 1) }},
		"poor samples": {313, 2000, plain, func(i, _ int, x float64) float64 {
			if i%4 == 0 && random.Float64() < 0.9 {
				return math.NaN()
			}
			return x
		}},
		"rare variants": {313, 2000, plain, func(_, j int, x float64) float64 {
			if j%50 != 0 && random.Float64() < 0.98 {
				return 0
			}
			return x
		}},
	} {
		for seed := range uint64(8) {
			made := cohort(t, c.n, c.p, func(s *simulate.Settings) { s.Seed = seed; c.with(s) })
			if c.value != nil {
				rewrite(made, c.value)
			}
			view := viewOf(t, made, store.Spec{})
			for _, chromosome := range []func(int32) string{chromosomes(made), func(int32) string { return "" }} {
				if got := detect(t, view, nil, chromosome); got.Found {
					t.Errorf("%s, seed %d: %+v", name, seed, got)
				}
			}
		}
	}
}

func TestComponentsAsCovariatesLeaveNothingToDetect(t *testing.T) {
	made := cohort(t, 800, 10_000, func(s *simulate.Settings) { s.Populations = 3 })
	view := viewOf(t, made, store.Spec{})
	vectors, _, err := Components(t.Context(), job.Job{}, view, 10)
	if err != nil {
		t.Fatal(err)
	}
	for k, want := range map[int]bool{0: true, 1: true, 2: false, 10: false} {
		frame := glm.NewBasis(&glm.State{Shape: glm.Shape{Samples: 800, HasIntercept: true}}, vectors[:k]).Frame
		if got := detect(t, view, frame, chromosomes(made)); got.Found != want {
			t.Errorf("with %d components: %+v", k, got)
		}
	}
}

func BenchmarkDetect(b *testing.B) {
	for _, n := range []int{313, 5000} {
		made := cohort(b, n, 20_000, func(*simulate.Settings) {})
		view := viewOf(b, made, store.Spec{})
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			for b.Loop() {
				detect(b, view, nil, chromosomes(made))
			}
		})
	}
}
