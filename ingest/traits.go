package ingest

import (
	"context"
	"slices"

	"widesel/family"
	"widesel/internal/engine/store"
	"widesel/internal/input/study"
	"widesel/internal/job"
	"widesel/internal/opaque"
	"widesel/matrix"
)

// traits are some traits that share their covariates and lists, matched with the samples of a matrix.
// Every Design comes from here, for a Go program and for the command. It is not safe for concurrent use.
type traits struct {
	Study  *study.Study
	family family.Family
	job    job.Job
	// digest asks each view for a hash of its values, by which the command knows its saved work.
	digest bool
	latest sharedView
}

// sharedView is the latest trait's view, which serves the next too if that has the same samples and limits.
type sharedView struct {
	rows   []int32
	limits limits
	view   *matrix.View
}

// limits are the least minor allele count, minor allele frequency and observed share of a feature that is kept.
type limits struct{ count, frequency, observed float64 }

func loadTraits(ctx context.Context, opt study.Options) (*traits, error) {
	loaded, err := study.Load(ctx, opt)
	if err != nil {
		return nil, err
	}
	return &traits{Study: loaded, family: opt.Outcome, job: opt.Read.Job}, nil
}

// Design joins one of the Study's traits to its view. Of the settings it heeds only the three limits on features.
func (t *traits) Design(ctx context.Context, trait *study.Trait, s TraitSettings) (*Design, error) {
	view, err := t.view(ctx, trait.Rows, limits{s.MinAlleleCount, s.MinAlleleFrequency, s.MinObserved})
	if err != nil {
		return nil, err
	}
	design := &Design{X: view, Trait: trait.As(t.family)}
	return opaque.With(design, &origin{Trait: trait, Features: t.Study.Set.Features}), nil
}

// view filters and standardises the features over some samples.
func (t *traits) view(ctx context.Context, rows []int32, least limits) (*matrix.View, error) {
	if t.latest.view != nil && t.latest.limits == least && slices.Equal(t.latest.rows, rows) {
		return t.latest.view, nil
	}
	t.latest = sharedView{} // Its memory is free for the next.
	set := t.Study.Set
	spec := store.Spec{
		Rows:     rows,
		Features: t.Study.Features,
		Factors:  t.Study.PenaltyFactors,
		Filter:   store.Filter{MinCount: least.count, MinFrequency: least.frequency, MinObserved: least.observed, HasAlleles: set.HasAlleles},
		Digest:   t.digest,
	}
	view, err := store.NewView(ctx, t.job, &set.Matrix, spec)
	if err != nil {
		return nil, err
	}
	t.latest = sharedView{rows, least, opaque.With(new(matrix.View), view)}
	return t.latest.view, nil
}
