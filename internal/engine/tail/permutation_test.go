package tail

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/combin"
	"pgregory.net/rapid"

	_ "widesel/internal/testkit/seeded"
)

func standardised(x []float64) []float64 {
	mean, sd := stat.PopMeanStdDev(x, nil)
	floats.AddConst(-mean, x)
	floats.Scale(1/sd, x)
	return x
}

func draw(n int, value func(i int) float64) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = value(i)
	}
	return standardised(x)
}

// genotype has so many samples with one copy, and with two.
func genotype(n, ones, twos int) []float64 {
	return draw(n, func(i int) float64 { return float64(max(0, min(1, ones+twos-i)) + max(0, min(1, twos-i))) })
}

func permutationOf(x, r []float64) *Permutation {
	return NewPermutation(Summarise(x, FeatureLevels), Summarise(r, ResidualLevels))
}

func residuals(kind string, n int, rng *rand.Rand) []float64 {
	return draw(n, func(i int) float64 {
		switch kind {
		case "log-normal":
			return math.Exp(rng.NormFloat64())
		case "t(3)":
			return rng.NormFloat64() / math.Hypot(rng.NormFloat64(), math.Hypot(rng.NormFloat64(), rng.NormFloat64()))
		case "zero-inflated":
			return math.Floor(rng.Float64()+0.2) * rng.ExpFloat64()
		case "2% cases":
			return float64(max(0, min(1, n/50-i)))
		case "2% cases and a covariate":
			return float64(max(0, min(1, n/50-i))) - 0.02*math.Exp(rng.NormFloat64()-0.5)
		}
		return rng.NormFloat64()
	})
}

var kinds = []string{"normal", "log-normal", "t(3)", "zero-inflated", "2% cases", "2% cases and a covariate"}

// All 40,320 orders of eight samples are tried.
func TestCountedTailsAreThoseOfEveryOrder(t *testing.T) {
	r := standardised([]float64{-3, -1, -1, 0, 0.5, 1, 2, 30})
	for _, x := range [][]float64{genotype(8, 1, 0), genotype(8, 2, 0), genotype(8, 1, 1), genotype(8, 2, 1)} {
		var sizes []float64
		for _, order := range combin.Permutations(8, 8) {
			u := 0.0
			for i, from := range order {
				u += x[i] * r[from]
			}
			sizes = append(sizes, math.Abs(u))
		}
		slices.Sort(sizes)
		ones := slices.Repeat([]int{1}, 8)
		rows, columns := FromCounts(x, ones), FromCounts(r, ones)
		for at := 0; at < len(sizes); at += 997 {
			first, _ := slices.BinarySearch(sizes, sizes[at]-1e-9)
			want := float64(len(sizes)-first) / float64(len(sizes))
			if got := math.Exp(countTables(&rows, &columns, sizes[at])); math.Abs(got/want-1) > 1e-9 {
				t.Fatalf("%.3g: the tail at %g is %g, want %g", x, sizes[at], got, want)
			}
		}
	}
}

// hypergeometric returns P(|U| ≥ u) for a genotype and a trait of cases, from every count of cases at each level.
func hypergeometric(n, ones, twos, cases int, u float64) (tail float64) {
	x, r := genotype(n, ones, twos), genotype(n, cases, 0)
	choose := func(n, k int) float64 { return combin.LogGeneralizedBinomial(float64(n), float64(k)) }
	for b := range min(twos, cases) + 1 {
		for a := max(0, cases-b-(n-ones-twos)); a <= min(ones, cases-b); a++ {
			sum := float64(a)*x[twos] + float64(b)*x[0] + float64(cases-a-b)*x[n-1]
			if math.Abs(sum*(r[0]-r[n-1])) >= u*(1-1e-9) {
				tail += math.Exp(choose(ones, a) + choose(twos, b) + choose(n-ones-twos, cases-a-b) - choose(n, cases))
			}
		}
	}
	return tail
}

func TestCasesAndGenotypesFollowTheHypergeometric(t *testing.T) {
	counted, approximated := 0, 0
	for _, c := range [][4]int{{1000, 1, 0, 10}, {1000, 2, 0, 10}, {1000, 20, 1, 10}, {1000, 420, 90, 10}, {5000, 30, 0, 50},
		{5000, 950, 50, 250}, {5000, 2100, 450, 100}, {50_000, 4000, 100, 500}, {1000, 420, 90, 500}} {
		n, ones, twos, cases := c[0], c[1], c[2], c[3]
		p := permutationOf(genotype(n, ones, twos), genotype(n, cases, 0))
		for z := 2.0; z < min(p.Edge(), 12); z *= 1.07 {
			u := z * math.Sqrt(float64(n))
			got, want := math.Exp(p.LogTail(z)), hypergeometric(n, ones, twos, cases, u)
			if p.Exact() {
				if counted++; math.Abs(got/want-1) > 1e-7 {
					t.Errorf("%v: the counted tail at %.2f is %g, want %g", c, z, got, want)
				}
				continue
			}
			// U lies on a lattice, so a smooth tail must lie between those half a step to either side.
			x, r := genotype(n, ones, twos), genotype(n, cases, 0)
			half := (x[twos] - x[n-1]) * (r[0] - r[n-1]) / 2
			if approximated++; got > 1.05*hypergeometric(n, ones, twos, cases, u-2*half) || got < 0.95*hypergeometric(n, ones, twos, cases, u+2*half) ||
				got > 2*want || got < want/2 {
				t.Errorf("%v: the tail at %.2f is %g, want about %g", c, z, got, want)
			}
		}
	}
	if counted < 50 || approximated < 50 {
		t.Errorf("%d tails were counted, and %d approximated", counted, approximated)
	}
}

// shuffledSizes returns |z| for so many random orders, descending. It draws only the samples off x's last value.
func shuffledSizes(x, r []float64, count int, rng *rand.Rand) []float64 {
	r, sizes := slices.Clone(r), make([]float64, count)
	base := x[len(x)-1]
	for b := range sizes {
		u := 0.0
		for i := 0; x[i] != base; i++ {
			k := i + rng.IntN(len(r)-i)
			r[i], r[k] = r[k], r[i]
			u += (x[i] - base) * r[i]
		}
		sizes[b] = math.Abs(u) / math.Sqrt(float64(len(x)))
	}
	slices.Sort(sizes)
	slices.Reverse(sizes)
	return sizes
}

func TestTailsAreThoseOfAMillionShuffles(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes many shuffles")
	}
	const n, shuffles = 400, 1_000_000
	rng := rand.New(rand.NewPCG(1, 1))
	features := map[string][]float64{
		"skewed measurement": draw(n, func(int) float64 { return math.Exp(rng.NormFloat64()) }),
		"rare dosage":        draw(n, func(i int) float64 { return float64(max(0, min(1, 6-i)))*0.7 + rng.Float64()*0.3/float64(1+i/6) }),
	}
	for _, c := range [][2]int{{1, 0}, {2, 0}, {3, 0}, {5, 0}, {10, 1}, {20, 0}, {120, 14}} {
		features[fmt.Sprint("genotype ", c)] = genotype(n, c[0], c[1])
	}
	for k, kind := range kinds {
		t.Run(kind, func(t *testing.T) {
			t.Parallel()
			r := residuals(kind, n, rand.New(rand.NewPCG(2, uint64(k))))
			var ratios []float64
			for name, x := range features {
				p, sizes := permutationOf(x, r), shuffledSizes(x, r, shuffles, rand.New(rand.NewPCG(3, uint64(k))))
				logP := func(rank int) float64 { return p.LogP(sizes[rank]) }
				// What matters of a p-value is how often it is under a level.
				for _, level := range []float64{1e-3, 1e-4} {
					under := 0
					for stride := 1 << 14; stride > 0; stride /= 2 {
						if logP(under+stride-1) <= math.Log(level) {
							under += stride
						}
					}
					ratio := float64(under) / shuffles / level
					ratios = append(ratios, ratio)
					// Among few cases each further carrier makes the tail about 30 times less. A smooth curve through
					// such steps is too low at some levels, and too high at others.
					lumpy := p.Exact() || kind[0] == '2'
					if ratio > 1.5 && !lumpy || ratio > 3.5 || ratio > 1.25 && p.Exact() || ratio < 0.5 && !lumpy {
						t.Errorf("%s: p is under %g in %.2f times that share of the shuffles", name, level, ratio)
					}
				}
			}
			if mean := stat.Mean(ratios, nil); mean > 1.1 {
				t.Errorf("on average p is under a level %.2f times too often", mean)
			}
		})
	}
}

func TestEveryTailIsAProbabilityThatFalls(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		n := rapid.SampledFrom([]int{50, 300, 3000}).Draw(t, "n")
		x := genotype(n, 1+rng.IntN(1+rng.IntN(n/2)), rng.IntN(2)*rng.IntN(n/10))
		if rapid.Bool().Draw(t, "dense") {
			x = residuals(rapid.SampledFrom(kinds).Draw(t, "feature"), n, rng)
		}
		p := permutationOf(x, residuals(rapid.SampledFrom(kinds).Draw(t, "kind"), n, rng))
		curve, least := NewCurve(p), 0.0
		for z := 2.0; z < 2*p.Edge(); z *= 1.1 {
			logP := p.LogP(z)
			if math.IsNaN(logP) || math.IsInf(logP, 0) || logP > 0 || logP > least+0.7 {
				t.Fatalf("log p is %g at %g, after %g", logP, z, least)
			}
			least = min(least, logP)
			if deviate := curve.Deviate(z); math.IsNaN(deviate) || deviate > 1.1*Deviate(logP)+0.3 && n > 50 {
				t.Fatalf("the curve has the deviate %g at %g, want %g", deviate, z, Deviate(logP))
			}
		}
		if z := curve.Quantile(3.9); curve.Tail(z*1.002, 0) > 1.05*math.Erfc(3.9/math.Sqrt2) {
			t.Fatalf("the tail past the quantile %g is %g", z, curve.Tail(z*1.002, 0))
		}
	})
}

func BenchmarkTail(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 1))
	r := Summarise(residuals("log-normal", 5000, rng), ResidualLevels)
	for name, x := range map[string][]float64{"pair": genotype(5000, 2, 0), "rare": genotype(5000, 30, 0), "common": genotype(5000, 2100, 450),
		"dense": residuals("normal", 5000, rng)} {
		p := NewPermutation(Summarise(x, FeatureLevels), r)
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				p.LogTail(4)
			}
		})
	}
}
