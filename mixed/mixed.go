// Package mixed allows for relatives and population structure, with the linear mixed model
//
//	y = Cγ + Xβ + e        Var e = σ² (h K + (1 − h) I)
//
// A [Model] has a view and a trait whose errors are independent. Give those to package mfdr, lasso, forward or screen
// in place of the originals. Their coefficients are those of the features and covariates as given.
//
// A trait that is not gaussian is made linear by penalised quasi-likelihood, at the fit of its covariates and random
// effect. Its coefficients are then on the scale of the link, and are good to first order.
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

	shared
}

type shared = opaque.Field[*problem]

// problem is what the models of one trait share.
type problem struct {
	settings Settings
	job      job.Job
	view     *design.View
	null     *glm.Null
	working  *kinship.Working
	k        *kinship.Matrix
	empty    kinship.Estimate // with no features
}

// Whiten returns the model at the h that restricted maximum likelihood gives with no features. That is the one for
// package screen.
func Whiten(ctx context.Context, x *matrix.View, trait family.Trait, k *Kinship, s Settings) (*Model, error) {
	p, err := newProblem(ctx, opaque.Get(x), trait, opaque.Get(k), s)
	if err != nil {
		return nil, err
	}
	h, err := p.start(ctx, trait)
	if err != nil {
		return nil, err
	}
	return p.whiten(ctx, p.view, h)
}

// Beside returns the model with h estimated again, with some features among the fixed effects. Strong causes
// otherwise hide in the random effect. It returns m itself if h is fixed or comes out the same.
func (m *Model) Beside(ctx context.Context, features []int) (*Model, error) {
	p := opaque.Get(m)
	if p.settings.Fixed || len(features) == 0 {
		return m, nil
	}
	again, err := p.estimate(ctx, "heritability", features)
	if err != nil || again.H == m.Heritability {
		return m, err
	}
	return p.whiten(ctx, opaque.Get(m.X), again.H)
}

// Select calls fit with the model that Whiten gives, and fit returns the features that it selects. If the model Beside
// those is another, fit is called once more. Select returns the model of the last call.
func Select(ctx context.Context, x *matrix.View, trait family.Trait, k *Kinship, s Settings, fit func(*Model) (selected []int, err error)) (*Model, error) {
	first, err := Whiten(ctx, x, trait, k, s)
	if err != nil {
		return nil, err
	}
	selected, err := fit(first)
	if err != nil {
		return first, err
	}
	m, err := first.Beside(ctx, selected)
	if err == nil && m != first {
		_, err = fit(m)
	}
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
	return &problem{settings: s, job: j, view: view, null: null, k: k}, null.NeedFreedom()
}

// start finds the working response, and returns h for the model with no features.
func (p *problem) start(ctx context.Context, trait family.Trait) (h float64, err error) {
	p.working = kinship.NewWorking(trait, p.null)
	if h, err = p.withoutFeatures(ctx, "heritability"); err != nil || h == 0 || p.null.Fit.Quadratic {
		return h, err
	}
	if p.working, err = p.k.QuasiLikelihood(ctx, p.job.Threads, p.working, p.null, h); err != nil {
		return 0, err
	}
	return p.withoutFeatures(ctx, "quasi-likelihood")
}

func (p *problem) withoutFeatures(ctx context.Context, unit string) (h float64, err error) {
	if p.settings.Fixed {
		p.empty = kinship.Estimate{H: math.NaN(), SE: math.NaN()}
		return min(p.settings.Heritability, kinship.MaxHeritability), nil
	}
	p.empty, err = p.estimate(ctx, unit, nil)
	return p.empty.H, err
}

// estimate finds h with some features among the fixed effects. Of very many it takes the first.
func (p *problem) estimate(ctx context.Context, unit string, features []int) (kinship.Estimate, error) {
	const most = 1000
	var ids []int32
	for _, j := range features[:min(len(features), most, p.null.Freedom(0)/4)] {
		if _, found := slices.BinarySearch(p.view.Features, int32(j)); !found {
			return kinship.Estimate{}, fmt.Errorf("mixed: column %d is not a feature of the view", j)
		}
		ids = append(ids, int32(j))
	}
	key := fmt.Sprintf("%s-%08x", unit, crc32.ChecksumIEEE(fmt.Append(nil, ids)))
	return job.Do(p.job, key, func(j job.Job) (kinship.Estimate, error) {
		columns, err := p.view.Standardised(ctx, ids)
		if err != nil {
			return kinship.Estimate{}, err
		}
		return p.k.REML(ctx, j.Threads, p.working, p.null.Basis.Frame, columns)
	})
}

func (p *problem) whiten(ctx context.Context, from *design.View, h float64) (*Model, error) {
	view, err := kinship.Whiten(ctx, p.job.Threads, from, p.working, p.k, h)
	if errors.Is(err, linear.ErrIndefinite) {
		err = fmt.Errorf("at a heritability of %g the samples' covariance is singular: give a lower one", h)
	}
	if err != nil {
		return nil, err
	}
	trait, _ := view.Whitened().Traits()
	return opaque.With(&Model{X: opaque.With(new(matrix.View), view), Trait: trait, Heritability: h, NullHeritability: p.empty.H, SE: p.empty.SE}, p), nil
}
