package ingest

import (
	"context"
	"slices"

	"widesel/family"
	"widesel/internal/engine/glm"
	"widesel/internal/engine/kinship"
	"widesel/internal/engine/store"
	"widesel/internal/input/ploidy"
	"widesel/internal/input/study"
	"widesel/internal/job"
	"widesel/internal/opaque"
	"widesel/matrix"
)

// traits are some traits that share their covariates and lists, matched with the samples of a matrix.
// Every Design comes from here, for a Go program and for the command. It is not safe for concurrent use.
type traits struct {
	Study     *study.Study
	cohort    *ploidy.Cohort
	family    family.Family
	job       job.Job
	relatives study.Relatives
	log, warn func(string) // may be nil
	// digest asks each view for a hash of its values, by which the command knows its saved work.
	digest bool
	latest sharedView
}

// sharedView is the latest trait's view, which serves the next too if that has the same samples and limits.
type sharedView struct {
	rows   []int32
	limits limits
	view   *matrix.View
	// These are nil until they are needed.
	components [][]float64
	kinship    *kinship.Matrix
}

// limits are the least minor allele count, minor allele frequency and observed share of a feature that is kept.
type limits struct{ count, frequency, observed float64 }

func loadTraits(ctx context.Context, opt study.Options) (*traits, error) {
	loaded, err := study.Load(ctx, opt)
	if err != nil {
		return nil, err
	}
	cohort, err := ploidy.NewCohort(ctx, opt.Read.Job, loaded.Set, loaded.Features, opt.Read.Autosomes, opt.Warn)
	if err != nil {
		if opt.Set == nil {
			loaded.Set.Close()
		}
		return nil, err
	}
	return &traits{Study: loaded, cohort: cohort, family: opt.Outcome, job: opt.Read.Job, relatives: opt.Relatives, log: opt.Log, warn: opt.Warn}, nil
}

// Design joins one of the Study's traits to its view. Of the settings it heeds only the three limits on features.
// It may add the covariate SEX to the trait.
func (t *traits) Design(ctx context.Context, trait *study.Trait, s TraitSettings) (*Design, error) {
	fitted, _ := trait.Parts()
	weights := glm.OutcomeOf(fitted.As(t.family)).Weights
	view, err := t.view(ctx, fitted.Rows, weights, limits{s.MinAlleleCount, s.MinAlleleFrequency, s.MinObserved})
	if err != nil {
		return nil, err
	}
	if err := t.addComponents(ctx, trait, opaque.Get(view)); err != nil {
		return nil, err
	}
	sex := t.adjustForSex(trait, opaque.Get(view))
	fitted, held := trait.Parts()
	if sex != nil {
		sex = fitted.Covariates[len(fitted.Covariates)-1].Values
	}
	design := &Design{X: t.setApart(view, sex), Trait: fitted.As(t.family)}
	if design.Kinship, err = t.kinship(ctx, fitted, opaque.Get(view)); err != nil {
		return nil, err
	}
	if held != nil {
		design.HeldOut = &HeldOut{Trait: held.As(t.family)}
		for _, row := range held.Rows {
			design.HeldOut.Rows = append(design.HeldOut.Rows, int(row))
		}
	}
	return opaque.With(design, &origin{Trait: fitted, Features: t.Study.Set.Features, Indicators: t.Study.Indicators,
		Sex: t.sexUse(fitted, opaque.Get(view))}), nil
}

// view filters and standardises the features over some samples.
func (t *traits) view(ctx context.Context, rows []int32, weights []float64, least limits) (*matrix.View, error) {
	if t.latest.view != nil && t.latest.limits == least && slices.Equal(t.latest.rows, rows) && slices.Equal(opaque.Get(t.latest.view).Weights, weights) {
		return t.latest.view, nil
	}
	t.latest = sharedView{} // Its memory is free for the next.
	tallies, err := t.cohort.Tallies(ctx, t.job, rows)
	if err != nil {
		return nil, err
	}
	filter := store.Filter{
		MinCount:     least.count,
		MinFrequency: least.frequency,
		MinObserved:  least.observed,
		HasAlleles:   t.Study.Set.HasAlleles,
		Tallies:      tallies,
	}
	spec := store.Spec{
		Rows:     rows,
		Weights:  weights,
		Features: t.Study.Features,
		Factors:  t.Study.PenaltyFactors,
		Filter:   filter,
		Digest:   t.digest,
	}
	view, err := store.NewView(ctx, t.job, t.cohort.Matrix, spec)
	if err != nil {
		return nil, err
	}
	t.latest = sharedView{rows: rows, limits: least, view: opaque.With(new(matrix.View), view)}
	return t.latest.view, nil
}
