package screen

import (
	"context"
	"slices"

	"widesel/family"
	"widesel/internal/engine/setup"
)

// savedParts is the unit of work that holds the tests of all the parts.
type savedParts struct {
	Tests []Test
	family.TailChoice
}

// testParts tests each part of the features in its own samples. The q-values are over all the tests, and saddlepoint tails
// are reported if any part needed them.
func testParts(ctx context.Context, t *setup.Trait) (savedParts, error) {
	all := savedParts{untested(t.View.Features), t.TailChoice}
	err := t.EachPart(ctx, func(part *setup.Trait) error {
		if all.Excess = max(all.Excess, part.Excess); part.OwnTails() {
			all.Tails = part.Tails
		}
		return part.Test(ctx, func(j int) *setup.Test {
			at, _ := slices.BinarySearch(t.View.Features, part.View.Features[j])
			return (*setup.Test)(&all.Tests[at])
		})
	})
	adjust(all.Tests)
	return all, err
}
