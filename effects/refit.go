package effects

import (
	"context"
	"fmt"
	"math"
	"slices"

	"widesel/family"
	"widesel/forward"
	"widesel/internal/engine/design"
	"widesel/internal/engine/glm"
	"widesel/internal/job/limit"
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
	view, err := s.weigh(ctx, x, trait)
	if err != nil {
		return nil, err
	}
	m, err := newModel(ctx, view, trait, s.Threads)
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
	given := len(trait.Covariates)
	fit := &Fit{Covariates: slices.Clip(all[:given]), Forced: slices.Clip(all[given : given+len(view.Forced)])}
	for _, at := range places {
		fit.Selected = append(fit.Selected, all[at])
	}
	return fit, nil
}

// Each fits each of some features alone with the covariates, and in the samples in which package screen tests it. The
// effects of the covariates are those with no feature.
func Each(ctx context.Context, x *matrix.View, trait family.Trait, features []int, s Settings) (*Fit, error) {
	fit, err := Together(ctx, x, trait, nil, s)
	if err != nil || len(features) == 0 {
		return fit, err
	}
	view, err := s.weigh(ctx, x, trait)
	if err != nil {
		return nil, err
	}
	if err := checkFeatures(view, features...); err != nil {
		return nil, err
	}
	fit.Selected = slices.Repeat([]Effect{lacking(Collinear)}, len(features))
	err = glm.EachPart(ctx, s.Threads, view, trait, func(part *design.View, trait family.Trait) error {
		m, err := newModel(ctx, part, trait, 1)
		if err != nil {
			return err
		}
		return parallel.For(ctx, s.Threads, len(features), func(_, k int) (err error) {
			if _, isHere := slices.BinarySearch(part.Features, int32(features[k])); isHere {
				fit.Selected[k], err = m.beside(ctx, int32(features[k]))
			}
			return err
		})
	})
	if err != nil {
		return nil, err
	}
	return fit, nil
}

func (s Settings) weigh(ctx context.Context, x *matrix.View, trait family.Trait) (*design.View, error) {
	if err := limit.Check("effects: Threads", s.Threads, limit.Threads); err != nil {
		return nil, err
	}
	return glm.Weigh(ctx, s.Threads, opaque.Get(x), trait)
}

func checkFeatures(view *design.View, features ...int) error {
	for _, feature := range features {
		if _, found := slices.BinarySearch(view.Features, int32(feature)); !found || feature < 0 || feature > math.MaxInt32 {
			return fmt.Errorf("effects: column %d is not among the view's candidates; give the view that it was selected from", feature)
		}
	}
	return nil
}
