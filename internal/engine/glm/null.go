package glm

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"widesel/family"
	"widesel/internal/engine/design"
	"widesel/internal/engine/resample"
)

// Null is a trait with its fit to the intercept and covariates alone. It does not change once made.
type Null struct {
	Outcome    Outcome
	Loss       Loss
	Covariates [][]float64
	Basis      *Basis
	// Fit is the loss at the fit, and Theta its coefficients in Basis.
	Fit   *State
	Theta []float64
	// Diverges reports that a few samples are fitted perfectly, so that some coefficient has no finite estimate.
	Diverges bool
	// Empty is the deviance without covariates, and Saturation that below which a fit is saturated.
	Empty, Saturation float64

	counted int // the samples whose weight is not 0
}

// PerfectFitError reports that the covariates leave nothing for the features to explain.
type PerfectFitError struct {
	// Covariate does so Alone, or else together with those before it.
	Covariate int
	Alone     bool
}

func (e *PerfectFitError) Error() string {
	return fmt.Sprintf("covariate %d predicts the outcome all but perfectly", e.Covariate+1)
}

// Weigh returns a view whose features are standardised under a trait's weights. That is the view itself if they are already.
func Weigh(ctx context.Context, threads int, view *design.View, trait family.Trait) (*design.View, error) {
	outcome := OutcomeOf(trait)
	if slices.Equal(view.Weights, outcome.Weights) {
		return view, nil
	}
	if err := outcome.Validate(view.Samples()); err != nil {
		return nil, err
	}
	return view.WithWeights(ctx, threads, outcome.Weights)
}

// NewNull checks a trait of a view's samples, and fits its covariates, followed by the view's Forced features.
func NewNull(ctx context.Context, view *design.View, trait family.Trait) (*Null, error) {
	n, outcome := view.Samples(), OutcomeOf(trait)
	if err := outcome.Validate(n); err != nil {
		return nil, err
	}
	for k, values := range trait.Covariates {
		if len(values) != n || slices.ContainsFunc(values, func(x float64) bool { return !(math.Abs(x) < 1e100) }) {
			return nil, fmt.Errorf("covariate %d needs a finite value for each of the %d samples", k+1, n)
		}
	}
	covariates, err := WithFeatures(ctx, trait.Covariates, view, view.Forced)
	if err != nil {
		return nil, err
	}
	return FitNull(outcome, covariates)
}

// WithFeatures returns the covariates followed by some features of a view, standardised.
func WithFeatures(ctx context.Context, covariates [][]float64, view *design.View, ids []int32) ([][]float64, error) {
	features, err := view.Standardised(ctx, ids)
	covariates = slices.Clip(covariates)
	for _, x := range features {
		covariates = append(covariates, x[:view.Samples()])
	}
	return covariates, err
}

// FitNull is NewNull for an outcome and covariates that are known to be sound.
func FitNull(outcome Outcome, covariates [][]float64) (*Null, error) {
	m := &Null{Outcome: outcome, Loss: NewLoss(outcome), Covariates: covariates}
	m.counted = len(outcome.counted(outcome.Y))
	perfect := m.fit()
	if n, c := m.counted, len(m.Basis.Kept); n < c+2 {
		return nil, fmt.Errorf("%d samples are too few for %d covariates: use fewer covariates", n, c)
	}
	if perfect {
		return nil, m.blame()
	}
	return m, nil
}

// fit reports whether the covariates fit perfectly, or would if their coefficients could grow without bound.
func (m *Null) fit() (perfect bool) {
	m.Basis = NewBasis(m.Loss.Shape(), m.Covariates)
	m.Fit = NewState(m.Loss)
	m.Theta = make([]float64, len(m.Basis.Columns))
	m.Empty = m.Fit.Deviance
	ending := Converged
	if len(m.Basis.Kept) > 0 {
		ending = m.Fit.Maximise(m.Basis.Columns, m.Theta)
	}
	m.Diverges = ending == Diverging
	m.Saturation, perfect = m.Loss.Saturation(m.Empty, m.Fit.Deviance)
	return perfect || ending == Failed && !m.Fit.Quadratic
}

// blame finds the covariate behind a perfect fit.
func (m *Null) blame() error {
	perfect := func(covariates [][]float64) bool {
		return (&Null{Loss: m.Loss, Covariates: covariates}).fit()
	}
	for k := range m.Covariates {
		if perfect(m.Covariates[k : k+1]) {
			return &PerfectFitError{k, true}
		}
	}
	k := 0
	for !perfect(m.Covariates[:k+1]) {
		k++
	}
	return &PerfectFitError{k, false}
}

// Freedom returns the residual degrees of freedom with S features added: n − S − c − 1.
func (m *Null) Freedom(features int) int { return m.counted - features - len(m.Basis.Kept) - 1 }

// Counted returns the number of samples whose weight is not 0.
func (m *Null) Counted() int { return m.counted }

// NeedFreedom returns an error unless a feature can be added and leave a residual degree of freedom.
func (m *Null) NeedFreedom() error {
	if m.Freedom(1) < 1 {
		return fmt.Errorf("%d samples are too few to test a feature beside %d covariates: use fewer covariates", m.Fit.Samples, len(m.Basis.Kept))
	}
	return nil
}

// Trait returns the trait that NewNull was given along with the view.
func (m *Null) Trait(view *design.View) family.Trait {
	return m.Outcome.With(m.Covariates[:len(m.Covariates)-len(view.Forced)])
}

// Resample returns the view and the null of some of a view's samples, which may repeat, and some of its features.
// If they cannot be fitted, the error is [resample.Unfit].
func (m *Null) Resample(ctx context.Context, threads int, view *design.View, samples []int, features []int32) (*design.View, *Null, error) {
	if len(samples) == 0 {
		return nil, nil, resample.Unfit(errors.New("there are too few samples"))
	}
	part, err := view.Resample(ctx, threads, samples, features)
	if err != nil {
		return nil, nil, err
	}
	trait := Among(part, m.Trait(view), samples)
	covariates, err := WithFeatures(ctx, trait.Covariates, part, part.Forced)
	if err != nil {
		return nil, nil, err
	}
	outcome := OutcomeOf(trait)
	if err := outcome.Validate(len(samples)); err != nil {
		return nil, nil, resample.Unfit(err)
	}
	null, err := FitNull(outcome, covariates)
	if err != nil {
		return nil, nil, resample.Unfit(err)
	}
	return part, null, nil
}
