package kinship_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"widesel/effects"
	"widesel/family"
	"widesel/internal/engine/kinship"
	"widesel/internal/engine/vec"
	"widesel/internal/opaque"
	"widesel/lasso"
	"widesel/mixed"
)

// Each sample is left out in turn, and predicted by the conditional mean of a normal distribution.
func TestEachSampleIsPredictedFromTheOthers(t *testing.T) {
	const h = 0.4
	for seed, kind := range kinds {
		s, rng := newStudy(t, kind, uint64(seed)), rand.New(rand.NewPCG(1, 1))
		roots, v := make([]float64, samples), mat.NewDense(samples, samples, nil)
		v.Scale(h, s.full)
		for i := range roots {
			roots[i] = 0.5 + rng.Float64()
			v.Set(i, i, v.At(i, i)+(1-h)/(roots[i]*roots[i]))
		}
		var weights mat.VecDense
		must(0, weights.SolveVec(v, mat.NewVecDense(samples, vec.Ones(samples)[:samples])))
		mean := floats.Dot(weights.RawVector().Data, s.trait.Y) / mat.Sum(&weights)

		got := must(opaque.Get(s.k).PredictFromOthers(t, s.trait.Y, roots, h))
		for i := 0; i < samples; i += 7 {
			others, with := mat.DenseCopyOf(v), mat.Col(nil, i, v)
			others.SetRow(i, make([]float64, samples))
			others.SetCol(i, make([]float64, samples))
			others.Set(i, i, 1)
			with[i] = 0
			must(0, weights.SolveVec(others, mat.NewVecDense(samples, with)))
			want := mean*(1-mat.Sum(&weights)) + floats.Dot(weights.RawVector().Data, s.trait.Y)
			requireClose(t, kind, got[i:i+1], []float64{want}, 1e-8)
		}
	}
}

// Cases that are independent of the relationships must not seem heritable because each is fitted by its own effect.
func TestCasesDoNotRaiseTheirOwnHeritability(t *testing.T) {
	s, total := newStudy(t, "dense", 1), 0.0
	for seed := range uint64(20) {
		rng, y := rand.New(rand.NewPCG(seed, 2)), make([]float64, samples)
		for i := range y {
			y[i] = math.Floor(rng.Float64() + 0.2)
		}
		total += must(mixed.Whiten(t.Context(), s.x, family.Trait{Family: family.Binomial, Y: y}, s.k, mixed.Settings{})).Heritability
	}
	if mean := total / 20; mean == 0 || mean > 0.1 {
		t.Errorf("the mean heritability is %g", mean)
	}
}

func TestAModelBesideFeaturesIsThatOfItsHeritability(t *testing.T) {
	eachWay(t, func(t *testing.T, s *study) {
		trait, rng := s.trait, rand.New(rand.NewPCG(1, 3))
		trait.Y = slices.Clone(trait.Y)
		for i := range trait.Y { // which keeps h from its limit
			trait.Y[i] += 1.5 * rng.NormFloat64()
		}
		first := must(mixed.Whiten(t.Context(), s.x, trait, s.k, mixed.Settings{}))
		m := must(first.Beside(t.Context(), []int{1}))
		if m.Heritability == first.Heritability || m.NullHeritability != first.Heritability {
			t.Fatalf("h went from %g to %g", first.Heritability, m.Heritability)
		}
		fresh := must(mixed.Whiten(t.Context(), s.x, trait, s.k, mixed.Settings{Fixed: true, Heritability: m.Heritability}))
		settings := lasso.Settings{Steps: 8, MinRatio: 0.3, Tol: 1e-10}
		got, want := must(lasso.Fit(t.Context(), m.X, m.Trait, settings)), must(lasso.Fit(t.Context(), fresh.X, fresh.Trait, settings))
		requireClose(t, "slopes", slopes(got.Steps[7]), slopes(want.Steps[7]), 1e-7)
	})
}

func TestEffectsNeverRestOnEstimatedNorms(t *testing.T) {
	for seed, kind := range kinds {
		s := newStudy(t, kind, uint64(seed))
		refit := func(t *testing.T) (numbers []float64) {
			m := s.at(t, 0.7)
			for _, e := range must(effects.Together(t.Context(), m.X, m.Trait, []int{1, 2, 77}, effects.Settings{})).Selected {
				numbers = append(numbers, e.Beta, e.SE)
			}
			return numbers
		}
		exact := refit(t)
		t.Run(kind, func(t *testing.T) {
			kinship.UseEstimates(t)
			requireClose(t, "effects", refit(t), exact, 1e-9)
		})
	}
}
