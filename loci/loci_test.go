package loci_test

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"widesel/family"
	"widesel/forward"
	"widesel/internal/engine/resample"
	"widesel/lasso"
	"widesel/loci"
	"widesel/matrix"
	"widesel/mfdr"
	"widesel/screen"
)

func TestLociAreConnectedSets(t *testing.T) {
	for seed, s := range []struct {
		n, p, selected int
		chromosomes    []string
	}{
		{200, 400, 120, []string{"1", "2", ""}},
		{3000, 400, 90, []string{"1", "2", ""}}, // which are compared by sketches
		{1100, 3000, 600, []string{"1"}},        // more than are held at once
	} {
		c := newCohort(t, uint64(seed), s.n, s.p, 0.85, s.chromosomes...)
		features := rand.New(rand.NewPCG(uint64(seed), 1)).Perm(s.p)[:s.selected]
		got, want := must(c.Group(t.Context(), features)), c.naive(features)
		if !reflect.DeepEqual(got, want) || len(want) < 10 || len(want) > s.selected*3/4 {
			t.Errorf("%+v: %d loci, and not those %d", s, len(got), len(want))
		}
	}
}

func TestMistakesAreErrors(t *testing.T) {
	c, other := newCohort(t, 1, 100, 40, 0.8, "1"), newCohort(t, 1, 90, 40, 0.8, "1")
	y, ctx := c.trait(1, 1, 3), t.Context()
	failed := func(_ any, err error) bool { return err != nil }
	for k, fails := range []bool{
		failed(c.Group(ctx, []int{40})), failed(c.Group(ctx, []int{1 << 32})), failed(loci.NewMap(c.x, loci.Settings{Window: -1})),
		failed(c.FineMap(ctx, c.x, y, []loci.Locus{{}})), failed(other.FineMap(ctx, c.x, y, []loci.Locus{{3}})),
		failed(mfdr.Fit(ctx, c.x, y, mfdr.Settings{CountLoci: true})), failed(mfdr.Fit(ctx, c.x, y, mfdr.Settings{Loci: other.Map})),
		failed(forward.Fit(ctx, c.x, y, forward.Settings{Loci: c.Map, Quadratic: true})),
	} {
		if !fails {
			t.Errorf("mistake %d passed", k)
		}
	}
}

func featuresOf(step lasso.Step) (features []int) {
	for _, c := range step.Selected {
		features = append(features, c.Feature)
	}
	return features
}

func TestAPathCountsItsLoci(t *testing.T) {
	c := newCohort(t, 2, 400, 1000, 0.9, "1", "2", "3", "")
	y := c.trait(2, 0.25, 5, 9, 45, 48, 205, 209, 465)
	s := mfdr.Settings{Loci: c.Map, CountLoci: true, Target: 0.3}
	r, chosen := must(mfdr.Fit(t.Context(), c.x, y, s)), -1
	for k, step := range r.Path.Steps {
		count := len(c.naive(featuresOf(step)))
		rate := min(1, r.Rates[k].EF/float64(max(1, count)))
		if r.Loci[k].Loci != count || math.Abs(r.Loci[k].MFDR-rate) > 1e-12 {
			t.Fatalf("step %d has %+v, not %d and %g", k, r.Loci[k], count, rate)
		}
		if rate <= s.Target {
			chosen = k
		}
	}
	s.CountLoci = false
	if byFeatures := must(mfdr.Fit(t.Context(), c.x, y, s)).Chosen; r.Chosen != chosen || byFeatures <= chosen {
		t.Errorf("step %d is chosen, not %d, and by features %d", r.Chosen, chosen, byFeatures)
	}
}

func TestShufflesCountTheirLoci(t *testing.T) {
	const shuffles = 5
	c := newCohort(t, 3, 300, 600, 0.9, "1")
	y, path := c.trait(3, 0.4, 5, 45, 105, 205, 305, 405, 465, 505), lasso.Settings{Lambdas: []float64{0.26, 0.21}, Tol: 1e-9}
	r := must(mfdr.Fit(t.Context(), c.x, y, mfdr.Settings{Path: path, Loci: c.Map, Permutations: shuffles, Seed: 7, Tails: family.NormalTails}))
	want := make([]float64, 2)
	for b := range shuffles {
		shuffled := y
		shuffled.Y = resample.Pick(y.Y, resample.Shuffle(7, b, 300))
		for k, step := range must(lasso.Fit(t.Context(), c.x, shuffled, path)).Steps {
			want[k] += float64(len(c.naive(featuresOf(step)))) / shuffles
		}
	}
	for k := range want {
		if got := r.Loci[k].EF; math.Abs(got-want[k]) > 1e-12 || k == 1 && got >= r.Permuted[k].EF {
			t.Errorf("step %d expects %g loci, not %g, and %g features", k, got, want[k], r.Permuted[k].EF)
		}
	}
}

func TestOnlyANewLocusRaisesAThreshold(t *testing.T) {
	const q, m = 0.2, 600
	c := newCohort(t, 4, 500, m, 0.9, "1", "2")
	y := c.trait(4, 0.2, 5, 7, 9, 45, 48, 205, 209, 465)
	r := must(forward.Fit(t.Context(), c.x, y, forward.Settings{Stopping: forward.Stopping{Rule: forward.BH, Target: q}, Loci: c.Map}))
	thresholds := must(forward.Stopping{Rule: forward.BH, Target: q}.Thresholds(r.Evidence))
	var entered []int
	for k, step := range r.Steps {
		entered = append(entered, step.Feature)
		want := q * float64(len(c.naive(entered))) / m
		if math.Abs(thresholds[k]-want) > 1e-9 || k <= r.Size && step.P <= want != (k < r.Size) {
			t.Errorf("step %d of %d kept has p = %g, against %g and not %g", k, r.Size, step.P, thresholds[k], want)
		}
	}
	if r.Evidence.Loci[r.Size-1] == r.Size {
		t.Error("every step opened a locus")
	}

	tests := must(screen.Run(t.Context(), c.x, y, screen.Settings{}))
	got := must(screen.AmongLoci(t.Context(), tests, c.Map, q, 0))
	slices.SortFunc(tests, func(a, b screen.Test) int { return int(math.Copysign(1, a.LogP-b.LogP)) })
	want, features := 0, []int{}
	for k := 0; tests[k].Q <= q; k++ {
		if features = append(features, tests[k].Feature); math.Exp(tests[k].LogP) <= q*float64(len(c.naive(features)))/m {
			want = k + 1
		}
	}
	if len(got) != want || want == len(features) || got[want-1].Feature != features[want-1] {
		t.Errorf("%d tests are selected, not %d of %d", len(got), want, len(features))
	}
}

func TestAMapWithoutPlaces(t *testing.T) {
	x := must(must(matrix.FromColumns([][]float64{{1, 2, 3, 4, 9}, {2, 1, 2, 1, 1.5}, {-1, -2, -4, -4, -8}})).View(t.Context(), matrix.ViewSettings{}))
	if got := must(must(loci.NewMap(x, loci.Settings{})).Group(t.Context(), []int{2, 1, 0})); !reflect.DeepEqual(got, []loci.Locus{{2, 0}, {1}}) {
		t.Error(got)
	}
}
