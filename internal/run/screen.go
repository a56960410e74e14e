package run

import (
	"context"
	"math"
	"slices"

	"widesel/internal/engine/tail"
	"widesel/internal/opaque"
	"widesel/internal/output/results"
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

func (*Screen) fitBytes(shape) int64 { return 0 }

func (*Screen) resamples() bool { return false }

func (*Screen) divides() bool { return false }

func (s *Screen) analyse(ctx context.Context, t *trait) (*results.Output, error) {
	stop := t.Record.Seconds.Time("fit")
	fit, err := screen.Fit(ctx, t.design.X, t.design.Trait, screen.Settings{Threads: t.Threads, Tails: t.run.tails})
	stop()
	if err != nil || t.run.sharded() {
		return nil, err
	}
	t.noteFit(opaque.Get(fit), fit.TailChoice)
	out := results.Screen{Result: fit, Target: s.Target, Top: s.Top, Selected: results.Selection(fit.Tests, s.Target)}
	if t.run.Loci.Count {
		if err := s.countLoci(ctx, t, &out); err != nil {
			return nil, err
		}
	}
	selection := make([]scored, len(out.Selected))
	for k, at := range out.Selected {
		test := &fit.Tests[at]
		selection[k] = scored{test.Feature, math.Copysign(tail.Deviate(test.LogP), test.Beta)}
	}
	if err := t.findLoci(ctx, selection, t.weighByTests(fit.Tests)); err != nil {
		return nil, err
	}
	defer t.Record.Seconds.Time("write")()
	if out.Effects, err = s.each(ctx, t, fit.Tests, out.Selected); err != nil {
		return nil, err
	}
	return results.ForScreen(&t.Trait, out), nil
}

// countLoci cuts the selection down to the one that holds the rate among loci.
func (s *Screen) countLoci(ctx context.Context, t *trait, out *results.Screen) error {
	const nearMiss = 0.5
	kept, err := screen.AmongLoci(ctx, out.Tests, t.linkage, s.Target, t.Threads)
	if out.Selected = out.Selected[:len(kept)]; err == nil && len(kept) == 0 {
		out.AmongLoci, err = screen.AmongLoci(ctx, out.Tests, t.linkage, nearMiss, t.Threads)
	}
	return err
}

func (t *trait) weighByTests(tests []screen.Test) weigher {
	return func(_ context.Context, ids []int32) (heights []float64, _ error) {
		for _, id := range ids {
			at, _ := slices.BinarySearch(t.View.Features, id)
			heights = append(heights, -tests[at].LogP/math.Ln10)
		}
		return heights, nil
	}
}
