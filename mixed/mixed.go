// Package mixed allows for relatives and population structure, with the linear mixed model
//
//	y = Cγ + Xβ + e        Var e = σ² (h K + (1 − h) I)
//
// A [Model] has a view and a trait whose errors are independent. Give those to package mfdr, lasso, forward or screen
// in place of the originals. Their coefficients are those of the features and covariates as given. Those packages make the model themselves
// if they are given the view of an ingest.Design that has a Kinship.
//
// A trait that is not gaussian is made linear by penalised quasi-likelihood, at the fit of its covariates and random
// effect. Its coefficients are then on the scale of the link, and are good to first order.
package mixed

import (
	"context"
	"errors"

	"widesel/family"
	"widesel/internal/engine/setup"
	"widesel/internal/job"
	"widesel/internal/job/limit"
	"widesel/internal/opaque"
	"widesel/matrix"
)

// Settings define a model. The zero value estimates h.
type Settings struct {
	// Fixed takes h to be Heritability, from 0 to 1. Above 0.999 that is used.
	Fixed        bool
	Heritability float64
	// Threads is the most to use, by default one for each processor. Results do not depend on it.
	Threads int
}

func (s *Settings) job() (job.Job, error) {
	if !(s.Heritability >= 0 && s.Heritability <= 1) || s.Heritability > 0 && !s.Fixed {
		return job.Job{}, errors.New("mixed: Heritability must be from 0 to 1, and needs Fixed")
	}
	return job.Job{Threads: s.Threads}, limit.Check("mixed: Threads", s.Threads, limit.Threads)
}

// Model is a view and a trait, whitened for one value of h.
type Model struct {
	X     *matrix.View
	Trait family.Trait
	// Heritability is the h that whitened them.
	Heritability float64
	// NullHeritability is the estimate with no features, and SE its standard error, which is +Inf if the data say
	// nothing of h. Both are NaN if h was fixed.
	NullHeritability, SE float64

	prepared
}

type prepared = opaque.Field[*setup.Trait]

func modelOf(t *setup.Trait) *Model {
	x := opaque.With(new(matrix.View), setup.Source{View: t.View, Job: t.Job})
	return opaque.With(&Model{X: x, Trait: t.Data, Heritability: t.Mixed.H, NullHeritability: t.Mixed.Empty.H, SE: t.Mixed.Empty.SE}, t)
}

// Whiten returns the model at the h that restricted maximum likelihood gives with no features. That is the one for
// package screen.
func Whiten(ctx context.Context, x *matrix.View, trait family.Trait, k *Kinship, s Settings) (*Model, error) {
	return s.prepare(ctx, x, trait, k, nil)
}

func (s Settings) prepare(ctx context.Context, x *matrix.View, trait family.Trait, k *Kinship, pilot func(*setup.Trait) ([]int32, error)) (*Model, error) {
	if _, err := s.job(); err != nil {
		return nil, err
	}
	source := opaque.Get(x)
	source.Relatives = setup.Relatives{K: opaque.Get(k), Fixed: s.Fixed, H: s.Heritability}
	t, err := setup.New(ctx, source, trait, setup.Options{Threads: s.Threads, Pilot: pilot})
	if err != nil {
		return nil, err
	}
	return modelOf(t), nil
}

// Beside returns the model with h estimated again, with some features among the fixed effects. Strong causes
// otherwise hide in the random effect. Of very many it takes the strongest. It returns m itself if h is fixed or comes out the same.
func (m *Model) Beside(ctx context.Context, features []int) (*Model, error) {
	t := opaque.Get(m)
	ids, err := t.View.IDs(features)
	if err == nil {
		t, err = t.Beside(ctx, ids)
	}
	if err != nil || t == opaque.Get(m) {
		return m, err
	}
	return modelOf(t), nil
}

// Select calls fit with the model that Whiten gives, and fit returns the features that it selects. If the model Beside
// those is another, fit is called once more. Select returns the model of the last call.
func Select(ctx context.Context, x *matrix.View, trait family.Trait, k *Kinship, s Settings, fit func(*Model) (selected []int, err error)) (*Model, error) {
	var first *Model
	m, err := s.prepare(ctx, x, trait, k, func(t *setup.Trait) ([]int32, error) {
		first = modelOf(t)
		selected, err := fit(first)
		if err != nil {
			return nil, err
		}
		return t.View.IDs(selected)
	})
	if err != nil || first != nil && first.Heritability == m.Heritability {
		return first, err
	}
	_, err = fit(m)
	return m, err
}
