package glm

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"widesel/family"
	"widesel/internal/engine/design"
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

// NewNull checks a trait of n samples, and fits its covariates, followed by any forced features.
func NewNull(n int, trait family.Trait, forced [][]float64) (*Null, error) {
	outcome := OutcomeOf(trait)
	if err := outcome.Validate(n); err != nil {
		return nil, err
	}
	for k, values := range trait.Covariates {
		if len(values) != n || slices.ContainsFunc(values, func(x float64) bool { return !(math.Abs(x) < 1e100) }) {
			return nil, fmt.Errorf("covariate %d needs a finite value for each of the %d samples", k+1, n)
		}
	}
	return FitNull(outcome, slices.Concat(trait.Covariates, forced))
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
func (m *Null) fit() bool {
	m.Fit = NewState(m.Loss)
	m.Basis = NewBasis(m.Fit, m.Covariates)
	m.Theta = make([]float64, len(m.Basis.Columns))
	m.Empty = m.Fit.Deviance
	ending := Converged
	if len(m.Basis.Kept) > 0 {
		ending = m.Fit.Maximise(m.Basis.Columns, m.Theta)
	}
	m.Diverges = ending == Diverging
	limit, perfect := m.Loss.Saturation(m.Empty-m.Fit.Origin, m.Fit.Unexplained())
	m.Saturation = m.Fit.Origin + limit
	return perfect || ending == Failed && !m.Fit.Quadratic
}

// blame finds the covariate behind a perfect fit.
func (m *Null) blame() error {
	if len(m.Covariates) == 0 {
		return errors.New("the outcome has nothing left to explain, even without covariates: check any offset and weights")
	}
	perfect := func(covariates [][]float64) bool {
		return (&Null{Loss: m.Loss, Covariates: covariates}).fit()
	}
	for k := range m.Covariates {
		if perfect(m.Covariates[k : k+1]) {
			return &PerfectFitError{k, true}
		}
	}
	k := 0
	for k+1 < len(m.Covariates) && !perfect(m.Covariates[:k+1]) {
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
