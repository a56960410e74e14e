package loci_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"widesel/family"
	"widesel/loci"
	"widesel/screen"
)

// nearTwin copies a column, but for a few samples.
func nearTwin(rng *rand.Rand, column []float64, changes int) []float64 {
	twin := slices.Clone(column)
	for range changes {
		twin[rng.IntN(len(twin))] = column[rng.IntN(len(twin))]
	}
	return twin
}

func featuresIn(set loci.Set) (features []int) {
	for _, c := range set {
		features = append(features, c.Feature)
	}
	slices.Sort(features)
	return features
}

func TestTwinsShareTheirSetWhereverTheyLie(t *testing.T) {
	for _, samples := range []int{300, 2500} {
		c, rng := newCohort(t, 11, samples, 400, 0.3, "1", "2", "scaffold_9", ""), rand.New(rand.NewPCG(1, 1))
		twins := []int{5, 25, 45, 65, 165} // on chromosome 1, on two others, unplaced, and 16 Mb away
		c.columns[25], c.columns[165] = c.columns[5], c.columns[5]
		c.columns[45], c.columns[65] = slices.Clone(c.columns[5]), slices.Clone(c.columns[5])
		c.columns[45][0], c.columns[65][1] = math.NaN(), math.NaN()
		c.columns[105] = nearTwin(rng, c.columns[5], samples/8)
		c.finish(t)
		y := c.trait(3, 8/math.Sqrt(float64(samples)), 5)
		for _, selected := range [][]int{{5}, {65}, {45}, {105, 5, 25, 45, 65, 165}} {
			groups := must(c.Group(t.Context(), selected))
			sets := slices.Concat(must(c.FineMap(t.Context(), c.x, y, groups))...)
			if len(groups) != 1 || len(sets) != 1 || !slices.Equal(slices.DeleteFunc(featuresIn(sets[0]), func(j int) bool { return j == 105 }), twins) {
				t.Errorf("%d samples, %v selected: loci %v with sets %v", samples, selected, groups, sets)
			}
		}
	}
}

// The effects are fitted to at most 400 features, but every one of these shares the probability.
func TestAVeryLargeSetIsWhole(t *testing.T) {
	const twins = 1500
	c, rng := newCohort(t, 12, 400, 2000, 0.3, "1"), rand.New(rand.NewPCG(2, 2))
	for j := 1; j < twins; j++ {
		c.columns[j] = nearTwin(rng, c.columns[0], 1)
	}
	c.finish(t)
	sets := must(c.FineMap(t.Context(), c.x, c.trait(4, 0.5, 0), []loci.Locus{{7}}))[0]
	if len(sets) != 1 || len(sets[0]) < twins*3/4 || slices.Max(featuresIn(sets[0])) >= twins || sets[0][0].PIP > 0.1 {
		t.Fatalf("%d sets; the first has %d features, and starts with %+v", len(sets), len(sets[0]), sets[0][0])
	}
}

func TestASignalBetweenTwoLociIsReportedOnce(t *testing.T) {
	c := newCohort(t, 13, 800, 100, 0, "1") // no LD, and variants 100 kb apart
	sets := must(c.FineMap(t.Context(), c.x, c.trait(5, 0.5, 10, 12, 14), []loci.Locus{{10}, {14}}))
	var found []int
	for _, set := range slices.Concat(sets...) {
		found = append(found, featuresIn(set)...)
	}
	if slices.Sort(found); !slices.Equal(found, []int{10, 12, 14}) {
		t.Error(sets)
	}
}

// A screen selects dozens of proxies of each cause, which together separate a few cases from the controls.
func TestSetsOfAScreenHoldTheirCauses(t *testing.T) {
	sets, covering := 0, 0
	for seed := range uint64(12) {
		c, causes := newCohort(t, seed, 300, 600, 0.97, "1", "2", "3"), []int{30, 90, 210, 330, 450}
		y := c.trait(seed, 1.3, causes...)
		limit := slices.Sorted(slices.Values(y.Y))[200]
		for i, liability := range y.Y {
			y.Y[i] = min(1, max(0, math.Ceil(liability-limit)))
		}
		y.Family = family.Binomial
		var selected []int
		for _, test := range must(screen.AmongLoci(t.Context(), must(screen.Run(t.Context(), c.x, y, screen.Settings{})), c.Map, 0.5, 0)) {
			selected = append(selected, test.Feature)
		}
		for _, set := range slices.Concat(must(c.FineMap(t.Context(), c.x, y, must(c.Group(t.Context(), selected))))...) {
			if sets++; slices.ContainsFunc(set, func(m loci.Candidate) bool { return slices.Contains(causes, m.Feature) }) {
				covering++
			}
		}
	}
	if sets < 45 || covering < sets*9/10 {
		t.Errorf("%d of %d sets hold a cause", covering, sets)
	}
}

func TestDistantPairsAreLinkedRightAtTheLimit(t *testing.T) {
	for _, samples := range []int{60, 700, 3000} {
		c, rng := newCohort(t, 14, samples, 280, 0, "1", "2", "", "3"), rand.New(rand.NewPCG(3, 3))
		for j := 0; j < 140; j++ { // r² is then about a half, for common and rare variants
			c.columns[j+140] = nearTwin(rng, c.columns[j], samples/3)
			c.pos[j], c.pos[j+140] = int64(j+1)*1e6, int64(j+141)*1e6
		}
		c.finish(t)
		features := rng.Perm(280)
		features = slices.DeleteFunc(features, func(j int) bool { return slices.Min(c.filled[j]) == slices.Max(c.filled[j]) })
		if got, want := must(c.Group(t.Context(), features)), c.naive(features); !slices.EqualFunc(got, want, slices.Equal) {
			t.Errorf("%d samples: %d loci, and not those %d", samples, len(got), len(want))
		}
	}
}
