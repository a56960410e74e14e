// Package screen tests each feature alone against a trait, given the covariates.
package screen

import (
	"cmp"
	"context"
	"math"
	"slices"

	"widesel/family"
	"widesel/internal/engine/design"
	"widesel/internal/engine/glm"
	"widesel/internal/engine/noise"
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
	// Beta is the least-squares slope, on the scale of the data, and SE its standard error. They are NaN
	// outside the gaussian family.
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

// Fit tests each feature against a trait, whose values are those of the view's samples.
func Fit(ctx context.Context, x *matrix.View, trait family.Trait, s Settings) (*Result, error) {
	if err := limit.Check("screen: Threads", s.Threads, limit.Threads); err != nil {
		return nil, err
	}
	view, j := opaque.Get(x), opaque.JobOf(&s, s.Threads)
	null, err := glm.NewNull(ctx, view, trait)
	if err != nil {
		return nil, err
	}
	if err := null.NeedFreedom(); err != nil {
		return nil, err
	}
	r := new(Result)
	r.TailChoice, err = noise.Choose(ctx, j.Threads, view, null, 0, s.Tails)
	if err != nil {
		return nil, err
	}
	ownTails := r.Tails == family.SaddlepointTails
	if ownTails {
		j.Work = j.Work.Variant("saddlepoint")
	}
	r.Tests, err = job.Do(j, "tests", func(j job.Job) ([]Test, error) {
		tests, left, err := scoreTests(ctx, j.Threads, view, null)
		if err == nil && ownTails {
			err = correct(ctx, j.Threads, view, null, tests, left)
		}
		adjust(tests)
		return tests, err
	})
	if err != nil {
		return nil, err
	}
	return r, nil
}

// scoreTests gives each feature its statistic and normal p-value. It also returns the share of each feature's
// information that the covariates leave.
func scoreTests(ctx context.Context, threads int, view *design.View, null *glm.Null) (tests []Test, left []float64, err error) {
	state := null.Fit
	curvatures, err := state.Curvatures(ctx, threads, view)
	if err != nil {
		return nil, nil, err
	}
	nan := math.NaN()
	tests = make([]Test, len(view.Features))
	for j, id := range view.Features {
		tests[j] = Test{int(id), nan, nan, nan, nan, nan, nan}
	}
	left = make([]float64, len(tests))
	n, freedom := float64(view.Samples()), null.Freedom(0)
	dispersion := state.Dispersion(freedom)
	return tests, left, null.Marginals(ctx, threads, view, curvatures, func(j int, gradient, curvature float64) {
		t := &tests[j]
		gain := n * gradient * gradient / curvature
		t.Statistic, t.LogP = state.Test(gain/dispersion, freedom)
		t.NormalLogP = t.LogP
		left[j] = curvature / curvatures[j]
		if state.Quadratic {
			_, sd := view.Scaling(view.Features[j])
			variance := max(state.Deviance-gain, 0) / float64(freedom-1) // σ², with the feature in the model
			t.Beta = gradient / curvature / sd
			t.SE = math.Sqrt(variance/(n*curvature)) / sd
		}
	})
}

// correct gives the features with large statistics the p-values of their own tails.
func correct(ctx context.Context, threads int, view *design.View, null *glm.Null, tests []Test, left []float64) error {
	tester := noise.NewTester(null.Fit, null.Basis.Frame)
	return parallel.Blocks(ctx, threads, len(tests), 1024, func(_, lo, hi int) error {
		scratch := view.Vector()
		for j := lo; j < hi; j++ {
			if !noise.Needed(tests[j].Statistic) {
				continue
			}
			x, err := view.Fetch(ctx, view.Features[j:j+1])
			if err != nil {
				return err
			}
			tests[j].LogP = tester.LogP(&x[0], left[j], scratch)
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
