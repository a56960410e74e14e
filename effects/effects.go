// Package effects estimates the effects of selected features without a penalty, beside the covariates.
//
// The numbers are those of R's lm, glm and coxph. Counts are allowed their overdispersion, and under weights the standard
// errors are the sandwich's. None allows for selection: features that were chosen by looking at the same trait have effects
// that are too large, and p-values that are too small.
package effects

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"widesel/internal/engine/tail"
)

// Settings are those of any refit. The zero value is ready.
type Settings struct {
	// Threads is the most to use, by default one for each processor. Results do not depend on it.
	Threads int
}

// Fit is the effects of some features and of the covariates.
type Fit struct {
	// Selected are in the order given. Covariates has the trait's, and Forced the features with penalty factor 0, in column order.
	Selected, Covariates, Forced []Effect
}

// Effect is that of one unit of a feature or covariate on the linear predictor. Outside the gaussian family, exp(Beta) is
// a ratio of odds, rates or hazards.
type Effect struct {
	// Beta and its standard error are NaN unless Status is Estimated.
	Beta, SE float64
	// Freedom is the degrees of freedom of the t distribution of Beta/SE, or 0 if that is taken to be normal.
	Freedom int
	Status  Status
}

// Status says whether an effect has an estimate.
type Status int

// The statuses.
const (
	Estimated Status = iota
	Collinear        // it adds nothing to the covariates and the terms before it, which take its effect
	Separated        // some samples are fitted perfectly, and the coefficient would grow for ever
	NoFreedom        // the terms leave no residual degree of freedom
)

func lacking(why Status) Effect { return Effect{Beta: math.NaN(), SE: math.NaN(), Status: why} }

// Interval returns Wald's confidence interval at a level such as 0.95, which must be between 0 and 1.
func (e Effect) Interval(level float64) (lower, upper float64) {
	quantile := distuv.UnitNormal.Quantile((1 + level) / 2)
	if e.Freedom > 0 {
		quantile = distuv.StudentsT{Sigma: 1, Nu: float64(e.Freedom)}.Quantile((1 + level) / 2)
	}
	return e.Beta - quantile*e.SE, e.Beta + quantile*e.SE
}

// LogP returns the natural logarithm of Wald's two-sided p-value.
func (e Effect) LogP() float64 {
	z := e.Beta / e.SE
	switch {
	case math.IsNaN(z):
		return z
	case math.IsInf(z*z, 0):
		return math.Inf(-1)
	case e.Freedom > 0:
		return tail.F(z*z, float64(e.Freedom))
	}
	return tail.ChiSquare(z * z)
}
