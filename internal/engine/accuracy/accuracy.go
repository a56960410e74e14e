// Package accuracy measures how well a linear predictor fits the trait of samples that it was not fitted to.
//
// Every interval is the infinitesimal jackknife's. With Uᵢ the change in a measure per relative change in sample
// i's weight, its variance is Σ Uᵢ², and that of a difference between two predictors Σ (Uᵢ − U′ᵢ)². So weights count
// as sampling weights, and the intervals are for the model as it stands: they leave out that another fit would differ.
package accuracy

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"widesel/family"
	"widesel/internal/engine/glm"
)

// The names of the measures, as run.json has them.
const (
	R2                   = "r2"
	Correlation          = "correlation"
	AUC                  = "auc"
	Brier                = "brier"
	CalibrationIntercept = "calibration_intercept"
	CalibrationSlope     = "calibration_slope"
	Deviance             = "deviance"
	Concordance          = "concordance"
)

// Measure is as model.Measure.
type Measure struct {
	Name                       string
	Value, Lower, Upper        float64
	Gain, GainLower, GainUpper float64
}

// Judgement is some predictions beside what was observed.
type Judgement struct {
	// Trait has no covariates or offset. Its weights are never nil, and have mean 1.
	family.Trait
	// Link is the linear predictor, and Base the covariates' part of it. Both include any offset.
	Link, Base []float64
	// Measures has the chief one first.
	Measures []Measure
}

// Judge measures a linear predictor, and its gain over the covariates' part. That part needs no intercept: it is
// given the one with which it expects the same mean as the whole, so that the gain owes nothing to a shift.
func Judge(trait family.Trait, link, base []float64) (*Judgement, error) {
	j := &Judgement{Trait: trait, Link: link, Base: slices.Clone(base)}
	j.Covariates, j.Offset = nil, nil
	if j.Weights = glm.OutcomeOf(trait).ScaledWeights(); j.Weights == nil {
		j.Weights = slices.Repeat([]float64{1}, len(link))
	}
	kind := &glm.Kinds[j.Family]
	if kind.HasIntercept {
		expected := glm.Outcome{Family: j.Family, Y: Responses(j.Family, link), Weights: j.Weights, Offset: base}
		floats.AddConst(glm.NewLoss(expected).Shape().NullIntercept, j.Base)
	}
	for _, name := range kind.Measures {
		j.Measures = append(j.Measures, j.measure(name))
	}
	switch chief := j.Measures[0].Value; {
	case math.IsNaN(chief) && j.Measures[0].Name == Concordance:
		return nil, errors.New("no sample outlasts another's event in the same stratum")
	case math.IsNaN(chief) || math.IsInf(chief, 0):
		return nil, errors.New("the predictions are too extreme to measure")
	}
	return j, nil
}

func (j *Judgement) measure(name string) Measure {
	switch name {
	case R2:
		return j.compare(name, j.r2, belowOne, +1)
	case Correlation:
		return j.correlation().measure(name, fisher)
	case AUC:
		return j.compare(name, j.auc, logit, +1)
	case Brier:
		return j.compare(name, j.brier, positive, -1)
	case CalibrationIntercept:
		return j.calibrationIntercept().measure(name, plain)
	case CalibrationSlope:
		return j.calibrationSlope().measure(name, plain)
	case Concordance:
		return j.compare(name, j.concordance, logit, +1)
	}
	return j.compare(name, j.deviance, positive, -1)
}

// Responses inverts the link. For Cox it gives the relative hazard.
func Responses(f family.Family, link []float64) []float64 {
	mu := make([]float64, len(link))
	for i, eta := range link {
		mu[i] = glm.Kinds[f].Response(eta)
	}
	return mu
}

// estimate is a value, with each sample's influence U on it.
type estimate struct {
	value     float64
	influence []float64
}

var unknown = estimate{value: math.NaN()}

func (e estimate) se() float64 { return floats.Norm(e.influence, 2) }

// compare measures the link and the base. better is +1 if a larger value is better, and otherwise −1.
func (j *Judgement) compare(name string, of func(link []float64) estimate, s scale, better float64) Measure {
	whole, part := of(j.Link), of(j.Base)
	m := whole.measure(name, s)
	if gain := better * (whole.value - part.value); !math.IsNaN(gain) {
		margin := z95 * floats.Distance(whole.influence, part.influence, 2)
		if math.Abs(gain)+margin < 1e-12*max(1, math.Abs(whole.value)) { // The two differ by rounding alone.
			gain, margin = 0, 0
		}
		m.Gain, m.GainLower, m.GainUpper = gain, gain-margin, gain+margin
	}
	return m
}

const z95 = 1.959963984540054

// measure gives an estimate its interval, which is symmetric on a scale. At the end of its range it has none.
func (e estimate) measure(name string, s scale) Measure {
	nan := math.NaN()
	margin := z95 * e.se() * s.slope(e.value)
	lower, upper := s.back(s.to(e.value)-margin), s.back(s.to(e.value)+margin)
	if math.IsNaN(lower+upper) || math.IsInf(margin, 0) {
		lower, upper = nan, nan
	}
	return Measure{name, e.value, lower, upper, nan, nan, nan}
}

// scale is a rising function that takes a measure's range to the whole line, with its derivative and inverse.
type scale struct{ to, slope, back func(float64) float64 }

var (
	plain    = scale{func(x float64) float64 { return x }, func(float64) float64 { return 1 }, func(u float64) float64 { return u }}
	positive = scale{math.Log, func(x float64) float64 { return 1 / x }, math.Exp}
	fisher   = scale{math.Atanh, func(x float64) float64 { return 1 / (1 - x*x) }, math.Tanh}
	belowOne = scale{
		to:    func(x float64) float64 { return -math.Log1p(-x) },
		slope: func(x float64) float64 { return 1 / (1 - x) },
		back:  func(u float64) float64 { return -math.Expm1(-u) },
	}
	logit = scale{
		to:    func(x float64) float64 { return math.Log(x / (1 - x)) },
		slope: func(x float64) float64 { return 1 / (x * (1 - x)) },
		back:  func(u float64) float64 { return 1 / (1 + math.Exp(-u)) },
	}
)
