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
	err := glm.EachPart(ctx, j.Threads, view, trait, func(part *design.View, trait family.Trait) error {
		tested, err := fit(ctx, j, part, trait, tails)
		if err == nil {
			r.merge(tested, view.Features)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	adjust(r.Tests)
	return r, nil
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
