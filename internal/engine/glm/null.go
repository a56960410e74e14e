package glm

import (
	"fmt"
	"math"
	"slices"

	"widesel/family"
	"widesel/internal/engine/resample"
	"widesel/internal/engine/store"
)

// Null is a trait with its fit to the intercept and covariates alone. It does not change once made.
type Null struct {
	Outcome    Outcome
	Covariates [][]float64
	Basis      *Basis
	// Fit is the likelihood at the fit, and Theta its coefficients in Basis.
	Fit   *State
	Theta []float64
	// Diverges reports that a few samples are fitted perfectly, so that some coefficient has no finite estimate.
	Diverges bool
	// Empty is the deviance without covariates, and Saturation that below which a fit is saturated.
	Empty, Saturation float64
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

// NewNull checks a trait of a view's samples, and fits its covariates, followed by the view's Forced features.
func NewNull(view *store.View, trait family.Trait) (*Null, error) {
	n, outcome := view.Samples(), OutcomeOf(trait)
	if err := outcome.Validate(n); err != nil {
		return nil, err
	}
	for k, values := range trait.Covariates {
		if len(values) != n || slices.ContainsFunc(values, func(x float64) bool { return !(math.Abs(x) < 1e100) }) {
			return nil, fmt.Errorf("covariate %d needs a finite value for each of the %d samples", k+1, n)
		}
	}
	return FitNull(outcome, WithForced(view, trait.Covariates))
}

// WithForced returns the covariates followed by the view's Forced features, standardised.
func WithForced(view *store.View, covariates [][]float64) [][]float64 {
	covariates = slices.Clip(covariates)
	for _, id := range view.Forced {
		covariates = append(covariates, view.Column(id)[:view.Samples()])
	}
	return covariates
}

// FitNull is NewNull for an outcome and covariates that are known to be sound.
func FitNull(outcome Outcome, covariates [][]float64) (*Null, error) {
	m := &Null{Outcome: outcome, Covariates: covariates}
	perfect := m.fit()
	if n, c := len(outcome.Y), len(m.Basis.Kept); n < c+2 {
		return nil, fmt.Errorf("%d samples are too few for %d covariates: use fewer covariates", n, c)
	}
	if perfect {
		return nil, m.blame()
	}
	return m, nil
}

// fit reports whether the covariates fit perfectly, or would if their coefficients could grow without bound.
func (m *Null) fit() (perfect bool) {
	m.Basis = NewBasis(m.Outcome.Family, len(m.Outcome.Y), m.Covariates)
	m.Fit, m.Theta = NewState(m.Outcome), make([]float64, len(m.Basis.Columns))
	m.Empty = m.Fit.Deviance
	end := Converged
	if len(m.Basis.Kept) > 0 {
		end = m.Fit.Maximise(m.Basis.Columns, m.Theta)
	}
	m.Diverges = end == Diverging
	const share = 0.01
	switch left := m.Fit.Deviance; {
	case m.Outcome.Family == Gaussian:
		return left < 1e-18*m.Empty
	case m.Outcome.Family == Poisson && left < share*m.Empty:
		// An exposure may well explain nearly all of large counts, and leave plenty to find.
		m.Saturation = share * left
		return end == Failed || left < 1e-12*m.Empty
	default:
		m.Saturation = share * m.Empty
		return end == Failed || left < m.Saturation
	}
}

// blame finds the covariate behind a perfect fit.
func (m *Null) blame() error {
	perfect := func(covariates [][]float64) bool {
		return (&Null{Outcome: m.Outcome, Covariates: covariates}).fit()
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

// Freedom returns the residual degrees of freedom with some features added.
func (m *Null) Freedom(features int) int { return len(m.Outcome.Y) - features - len(m.Basis.Kept) - 1 }

// NeedFreedom returns an error unless a feature can be added and leave a residual degree of freedom.
func (m *Null) NeedFreedom() error {
	if m.Freedom(1) < 1 {
		return fmt.Errorf("%d samples are too few to test a feature beside %d covariates: use fewer covariates", len(m.Outcome.Y), len(m.Basis.Kept))
	}
	return nil
}

// Trait returns the trait that NewNull was given along with the view.
func (m *Null) Trait(view *store.View) family.Trait {
	return family.Trait{Family: m.Outcome.Family, Y: m.Outcome.Y, Event: m.Outcome.Event,
		Covariates: m.Covariates[:len(m.Covariates)-len(view.Forced)]}
}

// Pick returns the trait of some samples, in the given order.
func Pick(t family.Trait, samples []int) family.Trait {
	return family.Trait{Family: t.Family, Y: resample.Pick(t.Y, samples), Event: resample.Pick(t.Event, samples),
		Covariates: resample.PickEach(t.Covariates, samples)}
}
