package setup

import (
	"context"
	"errors"

	"widesel/family"
	"widesel/internal/engine/noise"
)

// chooseTails chooses them, balances the features and names the saved work. Work under normal tails has the plain name. The
// other names are those that releases have used, and must not change.
func (t *Trait) chooseTails(ctx context.Context) (err error) {
	switch opt := &t.options; {
	case opt.For == Estimates:
	case t.Balanced:
		err = errors.New("the trait is balanced already")
	case opt.For == Halves && t.View.Whitened() != nil && t.Data.Groups == nil:
		err = errors.New("most of the samples are related to each other, so they have no two independent halves: give a sparser relationship matrix")
	case len(t.View.Features) == 0 && opt.For != Tests:
		err = ErrNoFeatures
	case opt.For == Path:
		err = t.forPath(ctx)
	case opt.For == Sequence:
		err = t.forSequence(ctx)
	case opt.For == Tests:
		err = t.forTests(ctx)
	case opt.Tails != family.AutoTails:
		t.nameWork(opt.Tails.String())
	}
	if t.dependsOnOrder() { // Releases whitened relatives in the order of the file, so their units do not fit.
		t.nameWork("ordered")
	}
	return err
}

// dependsOnOrder reports whether saved work depends on the order in which relatives are whitened. Own tails do, and so does a
// path, which is saved with its residuals.
func (t *Trait) dependsOnOrder() bool {
	if t.Mixed == nil || t.Mixed.H == 0 || !t.Mixed.K.Ordered() {
		return false
	}
	return t.OwnTails() || t.options.For != Sequence && t.options.For != Tests
}

// ErrNoFeatures reports a view that has nothing to select from.
var ErrNoFeatures = errors.New("no penalised feature varies among the samples")

// OwnTails reports whether each feature has tails of its own, rather than normal ones.
func (t *Trait) OwnTails() bool { return t.Tails == family.SaddlepointTails }

// ByTails names a unit of a Path's work that depends on the tails, as the path itself does not.
func (t *Trait) ByTails(key string) string {
	if t.OwnTails() {
		return key + "-saddlepoint"
	}
	return key
}

func (t *Trait) nameWork(variant string) { t.Job.Work = t.Job.Work.Variant(variant) }

func (t *Trait) forPath(ctx context.Context) (err error) {
	opt := &t.options
	t.TailChoice, err = noise.Choose(ctx, opt.Threads, t.View, t.Null, opt.Total, opt.Tails)
	if err != nil || !t.OwnTails() && !t.Fit.Weighted {
		return err
	}
	t.Noise, err = noise.NewFeatures(ctx, opt.Threads, t.View, t.Null, t.Tails)
	if t.Balanced = t.OwnTails() && opt.Balance; err != nil || !t.Balanced {
		return err
	}
	factors, err := t.Noise.PenaltyFactors(ctx, opt.Threads, opt.Total)
	t.View = t.View.WithFactors(factors)
	t.nameWork("balanced")
	return err
}

func (t *Trait) forSequence(ctx context.Context) (err error) {
	opt := &t.options
	if err := t.NeedFreedom(); err != nil {
		return err
	}
	t.TailChoice, err = noise.ChooseForSequence(ctx, opt.Threads, t.View, t.Null, opt.Total, opt.Tails)
	if err != nil || !t.OwnTails() {
		return err
	}
	if t.Noise, err = noise.NewFeatures(ctx, opt.Threads, t.View, t.Null, t.Tails); err != nil {
		return err
	}
	t.Divisors, err = t.Noise.GainDivisors(ctx, opt.Threads, opt.Total)
	t.nameWork("balanced")
	return err
}

func (t *Trait) forTests(ctx context.Context) (err error) {
	opt := &t.options
	if !t.Given.Loss.Shape().Quadratic { // Releases saved slopes of one step, which must not be used.
		t.nameWork("fitted")
	}
	if t.HasParts() { // Each chooses its own.
		return nil
	}
	if err := t.NeedFreedom(); err != nil {
		return err
	}
	if t.TailChoice, err = noise.Choose(ctx, opt.Threads, t.View, t.Null, 0, opt.Tails); t.OwnTails() {
		t.nameWork("saddlepoint")
	}
	return err
}
