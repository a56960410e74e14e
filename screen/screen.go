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
	"widesel/internal/job"
	"widesel/internal/opaque"
	"widesel/matrix"
)

// Settings define a screen. The zero value is ready.
type Settings struct {
	// Threads is the most to use, by default one for each processor. Results do not depend on it.
	Threads int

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
	// Q is the q-value of Benjamini and Hochberg: the least false discovery rate at which the feature is selected.
	Q float64
}

// Run tests the features of a view, other than those with penalty factor 0, and returns them in column order.
func Run(ctx context.Context, x *matrix.View, trait family.Trait, s Settings) ([]Test, error) {
	return job.Do(opaque.JobOf(&s, s.Threads), "tests", func(j job.Job) ([]Test, error) {
		return test(ctx, j.Threads, opaque.Get(x), trait)
	})
}

func test(ctx context.Context, threads int, view *design.View, trait family.Trait) ([]Test, error) {
	null, err := glm.NewNull(ctx, view, trait)
	if err != nil {
		return nil, err
	}
	if err := null.NeedFreedom(); err != nil {
		return nil, err
	}
	state := null.Fit
	curvatures, err := state.Curvatures(ctx, threads, view)
	if err != nil {
		return nil, err
	}
	nan := math.NaN()
	tests := make([]Test, len(view.Features))
	for j, id := range view.Features {
		tests[j] = Test{int(id), nan, nan, nan, nan, nan}
	}
	n, freedom := float64(view.Samples()), null.Freedom(0)
	dispersion := state.Dispersion(freedom)
	err = null.Marginals(ctx, threads, view, curvatures, func(j int, gradient, curvature float64) {
		t := &tests[j]
		gain := n * gradient * gradient / curvature
		t.Statistic, t.LogP = state.Test(gain/dispersion, freedom)
		if state.Quadratic {
			_, sd := view.Scaling(view.Features[j])
			variance := max(state.Deviance-gain, 0) / float64(freedom-1) // σ², with the feature in the model
			t.Beta = gradient / curvature / sd
			t.SE = math.Sqrt(variance/(n*curvature)) / sd
		}
	})
	if err != nil {
		return nil, err
	}
	adjust(tests)
	return tests, nil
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
