package run

import (
	"context"
	"fmt"
	"math"

	"widesel/effects"
	"widesel/family"
	"widesel/ingest"
	"widesel/internal/engine/glm"
	"widesel/internal/engine/kinship"
	"widesel/internal/engine/structure"
	"widesel/internal/job"
	"widesel/internal/opaque"
	"widesel/internal/output/results"
	"widesel/mixed"
)

// Heritability is h of a mixed model, if the user gives it.
type Heritability struct {
	Fixed bool
	Value float64
}

// allowForRelatives sets the design that is fitted: that of a mixed model if there is one, and otherwise the trait's own.
func (t *trait) allowForRelatives(ctx context.Context) error {
	if t.design.Kinship == nil {
		t.fitted = t.design
		return t.warnOfResemblance(ctx)
	}
	defer t.Record.Seconds.Time("fit")()
	given := t.run.Heritability
	settings := mixed.Settings{Fixed: given.Fixed, Heritability: given.Value, Threads: t.Threads}
	m, err := mixed.Whiten(ctx, t.design.X, t.design.Trait, t.design.Kinship, *opaque.With(&settings, t.job))
	if err == nil && !given.Fixed {
		var selected []int
		if selected, err = t.run.method.pilot(ctx, t, m, t.variant("pilot", m)); err == nil {
			m, err = m.Beside(ctx, selected)
		}
	}
	if err != nil {
		return err
	}
	fitted := *t.design
	fitted.X, fitted.Trait = m.X, m.Trait
	t.fitted, t.job = &fitted, t.variant("mixed", m)
	t.Record.Mixed = results.NewMixedRecord(m)
	t.warnOfHeritability(m)
	return nil
}

// variant returns the job whose saved work is that of one model.
func (t *trait) variant(name string, m *mixed.Model) job.Job {
	j := t.job
	j.Work = j.Work.Variant(fmt.Sprintf("%s%x", name, math.Float64bits(m.Heritability)))
	return j
}

func (t *trait) warnOfHeritability(m *mixed.Model) {
	t.logf("mixed model with a heritability of %.4g", m.Heritability)
	switch given := t.run.Heritability; {
	case !opaque.Get(t.design.Kinship).Related():
		t.warnf("no two of its samples are related, so the mixed model adds nothing; check the IDs of --grm or the column of --group")
	case given.Fixed && given.Value > m.Heritability:
		t.warnf("--heritability is lowered to %g, since at 1 the samples' covariance may be singular", m.Heritability)
	case !given.Fixed && m.Heritability > kinship.MaxHeritability-1e-3:
		t.warnf("the heritability is estimated at its limit: relatives are more alike than their relationships allow. " +
			"Look for repeated samples, or for a shared environment give --group")
	case math.IsInf(m.SE, 1) && m.NullHeritability > 0:
		t.warnf("the data say almost nothing of the heritability; if you know it, give --heritability")
	}
}

// warnOfResemblance looks for relatives and structure that a run without a mixed model ignores.
func (t *trait) warnOfResemblance(ctx context.Context) error {
	covariates, err := glm.WithFeatures(ctx, t.design.Trait.Covariates, t.View, t.View.Forced)
	if err != nil {
		return err
	}
	frame := glm.NewBasis(glm.Shape{Samples: len(t.Rows)}, covariates).Frame
	found, err := structure.Detect(ctx, t.Threads, t.View, frame, func(id int32) string { return t.Features.At(int(id)).Chrom })
	if err == nil && found.Found {
		t.warnf("%s", resemblanceWarning(found, len(t.Rows), t.run.Study.Components > 0))
	}
	return err
}

// refit gives effects by some way of fitting them. Those of a mixed model are generalised least squares. Outside the gaussian
// family that is only the first step of a fit, so they are then the family's own, with whichever standard error is larger.
func (t *trait) refit(fit func(*ingest.Design) (*effects.Fit, error)) (*effects.Fit, error) {
	linear, err := fit(t.fitted)
	if err != nil || t.fitted == t.design || t.Family == family.Gaussian {
		return linear, err
	}
	own, err := fit(t.design)
	if err != nil {
		return nil, err
	}
	for _, pair := range [][2][]effects.Effect{{own.Selected, linear.Selected}, {own.Covariates, linear.Covariates}, {own.Forced, linear.Forced}} {
		for k, other := range pair[1] {
			if other.Status == effects.Estimated {
				pair[0][k].SE = max(pair[0][k].SE, other.SE)
			}
		}
	}
	return own, nil
}
