// Package setup makes a trait ready to fit, so that no method can forget a step. [New] takes them in order:
//
//  1. Standardise the features under the trait's weights.
//  2. Fit the null model: the intercept, the covariates and any forced features.
//  3. If the samples have relatives, estimate the heritability and whiten them (mixed.go).
//  4. Choose the tails of noise, and balance the features (tails.go).
//  5. Name the saved work for those choices.
//
// A method then does its own statistics. The [Trait] gives it folds, halves and bootstrap samples (draws.go), the test of each
// feature alone (marginal.go), and its coefficients on the scale of the data (coefficients.go).
package setup

import (
	"context"
	"slices"

	"widesel/family"
	"widesel/internal/engine/design"
	"widesel/internal/engine/glm"
	"widesel/internal/engine/noise"
	"widesel/internal/job"
	"widesel/internal/job/limit"
)

// Source is some features, before a trait is fitted to them. It is what a matrix.View hides.
type Source struct {
	*design.View
	// Job has the memory budget and the saved work of any fit to the view. Each fit brings its own threads.
	Job job.Job
	// Relatives, if it has a K, makes every fit a mixed model.
	Relatives Relatives

	// prepared is set by Trait.Source.
	prepared *Trait
}

// Use is what a trait is prepared for, which decides how its tails are chosen.
type Use int

// The uses.
const (
	Estimates Use = iota // a fit that states no error rate, and so needs no tails
	Path                 // the error rates along a penalised path
	Sequence             // forward selection
	Tests                // a test of each feature alone
	Halves               // fits to independent parts of the samples, each of which chooses its own tails
)

// Options say how to prepare a trait. The zero value is for Estimates, on every processor.
type Options struct {
	Threads int
	For     Use
	// Tails is the caller's wish. Total is the number of features that the view's were chosen from, or 0.
	Tails family.Tails
	Total int
	// Balance lets saddlepoint tails raise the penalty factors of a Path. A Sequence is always balanced under them.
	Balance bool
	// Pilot, if not nil, makes a quick selection, beside which a mixed model estimates its heritability again.
	Pilot func(*Trait) ([]int32, error)
}

// Trait is a trait that is ready to fit. It never changes, and is safe for concurrent use.
type Trait struct {
	// View and Data are what is fitted, and Null is their null model. In a mixed model they are whitened.
	View *design.View
	Data family.Trait
	*glm.Null
	// Given is the same before any whitening.
	Given Given
	// Job's saved work is named for the mixed model and the tails.
	Job job.Job
	// Mixed is nil unless New whitened the trait.
	Mixed *Mixed

	family.TailChoice
	// Balanced reports that a Path's penalty factors were raised.
	Balanced bool
	// Noise has the features' tails and variances, where a Path or a Sequence needs them. Otherwise it is nil.
	Noise *noise.Features
	// Divisors balance the candidates of a Sequence. They are nil under normal tails.
	Divisors []float64

	options Options
}

// Given is a trait as it was given, with its view and its loss.
type Given struct {
	View *design.View
	family.Trait
	Loss glm.Loss
}

// New checks a trait of a source's samples, and prepares it.
func New(ctx context.Context, x Source, trait family.Trait, opt Options) (*Trait, error) {
	if err := limit.Check("Threads", opt.Threads, limit.Threads); err != nil {
		return nil, err
	}
	t, err := x.withNull(ctx, x.Job.WithThreads(opt.Threads), trait)
	if err == nil && x.Relatives.K != nil {
		t, err = t.allowFor(ctx, x.Relatives, opt.Pilot)
	}
	if err != nil {
		return nil, err
	}
	t.options = opt
	return t, t.chooseTails(ctx)
}

func (x Source) withNull(ctx context.Context, j job.Job, trait family.Trait) (_ *Trait, err error) {
	if t := x.prepared; t != nil && slices.Equal(t.Data.Y, trait.Y) && slices.EqualFunc(t.Data.Covariates, trait.Covariates, slices.Equal) {
		return t.WithJob(j), nil
	}
	outcome, view := glm.OutcomeOf(trait), x.View
	if !slices.Equal(view.Weights, outcome.Weights) {
		if err := outcome.Validate(view.Samples()); err != nil {
			return nil, err
		}
		if view, err = view.WithWeights(ctx, j.Threads, outcome.Weights); err != nil {
			return nil, err
		}
	}
	return fitNull(ctx, j, view, trait)
}

// fitNull is given a view that has the trait's weights.
func fitNull(ctx context.Context, j job.Job, view *design.View, trait family.Trait) (*Trait, error) {
	forced, err := glm.WithFeatures(ctx, nil, view, view.Forced)
	if err != nil {
		return nil, err
	}
	return fitBeside(j, view, trait, forced)
}

// fitBeside is also given the values of the view's Forced features, so any error is the trait's own.
func fitBeside(j job.Job, view *design.View, trait family.Trait, forced [][]float64) (*Trait, error) {
	null, err := glm.NewNull(view.Samples(), trait, forced)
	if err != nil {
		return nil, err
	}
	t := &Trait{View: view, Data: null.Outcome.With(trait.Covariates), Null: null, Job: j}
	t.Given = Given{view, t.Data, null.Loss}
	if w := view.Whitened(); w != nil {
		_, given := w.Traits()
		t.Given = Given{w.Plain(), given, glm.NewLoss(glm.OutcomeOf(given))}
	}
	t.Tails = family.NormalTails
	return t, nil
}

// Source returns what to give another method along with t.Data, so that it need not prepare them again.
func (t *Trait) Source() Source { return Source{View: t.View, Job: t.Job, prepared: t} }

// WithJob returns the trait with other threads, or other saved work.
func (t *Trait) WithJob(j job.Job) *Trait {
	other := *t
	other.Job = j
	return &other
}

// WithOutcome returns the trait with other values of the same samples, such as a permutation's. covariates include the forced
// features. It keeps its tails and its balance.
func (t *Trait) WithOutcome(outcome glm.Outcome, covariates [][]float64) (_ *Trait, err error) {
	other := *t
	other.Data = outcome.With(covariates[:len(t.Data.Covariates)])
	other.Null, err = glm.FitNull(outcome, covariates)
	return &other, err
}

// CovariateBasis spans a trait's covariates, followed by the view's forced features.
func CovariateBasis(ctx context.Context, view *design.View, trait family.Trait) (*glm.Basis, error) {
	outcome := glm.OutcomeOf(trait)
	if err := outcome.Validate(view.Samples()); err != nil {
		return nil, err
	}
	all, err := glm.WithFeatures(ctx, trait.Covariates, view, view.Forced)
	return glm.NewBasis(glm.NewState(glm.NewLoss(outcome)), all), err
}
