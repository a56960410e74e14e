package setup

import (
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"slices"

	"widesel/internal/engine/design"
	"widesel/internal/engine/kinship"
	"widesel/internal/engine/linear"
	"widesel/internal/job"
)

// Relatives say how the samples resemble each other.
type Relatives struct {
	K *kinship.Matrix
	// Fixed takes the heritability to be H, rather than estimating it.
	Fixed bool
	H     float64
}

// Mixed is how a trait was whitened.
type Mixed struct {
	// Relatives has the H that was used.
	Relatives
	// Empty is the estimate with no features. It is NaN if H was fixed.
	Empty kinship.Estimate

	plain   *Trait
	working *kinship.Working
}

// IfMixed returns the trait if New whitened it, and otherwise nil.
func (t *Trait) IfMixed() *Trait {
	if t.Mixed == nil {
		return nil
	}
	return t
}

// allowFor is the mixed procedure:
//
//  1. Estimate h with no features. A family other than gaussian takes a step of quasi-likelihood, and estimates it again.
//  2. Whiten the trait and the features.
//  3. Strong causes hide in the random effect. So make the pilot's selection, estimate h beside it, and whiten again.
func (t *Trait) allowFor(ctx context.Context, r Relatives, pilot func(*Trait) ([]int32, error)) (*Trait, error) {
	switch {
	case r.K.Samples() != t.View.Samples():
		return nil, fmt.Errorf("the relationship matrix has %d samples, and the view %d", r.K.Samples(), t.View.Samples())
	case t.View.Whitened() != nil:
		return nil, errors.New("the view is whitened already")
	case t.Fit.Weighted:
		return nil, kinship.ErrWeights
	}
	m := Mixed{Relatives: r, plain: t}
	if err := m.start(ctx); err != nil {
		return nil, err
	}
	first, err := m.whiten(ctx, t.View)
	if err != nil || pilot == nil || r.Fixed {
		return first, err
	}
	selected, err := pilot(first.WithJob(m.job("pilot")))
	if err != nil {
		return nil, err
	}
	return first.Beside(ctx, selected)
}

// start finds the working response, and H for the model with no features.
func (m *Mixed) start(ctx context.Context) (err error) {
	t, trait := m.plain, m.plain.Data
	if err := t.NeedFreedom(); err != nil {
		return err
	}
	if trait.Groups == nil {
		trait.Groups = m.K.Groups
	}
	m.working = kinship.NewWorking(trait, t.Null)
	if err = m.withoutFeatures(ctx, "heritability"); err != nil || m.H == 0 || t.Fit.Quadratic {
		return err
	}
	if m.working, err = m.K.QuasiLikelihood(ctx, t.Job.Threads, m.working, t.Null, m.H); err != nil {
		return err
	}
	return m.withoutFeatures(ctx, "quasi-likelihood")
}

func (m *Mixed) withoutFeatures(ctx context.Context, unit string) (err error) {
	if m.Fixed {
		m.H, m.Empty = min(m.H, kinship.MaxHeritability), kinship.Estimate{H: math.NaN(), SE: math.NaN()}
		return nil
	}
	m.Empty, err = m.estimate(ctx, unit, nil)
	m.H = m.Empty.H
	return err
}

// estimate finds h with some features among the fixed effects.
func (m *Mixed) estimate(ctx context.Context, unit string, ids []int32) (kinship.Estimate, error) {
	key := fmt.Sprintf("%s-%08x", unit, crc32.ChecksumIEEE(fmt.Append(nil, ids)))
	return job.Do(m.plain.Job, key, func(j job.Job) (kinship.Estimate, error) {
		columns, err := m.plain.View.Standardised(ctx, ids)
		if err != nil {
			return kinship.Estimate{}, err
		}
		return m.K.REML(ctx, j.Threads, m.working, m.plain.Basis.Frame, columns)
	})
}

// job names the saved work of one model.
func (m *Mixed) job(name string) job.Job {
	j := m.plain.Job
	j.Work = j.Work.Variant(fmt.Sprintf("%s%x", name, math.Float64bits(m.H)))
	return j
}

// whiten is given the plain view or, to spare a pass, one that was whitened for another h.
func (m Mixed) whiten(ctx context.Context, from *design.View) (*Trait, error) {
	view, err := kinship.Whiten(ctx, m.plain.Job.Threads, from, m.working, m.K, m.H)
	if errors.Is(err, linear.ErrIndefinite) {
		err = fmt.Errorf("at a heritability of %g the samples' covariance is singular: give a lower one", m.H)
	}
	if err != nil {
		return nil, err
	}
	trait, _ := view.Whitened().Traits()
	t, err := fitNull(ctx, m.job("mixed"), view, trait)
	if err == nil {
		t.Mixed = &m
	}
	return t, err
}

// Beside returns a Mixed trait with h estimated again, with some features among the fixed effects. Of very many it takes the
// strongest. It returns t itself if h is fixed or comes out the same.
func (t *Trait) Beside(ctx context.Context, ids []int32) (_ *Trait, err error) {
	const most = 1000
	m := *t.Mixed
	if m.Fixed || len(ids) == 0 {
		return t, nil
	}
	if count := min(most, t.Freedom(0)/4); len(ids) > count {
		ids = slices.Sorted(slices.Values(ids))
		alone, err := t.Marginals(ctx, ids)
		if err != nil {
			return nil, err
		}
		ids = design.Largest(ids, alone.Gains, count)
	}
	again, err := m.estimate(ctx, "heritability", ids)
	if err != nil || again.H == m.H {
		return t, err
	}
	m.H = again.H
	return m.whiten(ctx, t.View)
}
