package run

import (
	"context"
	"errors"
	"fmt"
	"math"

	"widesel/forward"
	"widesel/internal/job"
	"widesel/internal/opaque"
	"widesel/internal/output/results"
	"widesel/mixed"
	"widesel/model"
)

// Forward is the method of forward selection.
type Forward struct {
	forward.Settings
	Effects
}

func (*Forward) featureBytes() int64 { return 140 }

func (f *Forward) resamples() bool {
	return f.Rule == forward.PseudoFSR || f.Rule == forward.FVR || f.Splits > 0 || f.Bags > 0 || f.PIE
}

func (f *Forward) analyse(ctx context.Context, t *trait) (*results.Output, error) {
	sequence, err := f.fit(ctx, t)
	if err != nil || t.run.sharded() {
		return nil, err
	}
	var selection []scored
	for k, c := range sequence.Model.Terms {
		if c.Times < 0 {
			selection = append(selection, scored{c.Feature, math.Copysign(math.Sqrt(max(0, sequence.Evidence.Worth[k])), c.Beta)})
		}
	}
	if err := t.findLoci(ctx, selection, t.weighAlone(sequence.Tails)); err != nil {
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
	fit.Marginals = func(ctx context.Context) (results.Marginals, error) {
		return marginals(ctx, opaque.Get(t.fitted.X), t.fitted.Trait, t.Threads, sequence.Tails)
	}
	return results.ForForward(&t.Trait, fit), nil
}

// pilot selects by the default rule.
func (f *Forward) pilot(ctx context.Context, t *trait, m *mixed.Model, j job.Job) (selected []int, err error) {
	s := forward.Settings{TotalFeatures: f.TotalFeatures, Tails: t.run.tails, Threads: t.Threads}
	r, err := forward.Fit(ctx, m.X, m.Trait, *opaque.With(&s, j))
	if err != nil {
		return nil, err
	}
	for _, c := range r.Model.Terms {
		selected = append(selected, c.Feature)
	}
	return selected, nil
}

func (f *Forward) fit(ctx context.Context, t *trait) (*forward.Result, error) {
	defer t.Record.Seconds.Time("fit")()
	if err := t.checkTotal(f.TotalFeatures); err != nil {
		return nil, err
	}
	s := f.Settings
	opaque.With(&s, t.job)
	s.Threads = t.Threads
	s.Seed = t.seed()
	s.Tails = t.run.tails
	if t.run.Loci.Count {
		s.Loci = t.linkage
	}
	s.Progress = func(task string, done, total int) { t.progress(task)(done, total) }
	sequence, err := forward.Fit(ctx, t.fitted.X, t.fitted.Trait, s)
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
