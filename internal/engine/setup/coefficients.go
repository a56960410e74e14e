package setup

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"widesel/internal/engine/glm"
	"widesel/internal/engine/vec"
)

// Coefficients are those of a linear predictor, on the scale of the data as given.
type Coefficients struct {
	// Intercept is 0 for Cox. Correction is the part of it that comes from SetIntercept.
	Intercept, Correction float64
	// Covariates go with the trait's, Forced with the view's, and Slopes with the IDs.
	Covariates, Forced, Slopes []float64
	IDs                        []int32
}

// Unscale is given the coefficients of the covariates and then the forced features, the intercept that goes with those in
// the null's Basis, and the coefficients of some standardised features.
func (t *Trait) Unscale(ctx context.Context, intercept float64, unpenalised []float64, ids []int32, beta []float64) (Coefficients, error) {
	given := len(t.Data.Covariates)
	slopes, shift, err := t.View.Unscale(ctx, slices.Concat(ids, t.View.Forced), slices.Concat(beta, unpenalised[given:]))
	if err != nil {
		return Coefficients{}, err
	}
	c := Coefficients{Covariates: unpenalised[:given:given], Forced: slopes[len(ids):], Slopes: slopes[:len(ids)], IDs: ids}
	if t.Given.Loss.Shape().HasIntercept {
		c.Intercept = intercept + shift + t.Fit.NullIntercept
	}
	return c, t.SetIntercept(ctx, &c)
}

// Linearised reports whether a mixed model fits a working response in place of the trait.
func (t *Trait) Linearised() bool { return t.View.Whitened() != nil && !t.Given.Loss.Shape().Quadratic }

// AsMeasurement returns a Linearised trait with its working response taken for the trait itself.
func (t Trait) AsMeasurement() *Trait {
	t.Given.Loss = t.Loss
	return &t
}

// SetIntercept is for a Linearised trait, whose intercept is good only to first order. It fits that again in the trait's own
// family, beside the other coefficients. It leaves those of any other trait as they are.
func (t *Trait) SetIntercept(ctx context.Context, c *Coefficients) error {
	if !t.Linearised() || !t.Given.Loss.Shape().HasIntercept {
		return nil
	}
	view, state := t.Given.View, glm.NewState(t.Given.Loss)
	ids, beta := slices.Concat(c.IDs, view.Forced), slices.Concat(c.Slopes, c.Forced)
	constant := c.Intercept - state.NullIntercept
	for k, id := range ids { // b x = b mean + (b sd) × the standardised x
		mean, sd := view.Scaling(id)
		constant += beta[k] * mean
		beta[k] *= sd
	}
	features, err := view.Combine(ctx, t.Job.Threads, ids, beta)
	if err != nil {
		return err
	}
	eta := state.Eta[:view.Samples()]
	for i, row := range view.Rows {
		eta[i] = constant + features[row]
	}
	for k, values := range t.Given.Covariates {
		floats.AddScaled(eta, c.Covariates[k], values)
	}
	state.Update()
	change := []float64{0}
	state.Maximise([][]float64{vec.Ones(len(eta))}, change)
	c.Intercept, c.Correction = c.Intercept+change[0], change[0]
	return nil
}
