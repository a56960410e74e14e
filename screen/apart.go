package screen

import (
	"context"
	"slices"

	"widesel/family"
	"widesel/internal/engine/design"
	"widesel/internal/engine/glm"
	"widesel/internal/job"
)

// fitApart tests the features of each of the view's groups in its own samples, and the rest in all of them.
// The q-values are over all the tests.
func fitApart(ctx context.Context, j job.Job, view *design.View, trait family.Trait, tails family.Tails) (*Result, error) {
	j.Work = nil // The result is saved whole.
	r := &Result{Tests: untested(view.Features)}
	r.Tails = family.NormalTails
	add := func(part *design.View, trait family.Trait) error {
		if len(part.Features) == 0 {
			return nil
		}
		tested, err := fit(ctx, j, part, trait, tails)
		if err == nil {
			r.merge(tested, view.Features)
		}
		return err
	}
	if err := add(remainder(view, trait, j.Threads)); err != nil {
		return nil, err
	}
	for _, s := range view.Apart.Groups {
		if len(s.Samples) == 0 {
			continue
		}
		part, err := view.Resample(ctx, j.Threads, s.Samples, s.Features)
		if err != nil {
			return nil, err
		}
		among := glm.Pick(trait, s.Samples)
		if !canTest(ctx, part, among) {
			continue
		}
		if err := add(part, among); err != nil {
			return nil, err
		}
	}
	adjust(r.Tests)
	return r, ctx.Err()
}

// remainder returns the features that are in no group, and the trait without the groups' covariate.
func remainder(view *design.View, trait family.Trait, threads int) (*design.View, family.Trait) {
	apart := view.NewSet()
	for _, s := range view.Apart.Groups {
		for _, id := range s.Features {
			apart.Add(id)
		}
	}
	summary := view.Summary
	summary.Features = slices.DeleteFunc(slices.Clone(view.Features), apart.Has)
	summary.Twins = nil
	trait.Covariates = slices.DeleteFunc(slices.Clone(trait.Covariates), func(values []float64) bool {
		return slices.Equal(values, view.Apart.Covariate)
	})
	return design.NewView(summary, view.Columns, threads), trait
}

// canTest reports whether a group has enough samples, and a trait that varies among them.
func canTest(ctx context.Context, view *design.View, trait family.Trait) bool {
	null, err := glm.NewNull(ctx, view, trait)
	return err == nil && null.NeedFreedom() == nil
}

// merge takes in the tests of some of the features. Saddlepoint tails are reported if any part needed them.
func (r *Result) merge(part *Result, features []int32) {
	for _, test := range part.Tests {
		at, _ := slices.BinarySearch(features, int32(test.Feature))
		r.Tests[at] = test
	}
	r.Excess = max(r.Excess, part.Excess)
	if part.Tails == family.SaddlepointTails {
		r.Tails = part.Tails
	}
}
