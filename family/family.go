// Package family describes a trait and the likelihood with which it is fitted.
package family

// Family is a kind of outcome.
type Family int

// The families. All but Cox have an unpenalised intercept.
const (
	Gaussian Family = iota // a measurement
	Binomial               // 1 for a case, 0 for a control; logistic link
	Poisson                // a count; log link
	Cox                    // a time to an event; proportional hazards with Breslow's ties
)

// Trait is an outcome and its covariates. Each slice has one value for each sample, and none is missing.
type Trait struct {
	Family Family
	// Y is the measurement, class, count or time.
	Y []float64
	// Event is for Cox alone: 1 if the time is that of an event, 0 if it is censored.
	Event []float64
	// Covariates are columns that are in every model, unpenalised. One that is constant, or collinear
	// with those before it, gets the coefficient 0.
	Covariates [][]float64
}
