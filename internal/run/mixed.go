package run

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"widesel/family"
	"widesel/internal/engine/glm"
	"widesel/internal/engine/kinship"
	"widesel/internal/engine/resample"
	"widesel/internal/engine/setup"
	"widesel/internal/engine/structure"
	"widesel/internal/output/results"
)

// Heritability is h of a mixed model, if the user gives it.
type Heritability struct {
	Fixed bool
	Value float64
}

// noteFit keeps the tails that a method chose, and any mixed model that it made, for what follows from its selection.
func (t *trait) noteFit(whitened *setup.Trait, tails family.TailChoice) {
	fitted := *cmp.Or(whitened, t.fitted)
	fitted.TailChoice = tails
	m := fitted.Mixed
	if t.fitted = &fitted; m == nil {
		return
	}
	t.Record.Mixed = results.NewMixedRecord(m)
	t.logf("mixed model with a heritability of %.4g", m.H)
	switch given := t.run.Heritability; {
	case !m.K.Related():
		t.warnf("no two of its samples are related, so the mixed model adds nothing; check the IDs of --grm or the column of --group")
	case given.Fixed && given.Value > m.H:
		t.warnf("--heritability is lowered to %g, since at 1 the samples' covariance may be singular", m.H)
	case !given.Fixed && m.H > kinship.MaxHeritability-1e-3:
		t.warnf("the heritability is estimated at its limit: relatives are more alike than their relationships allow. " +
			"Look for repeated samples, or for a shared environment give --group")
	case math.IsInf(m.Empty.SE, 1) && m.Empty.H > 0:
		t.warnf("the data say almost nothing of the heritability; if you know it, give --heritability")
	}
}

// warnOfRelatives looks for relatives that the run will ignore, or will put on both sides of a split.
func (t *trait) warnOfRelatives(ctx context.Context, given *setup.Trait) error {
	if t.run.study.HasVisits {
		return t.warnOfRelatedPeople(ctx, given)
	}
	if k := t.inputs.X.Relatives.K; k != nil {
		if t.Groups == nil && (t.run.method.divides() || t.run.Study.Holdout.Share > 0) && k.HasCloseRelatives() {
			problem, remedy := "a dense relationship matrix has no families to keep whole", "--group, or a sparse --grm from widesel relate"
			if file := t.run.study.Relationships; file != nil && file.Lower == nil {
				problem, remedy = "--grm links most of the samples in one family, which cannot be kept whole", "--group"
			}
			t.warnf("%s, so close relatives fall on both sides of the random folds, halves or held-out samples. "+
				"Noise may then seem to replicate: give %s", problem, remedy)
		}
		return nil
	}
	view, features := t.View, t.Features
	if b := t.inputs.Background; b != nil && !b.IsTested {
		view, features = b.View, b.Features
	} else if t.mayBeOneRegion() {
		return nil
	}
	found, err := structure.Detect(ctx, t.Threads, view, given.Basis.Frame, func(id int32) string { return features.At(int(id)).Chrom })
	if err == nil && found.Found {
		t.warnf("%s", resemblanceWarning(found, adviceForRelatives(len(t.Rows), t.run.Study.Components > 0)))
	}
	return err
}

// warnOfRelatedPeople looks for relatives among the first visits. A mixed model of visits takes the people to be unrelated.
func (t *trait) warnOfRelatedPeople(ctx context.Context, given *setup.Trait) error {
	if t.mayBeOneRegion() {
		return nil
	}
	var firsts []int
	for i, person := range t.Groups {
		if i == 0 || person != t.Groups[i-1] {
			firsts = append(firsts, i)
		}
	}
	view, err := t.View.Resample(ctx, t.Threads, firsts, t.View.Features)
	if err != nil || len(view.Features) == 0 {
		return err
	}
	covariates := glm.NewFrame(len(firsts))
	for _, z := range resample.PickEach(given.Basis.Frame.Z, firsts) {
		// A covariate such as the number of the visit is constant among these samples.
		if covariates.Reduce(z); floats.Dot(z, z) > 1e-8*float64(len(z)) {
			covariates.Add(z)
		}
	}
	found, err := structure.Detect(ctx, t.Threads, view, covariates, func(id int32) string { return t.Features.At(int(id)).Chrom })
	if err == nil && found.Found {
		t.warnf("%s", resemblanceWarning(found, "--group allows only for the visits, so add --pcs 10 for ancestry; "+
			"for relatives, give each person's mean as the trait, and use --mixed"))
	}
	return err
}

// mayBeOneRegion reports whether --extract leaves only features without a position, from within half of DATA's columns. Their
// LD would then pass for relatives. Features that have positions are only ever compared between chromosomes.
func (t *trait) mayBeOneRegion() bool {
	ids := t.View.Features
	first, last := int(ids[0]), int(ids[len(ids)-1])
	return len(t.run.Study.Extract) > 0 && !t.Features.At(first).HasPlace() && 2*(last-first) < t.Features.Len()
}
