package accuracy

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"widesel/family"
	"widesel/internal/engine/glm"
)

// ratio is Σ w a / Σ w b, on which sample i has the influence wᵢ (aᵢ − ratio bᵢ) / Σ w b.
func ratio(w, a, b []float64) estimate {
	total := floats.Dot(w, b)
	e := estimate{floats.Dot(w, a) / total, make([]float64, len(w))}
	for i := range w {
		e.influence[i] = w[i] * (a[i] - e.value*b[i]) / total
	}
	return e
}

func mean(w, x []float64) estimate { return ratio(w, x, slices.Repeat([]float64{1}, len(x))) }

// squaredErrors returns each (y − μ)².
func squaredErrors(y, mu []float64) []float64 {
	errors := floats.SubTo(make([]float64, len(y)), y, mu)
	floats.Mul(errors, errors)
	return errors
}

// r2 is 1 − Σ w (y − ŷ)² / Σ w (y − ȳ)². It is negative if the samples' own mean predicts better.
func (j *Judgement) r2(link []float64) estimate {
	means := slices.Repeat([]float64{stat.Mean(j.Y, j.Weights)}, len(link))
	e := ratio(j.Weights, squaredErrors(j.Y, link), squaredErrors(j.Y, means))
	e.value = 1 - e.value
	floats.Scale(-1, e.influence)
	return e
}

// correlation is Pearson's r. With x and y standardised, U = w (x y − r (x² + y²)/2) / n.
func (j *Judgement) correlation() estimate {
	if slices.Min(j.Link) == slices.Max(j.Link) {
		return unknown
	}
	n := float64(len(j.Y))
	meanX, sdX := stat.PopMeanStdDev(j.Link, j.Weights)
	meanY, sdY := stat.PopMeanStdDev(j.Y, j.Weights)
	r := stat.Correlation(j.Link, j.Y, j.Weights)
	e := estimate{r, make([]float64, len(j.Y))}
	for i, w := range j.Weights {
		x, y := (j.Link[i]-meanX)/sdX, (j.Y[i]-meanY)/sdY
		e.influence[i] = w * (x*y - r*(x*x+y*y)/2) / n
	}
	return e
}

// brier is the mean of (y − p)².
func (j *Judgement) brier(link []float64) estimate {
	return mean(j.Weights, squaredErrors(j.Y, Responses(family.Binomial, link)))
}

// deviance is the mean of 2 (y log(y/μ) − (y − μ)).
func (j *Judgement) deviance(link []float64) estimate {
	terms := make([]float64, len(link))
	for i, y := range j.Y {
		terms[i] = 2 * (math.Exp(link[i]) - y)
		if y > 0 {
			terms[i] += 2 * y * (math.Log(y) - link[i])
		}
	}
	return mean(j.Weights, terms)
}

// calibrationIntercept is a in logit p = a + link. It is above 0 if there are more cases than predicted.
func (j *Judgement) calibrationIntercept() estimate {
	fit := glm.NewState(glm.NewLoss(glm.Outcome{Family: j.Family, Y: j.Y, Weights: j.Weights, Offset: j.Link}))
	floats.Scale(1/floats.Sum(fit.Weight), fit.Score)
	return estimate{fit.NullIntercept, fit.Score}
}

// calibrationSlope is b in logit p = a + b link. It is above 1 if the predictions are too timid, as a lasso's are.
// With x the link less its mean under the working weights W, U = x × score / Σ W x².
func (j *Judgement) calibrationSlope() estimate {
	null, err := glm.FitNull(glm.OutcomeOf(j.Trait), [][]float64{j.Link})
	if err != nil || null.Diverges || len(null.Basis.Kept) == 0 {
		return unknown // The link separates the classes, or is constant.
	}
	_, slopes := null.Basis.Coefficients(null.Theta)
	n := len(j.Link)
	centre, variance := stat.PopMeanVariance(j.Link, null.Fit.Weight[:n])
	information := variance * floats.Sum(null.Fit.Weight)
	e := estimate{slopes[0], make([]float64, n)}
	for i, x := range j.Link {
		e.influence[i] = (x - centre) * null.Fit.Score[i] / information
	}
	return e
}
