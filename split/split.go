// Package split gives p-values to the features of a penalised fit, by splitting the samples again and again. The method is
// that of Meinshausen, Meier and Bühlmann, "P-values for high-dimensional regression".
//
// Each split selects features on one half of the samples, and tests them together on the other. Unlike a marginal false
// discovery, a feature is null here if it adds nothing to the rest of the selection. The halves must be independent, so they take
// the trait's Groups whole, and a mixed model needs a sparse relationship matrix.
package split

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"widesel/family"
	"widesel/internal/engine/resample"
	"widesel/internal/engine/setup"
	"widesel/internal/job"
	"widesel/internal/job/limit"
	"widesel/internal/opaque"
	"widesel/lasso"
	"widesel/matrix"
)

// Settings define the splits. A field left at zero takes its default.
type Settings struct {
	// Splits is their number, by default 100.
	Splits int
	// Penalty, Alpha and Gamma are those of the path that selects, as in [lasso.Settings].
	Penalty      lasso.Penalty
	Alpha, Gamma float64
	// Tails are those of the selection and of the tests.
	Tails family.Tails
	// Seed decides the halves.
	Seed uint64
	// Threads is the most to use, by default one for each processor. Results do not depend on it.
	Threads int
	// Progress, if set, is told how many splits are done.
	Progress func(done, total int)
}

// Result has a test of each feature.
type Result struct {
	// Tests are in column order.
	Tests []Test
	// Unfit counts the splits in which a half could not be fitted. They give every feature a p-value of 1.
	Unfit int
}

// Test is the evidence for the feature in a column of the matrix.
type Test struct {
	Feature int
	// P is corrected for all the features: to take those with P ≤ a holds the family-wise error rate within a.
	// To take those with Q ≤ a aims at a false discovery rate of a.
	P, Q float64
}

// Fit tests each penalised feature of a view.
func Fit(ctx context.Context, x *matrix.View, trait family.Trait, s Settings) (*Result, error) {
	s.Splits = cmp.Or(s.Splits, 100)
	if err := limit.Check("split: Splits", s.Splits, limit.Resamples); err != nil {
		return nil, err
	}
	whole, err := setup.New(ctx, opaque.Get(x), trait, setup.Options{Threads: s.Threads, For: setup.Halves, Tails: s.Tails})
	switch {
	case err != nil:
		return nil, err
	case s.Splits < 0:
		return nil, errors.New("split: Splits must not be negative")
	}
	j, view := whole.Job, whole.View
	const vectors = 300
	series := job.Series{Key: "halving", Count: s.Splits, Progress: s.Progress,
		Bytes: view.SubsetBytes + 8*vectors*int64(view.Samples()) + 4*int64(mostSelected(whole.Given.Trait))*view.ColumnBytes}
	values := map[int32][]float64{}
	run := func(j job.Job, b int) (savedSplit, error) { return s.run(ctx, j, whole, b) }
	unfit, why, err := resample.Each(ctx, j, series, run, func(one savedSplit) {
		for k, id := range one.IDs {
			values[id] = append(values[id], one.P[k])
		}
	})
	if err != nil {
		return nil, err
	}
	if unfit == s.Splits {
		return nil, fmt.Errorf("no half of the samples can be fitted: %s", why)
	}
	r := &Result{Unfit: unfit}
	for _, id := range view.Features {
		r.Tests = append(r.Tests, Test{int(id), combine(values[id], s.Splits), 1})
	}
	addQ(r.Tests)
	return r, nil
}

// combine joins a feature's p-values from B splits, where those that are not given are 1. It takes the best of their quantiles
// from γ₀ = 0.05 up, and pays for the choice. With p₍ₖ₎ the k-th least,
//
//	P = (1 − log γ₀) min { p₍ₖ₎ B/k : k ≥ γ₀ B }
func combine(values []float64, splits int) float64 {
	const leastShare = 0.05
	const oneIn = int(1 / leastShare) // which gives ⌈γ₀ B⌉ without rounding
	slices.Sort(values)
	best := 1.0
	for k := (splits + oneIn - 1) / oneIn; k <= len(values); k++ {
		best = min(best, values[k-1]*float64(splits)/float64(k))
	}
	return min(1, (1-math.Log(leastShare))*best)
}

// addQ applies the step-up rule to p-values that are already multiplied by the number of tests: Q₍ᵢ₎ = min { P₍ₖ₎/k : k ≥ i }.
// Those that are capped at 1 take no part.
func addQ(tests []Test) {
	var ranked []*Test
	for k := range tests {
		if tests[k].P < 1 {
			ranked = append(ranked, &tests[k])
		}
	}
	slices.SortFunc(ranked, func(a, b *Test) int { return cmp.Compare(a.P, b.P) })
	least := 1.0
	for k, test := range slices.Backward(ranked) {
		least = min(least, test.P/float64(k+1))
		test.Q = least
	}
}
