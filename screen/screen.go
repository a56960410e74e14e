// Package screen tests each feature alone against a trait, given the covariates.
package screen

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"widesel/family"
	"widesel/internal/engine/design"
	"widesel/internal/engine/glm"
	"widesel/internal/engine/noise"
	"widesel/internal/engine/tail"
	"widesel/internal/job"
	"widesel/internal/job/limit"
	"widesel/internal/job/parallel"
	"widesel/internal/opaque"
	"widesel/matrix"
)

// Settings define a screen. The zero value is ready.
type Settings struct {
	// Threads is the most to use, by default one for each processor. Results do not depend on it.
	Threads int
	// Tails are those of the p-values.
	Tails family.Tails

	jobField
}

type jobField = opaque.Job

// Test is the evidence for one feature. Every number is NaN if the feature is collinear with the covariates.
type Test struct {
	// Feature is its column in the matrix.
	Feature int
	// Beta is the slope, on the scale of the data, and SE its standard error. Outside the gaussian family they are from one
	// Newton step, which is near the full fit for a small effect; package effects gives that fit. Under weights, SE is the
	// one that NormalLogP implies.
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
}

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
	j := opaque.JobOf(&s, s.Threads)
	view, err := glm.Weigh(ctx, j.Threads, opaque.Get(x), trait)
	if err != nil {
		return nil, err
	}
	if w := view.Whitened(); w != nil {
		if view, err = w.ForTests(ctx, j.Threads); err != nil {
			return nil, err
		}
	}
	if len(view.Apart.Groups) == 0 {
		return fit(ctx, j, view, trait, s.Tails)
	}
	if _, err := glm.NewNull(ctx, view, trait); err != nil { // A fault in the trait is no group's own.
		return nil, err
	}
	// The same covariates give other tests if one of them is for the groups only.
	key := fmt.Sprintf("parts-%s-%t", s.Tails, view.Apart.Covariate != nil)
	return job.Do(j, key, func(j job.Job) (*Result, error) { return fitApart(ctx, j, view, trait, s.Tails) })
}

// fit tests every feature in all the samples.
func fit(ctx context.Context, j job.Job, view *design.View, trait family.Trait, tails family.Tails) (*Result, error) {
	null, err := glm.NewNull(ctx, view, trait)
	if err != nil {
		return nil, err
	}
	if err := null.NeedFreedom(); err != nil {
		return nil, err
	}
	r := new(Result)
	r.TailChoice, err = noise.Choose(ctx, j.Threads, view, null, 0, tails)
	if err != nil {
		return nil, err
	}
	ownTails := r.Tails == family.SaddlepointTails
	if ownTails {
		j.Work = j.Work.Variant("saddlepoint")
	}
	r.Tests, err = job.Do(j, "tests", func(j job.Job) ([]Test, error) {
		tests, left, err := scoreTests(ctx, j.Threads, view, null)
		if err == nil && (ownTails || null.Fit.Weighted) {
			err = correct(ctx, j.Threads, view, null, ownTails, tests, left)
		}
		adjust(tests)
		return tests, err
	})
	if err != nil {
		return nil, err
	}
	return r, addSlopes(ctx, j.Threads, view, null, r.Tests)
}

// addSlopes completes tests that were saved by a release that had slopes for the gaussian family only.
func addSlopes(ctx context.Context, threads int, view *design.View, null *glm.Null, tests []Test) error {
	if !slices.ContainsFunc(tests, func(t Test) bool { return math.IsNaN(t.Beta) && !math.IsNaN(t.Statistic) }) {
		return nil
	}
	fresh, _, err := scoreTests(ctx, threads, view, null)
	for j, t := range fresh {
		tests[j].Beta, tests[j].SE = t.Beta, t.SE
	}
	return err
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

// scoreTests gives each feature its slope, statistic and normal p-value. It also returns the share of each feature's
// information that the covariates leave.
func scoreTests(ctx context.Context, threads int, view *design.View, null *glm.Null) (tests []Test, left []float64, err error) {
	state := null.Fit
	curvatures, err := state.Curvatures(ctx, threads, view)
	if err != nil {
		return nil, nil, err
	}
	tests = untested(view.Features)
	left = make([]float64, len(tests))
	n, freedom := float64(view.Samples()), null.Freedom(0)
	dispersion := state.Dispersion(freedom)
	return tests, left, null.Marginals(ctx, threads, view, curvatures, func(j int, gradient, curvature float64) {
		t := &tests[j]
		gain := n * gradient * gradient / curvature
		t.Statistic, t.LogP = state.Test(gain/dispersion, freedom)
		t.NormalLogP = t.LogP
		left[j] = curvature / curvatures[j]
		variance := dispersion
		if state.Quadratic {
			variance = max(state.Deviance-gain, 0) / float64(freedom-1) // σ², with the feature in the model
		}
		_, sd := view.Scaling(view.Features[j])
		t.Beta = gradient / curvature / sd
		t.SE = math.Sqrt(variance/(n*curvature)) / sd
	})
}

// correct gives the features with large statistics the p-values of their own tails, and all of them those that weights need.
func correct(ctx context.Context, threads int, view *design.View, null *glm.Null, ownTails bool, tests []Test, left []float64) error {
	tester := noise.NewTester(null.Fit, null.Basis.Frame, ownTails)
	return parallel.Blocks(ctx, threads, len(tests), 1024, func(_, lo, hi int) error {
		scratch := view.Vector()
		for j := lo; j < hi; j++ {
			t := &tests[j]
			if math.IsNaN(t.Statistic) || !noise.Needed(null.Fit, ownTails, t.Statistic) {
				continue
			}
			x, err := view.Fetch(ctx, view.Features[j:j+1])
			if err != nil {
				return err
			}
			p := tester.Correct(t.LogP, &x[0], left[j], scratch)
			t.LogP, t.NormalLogP = p.Log, p.Normal
			if null.Fit.Weighted && t.NormalLogP < -1e-9 { // Nearer to 1, a p-value has lost its digits.
				t.SE = math.Abs(t.Beta) / tail.Deviate(t.NormalLogP)
			}
		}
		return nil
	})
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
