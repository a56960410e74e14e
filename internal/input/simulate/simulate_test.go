package simulate

import (
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"widesel/internal/engine/store"
)

func generate(t *testing.T, s Settings) (*Cohort, [][]float64) {
	t.Helper()
	cohort, err := Generate(t.Context(), s)
	if err != nil {
		t.Fatal(err)
	}
	x := make([][]float64, s.Features)
	for j, column := range cohort.Set.Matrix.Columns {
		x[j] = make([]float64, s.Samples)
		column.Values(x[j])
	}
	return cohort, x
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.4f, want %.4f within %v", what, got, want, tolerance)
	}
}

func TestBlocksAndHeritability(t *testing.T) {
	for kind, storage := range map[Kind]store.Kind{Genotype: store.Packed, Gaussian: store.Float32} {
		s := Defaults(4001, 510, 10)
		s.Kind = kind
		cohort, x := generate(t, s)
		var within, apart, between []float64
		for j := 2; j < len(x); j++ {
			if cohort.Set.Matrix.Columns[j].Kind() != storage {
				t.Fatalf("%s: feature %d is not stored as kind %d", kind, j, storage)
			}
			if r := stat.Correlation(x[j-1], x[j], nil); j%25 == 0 {
				between = append(between, r)
			} else if within = append(within, r); j%25 > 1 {
				apart = append(apart, stat.Correlation(x[j-2], x[j], nil))
			}
			if frequency := stat.Mean(x[j], nil) / 2; kind == Genotype {
				near(t, "an allele frequency", frequency, 0.275, 0.25)
				near(t, "the share of heterozygotes", float64(floats.Count(func(g float64) bool { return g == 1 }, x[j]))/4001, 2*frequency*(1-frequency), 0.04)
			}
		}
		near(t, "the correlation of neighbours", stat.Mean(within, nil), 0.84, 0.01)
		near(t, "the correlation two apart", stat.Mean(apart, nil), 0.84*0.84, 0.01)
		near(t, "the correlation across blocks", stat.Mean(between, nil), 0, 0.02)

		score := make([]float64, s.Samples)
		for _, cause := range cohort.Causes {
			floats.AddScaled(score, cause.Beta, x[cause.Feature])
		}
		_, slope := stat.LinearRegression(score, cohort.Gaussian, nil, false)
		near(t, "the slope on the true score", slope, 1, 0.06)
		near(t, "the variance explained", math.Pow(stat.Correlation(score, cohort.Gaussian, nil), 2), 0.5, 0.04)
		near(t, "the share of cases", stat.Mean(cohort.Binomial, nil), 0.5, 0.05)
		near(t, "the share of events", stat.Mean(cohort.Event, nil), 0.7, 0.1)
		for name, r := range map[string]float64{
			"binomial": stat.Correlation(score, cohort.Binomial, nil),
			"poisson":  stat.Correlation(score, cohort.Poisson, nil),
			"hazard":   -stat.Correlation(score, cohort.Time, nil),
		} {
			near(t, "the score's correlation with "+name, r, 0.55, 0.25)
		}
	}
}

func TestThreadsChangeNothingAndSeedsEverything(t *testing.T) {
	for _, kind := range []Kind{Genotype, Gaussian} {
		describe := func(threads int, seed uint64) string {
			s := Defaults(37, 260, 4)
			s.Kind, s.Missing, s.Threads, s.Seed = kind, 0.1, threads, seed
			c, x := generate(t, s)
			return fmt.Sprint(x, c.Gaussian, c.Binomial, c.Poisson, c.Time, c.Event, c.Covariates, c.Causes)
		}
		if one := describe(1, 1); one != describe(5, 1) || one == describe(1, 2) {
			t.Errorf("%s: the cohort should depend on the seed alone", kind)
		}
	}
}

func TestMissingOnlyBlanks(t *testing.T) {
	for _, kind := range []Kind{Genotype, Gaussian} {
		s := Defaults(333, 100, 100)
		s.Kind = kind
		whole, want := generate(t, s)
		s.Missing = 0.2
		gappy, got := generate(t, s)
		gaps, all := 0.0, slices.Concat(want...)
		for i, x := range slices.Concat(got...) {
			if math.IsNaN(x) {
				gaps++
			} else if x != all[i] {
				t.Fatalf("%s: value %d changed", kind, i)
			}
		}
		near(t, "the missing share", gaps/float64(len(all)), 0.2, 0.01)
		if !slices.Equal(whole.Gaussian, gappy.Gaussian) {
			t.Errorf("%s: the trait changed", kind)
		}
	}
}

func TestExtremeSettingsGiveFiniteTraits(t *testing.T) {
	for _, s := range []Settings{
		Defaults(2, 1, 1), Defaults(50, 3, 0),
		{Samples: 20, Features: 5, Causal: 5, Kind: Gaussian, BlockSize: math.MaxInt, Correlation: 1, Heritability: 1, Missing: 1},
	} {
		c, _ := generate(t, s)
		if sum := floats.Sum(slices.Concat(c.Gaussian, c.Poisson, c.Time)); math.IsNaN(sum) || math.IsInf(sum, 0) || floats.Min(c.Time) <= 0 {
			t.Errorf("%+v: %+v", s, c)
		}
	}
}

func TestThinKeepsItsShare(t *testing.T) {
	source := rand.NewPCG(1, 2)
	for _, p := range []float64{0, 0.003, 0.16, 0.5, 0.999, 1} {
		kept := 0
		for range 20_000 {
			kept += bits.OnesCount64(thin(source, evenBits, p))
		}
		near(t, "the share kept", float64(kept)/640_000, p, 4*math.Sqrt(p*(1-p)/640_000))
	}
}
