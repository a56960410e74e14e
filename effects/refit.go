package effects

import (
	"context"
	"fmt"
	"slices"

	"widesel/family"
	"widesel/forward"
	"widesel/internal/engine/resample"
	"widesel/internal/engine/setup"
	"widesel/internal/job/parallel"
	"widesel/internal/opaque"
	"widesel/matrix"
)

// Together fits some features in one model with the covariates. The features are columns of the matrix, such as those
// that a step of a path selects. For k terms and n samples, the time grows as n k².
func Together(ctx context.Context, x *matrix.View, trait family.Trait, features []int, s Settings) (*Fit, error) {
	terms := make([]forward.Term, len(features))
	for k, feature := range features {
		terms[k] = forward.Term{Feature: feature, Times: -1}
	}
	return together(ctx, x, trait, terms, nil, s)
}

// OfForward is [Together] for the terms of a sequence's Model, which may be squares and products.
func OfForward(ctx context.Context, x *matrix.View, trait family.Trait, r *forward.Result, s Settings) (*Fit, error) {
	terms := make([]forward.Term, len(r.Model.Terms))
	for k, c := range r.Model.Terms {
		terms[k] = c.Term
	}
	return together(ctx, x, trait, terms, r.Centres, s)
}

func together(ctx context.Context, x *matrix.View, trait family.Trait, terms []forward.Term, centres map[int]float64, s Settings) (*Fit, error) {
	var features []int
	for _, term := range terms {
		if features = append(features, term.Feature); term.Times >= 0 {
			features = append(features, term.Times)
		}
	}
	return s.refit(ctx, x, trait, features, true, func(t *setup.Trait) (*Fit, error) { return fitTerms(ctx, t, terms, centres) })
}

func fitTerms(ctx context.Context, t *setup.Trait, terms []forward.Term, centres map[int]float64) (*Fit, error) {
	m, err := newModel(ctx, t, t.Job.Threads)
	if err != nil {
		return nil, err
	}
	places, err := m.addTerms(ctx, terms, centres)
	if err != nil {
		return nil, err
	}
	all, err := m.fit(ctx)
	if err != nil {
		return nil, err
	}
	given := len(t.Data.Covariates)
	return &Fit{resample.Pick(all, places), slices.Clip(all[:given]), slices.Clip(all[given:len(t.Covariates)])}, nil
}

// Each fits each of some features alone with the covariates, and in the samples in which package screen tests it. The
// effects of the covariates are those with no feature.
func Each(ctx context.Context, x *matrix.View, trait family.Trait, features []int, s Settings) (*Fit, error) {
	return s.refit(ctx, x, trait, features, false, func(t *setup.Trait) (*Fit, error) {
		fit, err := fitTerms(ctx, t, nil, nil)
		if err != nil || len(features) == 0 {
			return fit, err
		}
		fit.Selected = slices.Repeat([]Effect{lacking(Collinear)}, len(features))
		return fit, t.EachPart(ctx, func(part *setup.Trait) error {
			m, err := newModel(ctx, part, 1)
			if err != nil {
				return err
			}
			return parallel.For(ctx, s.Threads, len(features), func(_, k int) (err error) {
				if _, isHere := slices.BinarySearch(part.View.Features, int32(features[k])); isHere {
					fit.Selected[k], err = m.beside(ctx, int32(features[k]))
				}
				return err
			})
		})
	})
}

// refit prepares the trait, and fits it in some way. A mixed model estimates its heritability beside features that are fitted jointly.
//
// The effects of a mixed model are generalised least squares. Outside the gaussian family that is only the first step of a fit,
// so they are then the family's own, with whichever standard error is larger.
func (s Settings) refit(ctx context.Context, x *matrix.View, trait family.Trait, features []int, jointly bool, fit func(*setup.Trait) (*Fit, error)) (*Fit, error) {
	ids, err := opaque.Get(x).IDs(features)
	if err != nil {
		return nil, fmt.Errorf("effects: %w", err)
	}
	opt := setup.Options{Threads: s.Threads}
	if jointly {
		opt.Pilot = func(*setup.Trait) ([]int32, error) { return ids, nil }
	}
	t, err := setup.New(ctx, opaque.Get(x), trait, opt)
	if err != nil {
		return nil, err
	}
	linear, err := fit(t)
	if err != nil {
		return nil, err
	}
	if !t.Linearised() {
		return linear, nil
	}
	if t, err = setup.New(ctx, setup.Source{View: t.Given.View, Job: t.Job}, t.Given.Trait, opt); err != nil {
		return nil, err
	}
	own, err := fit(t)
	if err != nil {
		return nil, err
	}
	for _, pair := range [][2][]Effect{{own.Selected, linear.Selected}, {own.Covariates, linear.Covariates}, {own.Forced, linear.Forced}} {
		for k, other := range pair[1] {
			if other.Status == Estimated {
				pair[0][k].SE = max(pair[0][k].SE, other.SE)
			}
		}
	}
	return own, nil
}
