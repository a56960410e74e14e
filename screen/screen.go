// Package screen tests each feature alone against a trait, given the covariates.
package screen

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"widesel/family"
	"widesel/internal/engine/setup"
	"widesel/internal/job"
	"widesel/internal/job/limit"
	"widesel/internal/opaque"
	"widesel/matrix"
)

// Settings define a screen. The zero value is ready.
type Settings struct {
	// Threads is the most to use, by default one for each processor. Results do not depend on it.
	Threads int
	// Tails are those of the p-values.
	Tails family.Tails
}

// Test is the evidence for one feature. Every number is NaN if the feature is collinear with the covariates.
type Test struct {
	// Feature is its column in the matrix.
	Feature int
	// Beta is the slope, on the scale of the data, and SE its standard error. Beta is within a tenth of a standard error of
	// the full fit, or of Firth's if the feature separates the outcomes. Under weights, SE is the sandwich's or the one that
	// NormalLogP implies.
	Beta, SE float64
	// Statistic is F for the gaussian family, and Rao's score statistic for the others. A Poisson trait's
	// is divided by its overdispersion.
	Statistic float64
	// LogP is the natural logarithm of the p-value, which stays finite where that underflows.
	LogP float64
	// NormalLogP is the same under normal tails, whichever LogP is from.
	NormalLogP float64
	// Q is the q-value of Benjamini and Hochberg: the least false discovery rate at which the feature is selected.
	Q float64
}

// Result is the tests of a view's features, other than those with penalty factor 0, in column order.
type Result struct {
	Tests []Test
	// TailChoice gives the tails of the p-values.
	family.TailChoice
	whitened
}

// whitened is the mixed model that the fit made, if it made one.
type whitened = opaque.Field[*setup.Trait]

// Run is Fit for the tests alone.
func Run(ctx context.Context, x *matrix.View, trait family.Trait, s Settings) ([]Test, error) {
	r, err := Fit(ctx, x, trait, s)
	if err != nil {
		return nil, err
	}
	return r.Tests, nil
}

// Fit tests each feature against a trait, whose values are those of the view's samples. In a view from
// package ingest, the variants on X are tested in the samples of known sex, and those on Y in the males.
func Fit(ctx context.Context, x *matrix.View, trait family.Trait, s Settings) (*Result, error) {
	if err := limit.Check("screen: Threads", s.Threads, limit.Threads); err != nil {
		return nil, err
	}
	t, err := setup.New(ctx, opaque.Get(x), trait, setup.Options{Threads: s.Threads, For: setup.Tests, Tails: s.Tails})
	if err != nil {
		return nil, err
	}
	r := &Result{TailChoice: t.TailChoice}
	if t.HasParts() {
		// The same covariates give other tests if one of them is for the parts only.
		key := fmt.Sprintf("parts-%s-%t", s.Tails, t.View.Apart.Covariate != nil)
		var saved savedParts
		saved, err = job.Do(t.Job, key, func(job.Job) (savedParts, error) { return testParts(ctx, t) })
		r.Tests, r.TailChoice = saved.Tests, saved.TailChoice
	} else {
		r.Tests, err = job.Do(t.Job, "tests", func(job.Job) ([]Test, error) { return testAll(ctx, t) })
	}
	if err != nil {
		return nil, err
	}
	return opaque.With(r, t.IfMixed()), nil
}

// testAll tests every feature in all the samples.
func testAll(ctx context.Context, t *setup.Trait) ([]Test, error) {
	tests := untested(t.View.Features)
	err := t.Test(ctx, func(j int) *setup.Test { return (*setup.Test)(&tests[j]) })
	adjust(tests)
	return tests, err
}

// untested returns a test with no numbers for each feature.
func untested(features []int32) []Test {
	nan := math.NaN()
	tests := make([]Test, len(features))
	for j, id := range features {
		tests[j] = Test{int(id), nan, nan, nan, nan, nan, nan}
	}
	return tests
}

// adjust fills in the q-values.
func adjust(tests []Test) {
	type ranked struct {
		logP float64
		at   int
	}
	order := make([]ranked, 0, len(tests))
	for at, t := range tests {
		if !math.IsNaN(t.LogP) {
			order = append(order, ranked{t.LogP, at})
		}
	}
	slices.SortFunc(order, func(a, b ranked) int { return cmp.Compare(a.logP, b.logP) })
	q := 1.0
	for rank := len(order); rank > 0; rank-- {
		q = min(q, math.Exp(order[rank-1].logP)*float64(len(order))/float64(rank))
		tests[order[rank-1].at].Q = q
	}
}
