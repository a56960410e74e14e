package run

import (
	"context"
	"slices"

	"widesel/internal/job"
	"widesel/internal/opaque"
	"widesel/internal/output/results"
	"widesel/mixed"
	"widesel/screen"
)

// Screen is the method of one test for each feature.
type Screen struct {
	// Target is the highest q-value at which to select.
	Target float64
	// Top is the length of the list of the best features, or 0 for no list.
	Top int
	Effects
}

func (*Screen) featureBytes() int64 { return 300 }

// pilot selects nothing, since each feature is tested alone.
func (*Screen) pilot(context.Context, *trait, *mixed.Model, job.Job) ([]int, error) { return nil, nil }

func (s *Screen) analyse(ctx context.Context, t *trait) (*results.Output, error) {
	stop := t.Record.Seconds.Time("fit")
	fit, err := screen.Fit(ctx, t.fitted.X, t.fitted.Trait, *opaque.With(&screen.Settings{Threads: t.Threads, Tails: t.run.tails}, t.job))
	stop()
	if err != nil || t.run.sharded() {
		return nil, err
	}
	defer t.Record.Seconds.Time("write")()
	fit = &screen.Result{Tests: slices.Clone(fit.Tests), TailChoice: fit.TailChoice} // Work that is yet to be saved must not change.
	effects, err := s.each(ctx, t, fit.Tests, results.Selection(fit.Tests, s.Target))
	if err != nil {
		return nil, err
	}
	return results.ForScreen(&t.Trait, results.Screen{Result: fit, Target: s.Target, Top: s.Top, Effects: effects}), nil
}
