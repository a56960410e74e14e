package run

import (
	"context"
	"errors"
	"fmt"
	"math"

	"widesel/forward"
	"widesel/internal/engine/setup"
	"widesel/internal/opaque"
	"widesel/internal/output/results"
	"widesel/model"
)

// Forward is the method of forward selection.
type Forward struct {
	forward.Settings
	Effects
}

func (*Forward) featureBytes() int64 { return 140 }

// fitBytes allows for a round, which holds the terms so far and the covariates several times over, and a strong set.
func (f *Forward) fitBytes(s shape) int64 {
	const strong = 500
	steps := int64(50)
	if f.Bags > 0 { // Repeated samples overfit, and make for long sequences.
		steps = min(s.samples/2, s.tested, 1000)
	}
	vectors := 7 * (steps + s.covariates)
	if s.plain {
		vectors = 4*steps + s.covariates
	}
	bytes := s.vectors(vectors) + s.pathBytes(strong)
	if f.resamples() {
		bytes += s.features * f.featureBytes()
	}
	return bytes
}

func (f *Forward) resamples() bool {
	return f.divides() || f.Rule == forward.PseudoFSR || f.PIE
}

func (f *Forward) divides() bool { return f.Rule == forward.FVR || f.Splits > 0 || f.Bags > 0 }

func (f *Forward) analyse(ctx context.Context, t *trait) (*results.Output, error) {
	sequence, err := f.fit(ctx, t)
	if err != nil || t.run.sharded() {
		return nil, err
	}
	t.noteFit(opaque.Get(sequence), sequence.TailChoice)
	var selection []scored
	for k, c := range sequence.Model.Terms {
		if c.Times < 0 {
			selection = append(selection, scored{c.Feature, math.Copysign(math.Sqrt(max(0, sequence.Evidence.Worth[k])), c.Beta)})
		}
	}
	if err := t.findLoci(ctx, selection, t.weighAlone); err != nil {
		return nil, err
	}
	defer t.Record.Seconds.Time("write")()
	fit := results.Forward{Result: sequence, Settings: f.Settings}
	fit.Saved, err = model.FromForward(ctx, t.design, sequence)
	if err != nil {
		return nil, err
	}
	if sequence.Bag != nil {
		fit.SavedBag, err = model.FromBag(ctx, t.design, sequence)
		if err != nil {
			return nil, err
		}
	}
	if fit.Effects, err = f.ofForward(ctx, t, sequence); err != nil {
		return nil, err
	}
	fit.Marginals = func(ctx context.Context) (setup.Marginals, error) { return t.fitted.Marginals(ctx, t.View.Features) }
	return results.ForForward(&t.Trait, fit), nil
}

func (f *Forward) fit(ctx context.Context, t *trait) (*forward.Result, error) {
	defer t.Record.Seconds.Time("fit")()
	if err := t.checkTotal(f.TotalFeatures); err != nil {
		return nil, err
	}
	s := f.Settings
	s.Threads = t.Threads
	s.Seed = t.run.Seed
	s.Tails = t.run.tails
	if t.run.Loci.Count {
		s.Loci = t.linkage
	}
	s.Progress = func(task string, done, total int) { t.progress(task)(done, total) }
	sequence, err := forward.Fit(ctx, t.design.X, t.design.Trait, s)
	switch {
	case errors.Is(err, forward.ErrNoVariance):
		return nil, fmt.Errorf("%w: use --stop first or, for a gaussian trait, give --sigma", err)
	case err != nil:
		return nil, err
	case s.TotalFeatures > 0 && s.TotalFeatures < sequence.Evidence.Candidates:
		return nil, fmt.Errorf("--total-features is %d, but --quadratic makes %d candidates: count the squares and products too",
			s.TotalFeatures, sequence.Evidence.Candidates)
	}
	return sequence, nil
}
