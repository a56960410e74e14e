// Package mixed allows for relatives and population structure, with the linear mixed model
//
//	y = Cγ + Xβ + e        Var e = σ² (h K + (1 − h) I)
//
// A [Model] has a view and a trait whose errors are independent. Give those to package mfdr, lasso, forward or screen
// in place of the originals. Their coefficients are those of the features and covariates as given.
//
// A trait that is not gaussian is made linear at the fit of its covariates. Its coefficients are then on the scale of
// the link, and are good to first order.
package mixed

import (
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"slices"

	"widesel/family"
	"widesel/internal/engine/design"
	"widesel/internal/engine/glm"
	"widesel/internal/engine/kinship"
	"widesel/internal/engine/linear"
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

	jobField
}

type jobField = opaque.Job

func (s *Settings) job() (job.Job, error) {
	if !(s.Heritability >= 0 && s.Heritability <= 1) || s.Heritability > 0 && !s.Fixed {
		return job.Job{}, errors.New("mixed: Heritability must be from 0 to 1, and needs Fixed")
	}
	return opaque.JobOf(s, s.Threads), limit.Check("mixed: Threads", s.Threads, limit.Threads)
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
}

// problem is what the models of one trait share.
type problem struct {
	job     job.Job
	view    *design.View
	null    *glm.Null
	working *kinship.Working
	k       *kinship.Matrix
}

// Whiten returns the model at the h that restricted maximum likelihood gives with no features. That is the one for
// package screen.
func Whiten(ctx context.Context, x *matrix.View, trait family.Trait, k *Kinship, s Settings) (*Model, error) {
	return Select(ctx, x, trait, k, s, func(*Model) ([]int, error) { return nil, nil })
}

// Select calls fit with the model that Whiten gives, and fit returns the features that it selects. Strong causes
// hide in the random effect, so if there are any, h is estimated again with them among the fixed effects, and fit is
// called once more. Select returns the model of the last call.
func Select(ctx context.Context, x *matrix.View, trait family.Trait, k *Kinship, s Settings, fit func(*Model) (selected []int, err error)) (*Model, error) {
	p, err := newProblem(ctx, opaque.Get(x), trait, opaque.Get(k), s)
	if err != nil {
		return nil, err
	}
	null := kinship.Estimate{H: math.NaN(), SE: math.NaN()}
	h := min(s.Heritability, kinship.MaxHeritability)
	if !s.Fixed {
		if null, err = p.estimate(ctx, nil); err != nil {
			return nil, err
		}
		h = null.H
	}
	m, err := p.whiten(ctx, h, null)
	if err != nil {
		return nil, err
	}
	selected, err := fit(m)
	if err != nil || s.Fixed || len(selected) == 0 {
		return m, err
	}
	again, err := p.estimate(ctx, selected)
	if err != nil || again.H == h {
		return m, err
	}
	if m, err = p.whiten(ctx, again.H, null); err != nil {
		return nil, err
	}
	_, err = fit(m)
	return m, err
}

func newProblem(ctx context.Context, view *design.View, trait family.Trait, k *kinship.Matrix, s Settings) (*problem, error) {
	j, err := s.job()
	switch {
	case err != nil:
		return nil, err
	case k.Samples() != view.Samples():
		return nil, fmt.Errorf("mixed: the Kinship has %d samples, and the view %d", k.Samples(), view.Samples())
	case view.Whitened() != nil:
		return nil, errors.New("mixed: the view is whitened already")
	case glm.OutcomeOf(trait).Weights != nil || view.Weights != nil:
		return nil, kinship.ErrWeights
	}
	null, err := glm.NewNull(ctx, view, trait)
	if err != nil {
		return nil, err
	}
	return &problem{j, view, null, kinship.NewWorking(trait, null), k}, null.NeedFreedom()
}

// estimate finds h with some features among the fixed effects. Of very many it takes the first.
func (p *problem) estimate(ctx context.Context, features []int) (kinship.Estimate, error) {
	const most = 1000
	var ids []int32
	for _, j := range features[:min(len(features), most, p.null.Freedom(0)/4)] {
		if _, found := slices.BinarySearch(p.view.Features, int32(j)); !found {
			return kinship.Estimate{}, fmt.Errorf("mixed: column %d is not a feature of the view", j)
		}
		ids = append(ids, int32(j))
	}
	key := fmt.Sprintf("heritability-%08x", crc32.ChecksumIEEE(fmt.Append(nil, ids)))
	return job.Do(p.job, key, func(j job.Job) (kinship.Estimate, error) {
		columns, err := p.view.Standardised(ctx, ids)
		if err != nil {
			return kinship.Estimate{}, err
		}
		return p.k.REML(ctx, j.Threads, p.working, p.null.Basis.Frame, columns)
	})
}

func (p *problem) whiten(ctx context.Context, h float64, null kinship.Estimate) (*Model, error) {
	view, err := kinship.Whiten(ctx, p.job.Threads, p.view, p.working, p.k, h)
	if errors.Is(err, linear.ErrIndefinite) {
		err = fmt.Errorf("at a heritability of %g the samples' covariance is singular: give a lower one", h)
	}
	if err != nil {
		return nil, err
	}
	trait, _ := view.Whitened().Traits()
	return &Model{X: opaque.With(new(matrix.View), view), Trait: trait, Heritability: h, NullHeritability: null.H, SE: null.SE}, nil
}
