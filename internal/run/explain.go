package run

import (
	"errors"
	"fmt"

	"widesel/internal/engine/glm"
	"widesel/internal/engine/store"
	"widesel/internal/job/memory"
)

// explain puts names in an error of the numerical packages, which know no names or flags.
func (t *trait) explain(err error) error {
	if large, ok := errors.AsType[*store.RangeError](err); ok {
		return fmt.Errorf("feature %q has values too large to standardise: rescale it, or leave it out with --ignore",
			t.Features.At(int(large.ID)).ID)
	}
	if errors.Is(err, memory.ErrRefit) {
		return fmt.Errorf("%w. Unless lasso's --max-features or forward's --steps shortens it, %w", err, t.run.job.Memory.Outgrown())
	}
	perfect, ok := errors.AsType[*glm.PerfectFitError](err)
	if !ok {
		return err
	}
	name := t.CovariateName(perfect.Covariate)
	if !perfect.Alone {
		name += ", together with those before it,"
	}
	effect := "predicts the trait all but perfectly"
	if kind := &glm.Kinds[t.Family]; kind.Unmarked != "" {
		effect = fmt.Sprintf("separates the %ss from the %ss", kind.Marked, kind.Unmarked)
	}
	return fmt.Errorf("covariate %s %s, which leaves nothing for the features to explain: leave it out", name, effect)
}
