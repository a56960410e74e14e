package screen

import (
	"cmp"
	"context"
	"math"
	"slices"

	"widesel/internal/opaque"
	"widesel/loci"
)

// AmongLoci returns the tests that hold the false discovery rate among loci within a target, the strongest first. They are the
// most for which
//
//	p ≤ target × k/m
//
// where p is the largest of their p-values, k the number of their loci, and m the number of tests. Each Q is the least
// target at which that test is selected. threads is the most to use, or 0 for one on each processor.
func AmongLoci(ctx context.Context, tests []Test, m *loci.Map, target float64, threads int) ([]Test, error) {
	var best []Test // No others can be selected, since k is at most the number of features.
	tested := 0.0
	for _, t := range tests {
		if t.Q <= target {
			best = append(best, t)
		}
		if !math.IsNaN(t.Q) {
			tested++
		}
	}
	slices.SortStableFunc(best, func(a, b Test) int { return cmp.Compare(a.LogP, b.LogP) })
	features := make([]int, len(best))
	for k, t := range best {
		features[k] = t.Feature
	}
	ids, err := opaque.Get(m).View.IDs(features)
	if err != nil {
		return nil, err
	}
	counts, err := opaque.Get(m).NewSeries().Follow(ctx, threads, ids)
	if err != nil {
		return nil, err
	}
	q := 1.0
	for k := len(best) - 1; k >= 0; k-- {
		q = min(q, math.Exp(best[k].LogP)*tested/float64(counts[k]))
		best[k].Q = q
	}
	return slices.DeleteFunc(best, func(t Test) bool { return t.Q > target }), nil
}
