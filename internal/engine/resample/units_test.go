package resample

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	_ "widesel/internal/testkit/seeded"
)

func TestDrawsKeepGroupsWholeAndStayBalanced(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n, largest := rapid.IntRange(20, 200).Draw(t, "samples"), rapid.IntRange(1, 5).Draw(t, "largest")
		seed := rapid.Uint64().Draw(t, "seed")
		rng := Source("test", seed, 0)
		labels, marks, sizes := make([]int, n), make([]float64, n), map[int]int{}
		for at, i := range rng.Perm(n) {
			labels[i], marks[i] = -7*(at/largest), float64(rng.IntN(4)/3)
			sizes[labels[i]]++
		}
		u := NewUnits(marks, labels)

		folds, cases := u.Folds(seed, 0, 3), make([]float64, 3)
		held, count := u.Share(seed, 0.3), 0.0
		for i := range n {
			cases[folds[i]] += marks[i]
			if first := slices.Index(labels, labels[i]); folds[i] != folds[first] || held[i] != held[first] {
				t.Fatalf("samples %d and %d are parted", first, i)
			}
			if held[i] {
				count++
			}
		}
		if slices.Max(cases)-slices.Min(cases) > float64(largest) || math.Abs(count-0.3*float64(n)) > float64(largest)+1 {
			t.Fatalf("the folds have %v cases, and %g of %d are held out", cases, count, n)
		}

		times := make([]int, n)
		for _, i := range u.Bootstrap(seed, 0) {
			times[i]++
		}
		drawn := 0
		for label := range sizes {
			drawn += times[slices.Index(labels, label)]
		}
		if drawn != len(sizes) || Parted(u, times) != 0 {
			t.Fatalf("%d of %d groups are drawn, %d of them in part", drawn, len(sizes), Parted(u, times))
		}
	})
}

func TestPartedCountsGroups(t *testing.T) {
	u := NewUnits(make([]float64, 6), []int{5, 9, 5, 9, 2, 5})
	if got := Parted(u, []bool{true, true, false, true, false, false}); got != 1 {
		t.Error(got)
	}
}
