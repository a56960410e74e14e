package setup

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"widesel/family"
	"widesel/internal/engine/glm"
	"widesel/internal/engine/resample"
	"widesel/internal/job"
)

// Units returns a trait's samples as every draw divides them: in whole groups, balanced on the cases or events.
func Units(trait family.Trait) resample.Units {
	return resample.NewUnits(glm.Marks(trait), trait.Groups)
}

// Folds assigns each sample of a trait to one of k folds.
func Folds(trait family.Trait, k int, seed uint64) ([]int, error) {
	if err := glm.OutcomeOf(trait).Validate(len(trait.Y)); err != nil {
		return nil, err
	}
	units := Units(trait)
	most, what := glm.Scarcest(trait)
	if units.Len() < most {
		most, what = units.Len(), "group"
	}
	switch {
	case k < 2 || most < 2:
		return nil, fmt.Errorf("cross-validation needs at least 2 folds and 2 %ss, not %d and %d", what, k, most)
	case k > most:
		return nil, fmt.Errorf("%d folds are more than the %d %ss: use at most %d folds", k, most, what, most)
	}
	return units.Folds(resample.Seed(seed, trait.Name), 0, k), nil
}

// HeldOut marks a random share of a trait's samples.
func HeldOut(trait family.Trait, share float64, seed uint64) []bool {
	return Units(trait).Share(resample.Seed(seed, trait.Name), share)
}

// Seed returns the trait's own seed, from which its draws are made.
func (t *Trait) Seed(seed uint64) uint64 { return resample.Seed(seed, t.Data.Name) }

// Halves divides the samples in two for the b-th time. The seed is from Seed.
func (t *Trait) Halves(seed uint64, b int) (first, second []int) {
	return resample.Split(Units(t.Data).Folds(seed, b, 2), 1)
}

// Bootstrap returns the b-th bootstrap sample. The seed is from Seed.
func (t *Trait) Bootstrap(seed uint64, b int) []int { return Units(t.Data).Bootstrap(seed, b) }

// Subset returns the trait of some samples, which may repeat, and some features, filled and standardised anew. It has the
// balance and the h of the whole. A fit to it saves work in j, which must be the subset's own, as job.Each gives one.
// If the samples cannot be fitted, the error is [resample.Unfit].
func (t *Trait) Subset(ctx context.Context, j job.Job, samples []int, features []int32) (*Trait, error) {
	if len(samples) == 0 {
		return nil, resample.Unfit(errors.New("there are too few samples"))
	}
	view, err := t.View.Resample(ctx, j.Threads, samples, features)
	if err != nil {
		return nil, err
	}
	trait := glm.Pick(t.Data, samples)
	if w := view.Whitened(); w != nil {
		trait, _ = w.Traits()
	}
	if trait.Groups == nil { // The copies of a sample must stay together in any further draw.
		trait.Groups = samples
	}
	forced, err := glm.WithFeatures(ctx, nil, view, view.Forced) // A failure to read is no fault of the draw.
	if err != nil {
		return nil, err
	}
	part, err := fitBeside(j, view, trait, forced)
	if err != nil {
		return nil, resample.Unfit(err)
	}
	part.Divisors = t.Divisors
	return part, nil
}

// HasParts reports whether some features are tested in only some of the samples, as those on X and Y are.
func (t *Trait) HasParts() bool { return len(t.View.Apart.Groups) > 0 }

// EachPart is for methods that take each feature alone. It calls visit with the features that are tested in all the samples, and
// then with each group Apart in its own samples. Each is prepared as t was. It passes over a part in which nothing can be tested.
func (t *Trait) EachPart(ctx context.Context, visit func(part *Trait) error) error {
	if !t.HasParts() {
		return visit(t)
	}
	j := job.Job{Threads: t.Job.Threads, Memory: t.Job.Memory} // The parts save no work of their own.
	prepare := func(part *Trait, err error) error {
		if err != nil || len(part.View.Features) == 0 || part.NeedFreedom() != nil {
			return err
		}
		if part, err = New(ctx, part.Source(), part.Data, t.options); err != nil {
			return err
		}
		return visit(part.WithJob(j))
	}
	err := prepare(t.remainder(ctx, j))
	for _, g := range t.View.Apart.Groups {
		if err != nil {
			return err
		}
		if part, failure := t.Subset(ctx, j, g.Samples, g.Features); !resample.IsUnfit(failure) {
			err = prepare(part, failure)
		}
	}
	return cmp.Or(err, ctx.Err())
}

// remainder returns the features that are in no group, and the trait without the groups' covariate.
func (t *Trait) remainder(ctx context.Context, j job.Job) (*Trait, error) {
	apart, trait := t.View.NewSet(), t.Data
	for _, g := range t.View.Apart.Groups {
		for _, id := range g.Features {
			apart.Add(id)
		}
	}
	trait.Covariates = slices.DeleteFunc(slices.Clone(trait.Covariates), func(values []float64) bool {
		return slices.Equal(values, t.View.Apart.Covariate)
	})
	return fitNull(ctx, j, t.View.Only(slices.DeleteFunc(slices.Clone(t.View.Features), apart.Has)), trait)
}
