package glm

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"widesel/internal/engine/linear"
	"widesel/internal/engine/resample"
	"widesel/internal/engine/tail"
	"widesel/internal/engine/vec"
)

// Alone fits one feature after another beside a null model that is not least squares. The columns are the null's frame Z and the
// feature less its regression on those, so at the start their information is diagonal. It is safe for concurrent use.
type Alone struct {
	*Null
	frame *Frame
	// skew is |Σ w′|/Σ w, and samples is (Σ w)²/Σ w².
	skew, samples float64
	// dispersion and negligible are those of the null's fit.
	dispersion, negligible float64
	// firth is the pseudo-score of the null's own columns, as in pseudoScores.
	firth func() []float64
}

// Alone returns the fitter.
func (m *Null) Alone() *Alone {
	a, w := &Alone{Null: m, frame: m.Basis.Frame.Under(m.Fit)}, m.Fit.Weight
	for i, weight := range w {
		a.skew += weight * a.skewAt(m.Fit, i)
	}
	a.skew = math.Abs(a.skew) / floats.Sum(w)
	a.samples = floats.Sum(w) * floats.Sum(w) / floats.Dot(w, w)
	a.dispersion, a.negligible = m.Fit.Dispersion(m.Freedom(0)), m.Fit.Negligible()
	a.firth = sync.OnceValue(func() []float64 {
		return a.pseudoScores(m.Fit, a.frame.Z, linear.NewCholesky(a.nullInformation(1)[:len(a.frame.Z)], func(int) float64 { return 0 }))
	})
	return a
}

func (a *Alone) skewAt(s *State, i int) float64 {
	if skew := Kinds[a.Outcome.Family].skew; skew != nil {
		return skew(s.Score[i], s.Weight[i])
	}
	return 1
}

// StepError bounds how far one Newton step, β, may be from the full fit of a standardised feature. left is the share of its
// information that the covariates leave. The score is U − Iβ − κ₃β²/2 − κ₄β³/6 …, so the error is about
//
//	β² |κ₃/I|/2 + |β|³ |κ₄/I|/6
//
// |κ₃/I| is at most √kurtosis. It is near the feature's skewness times the skew of the samples, unless chance or the covariates
// tie the two together.
func (a *Alone) StepError(beta, left float64, shape tail.Shape) float64 {
	tied := 2*math.Sqrt(shape.Kurtosis/a.samples) + math.Sqrt(max(0, 1-left))
	third := a.skew*math.Abs(shape.Skewness) + math.Sqrt(shape.Kurtosis)*min(1, tied)
	return beta*beta*third/2 + math.Abs(beta*beta*beta)*(shape.Kurtosis+3)/6
}

// Effect returns the coefficient of a standardised feature, which it overwrites, and its standard error. If the likelihood has no
// maximum they are Firth's. Unless exact is set, the coefficient is found to about a fiftieth of its standard error.
func (a *Alone) Effect(x []float64, exact bool) (beta, se float64) {
	n := float64(a.Fit.Samples)
	for k, z := range a.frame.Z {
		vec.Add(x, -vec.Dot(a.frame.HZ[k], x)/n, z)
	}
	columns := append(slices.Clip(a.frame.Z), x)
	if p := a.amongCarriers(columns); p != nil && !exact {
		const mostShift = 0.1 // in the other samples' η
		beta, se = p.solve(false)
		if others := p.theta[:len(a.frame.Z)]; floats.Norm(others, 2)*math.Sqrt(n/floats.Sum(a.Fit.Weight))+math.Abs(beta*p.typical) < mostShift {
			return beta, se
		}
	}
	p := &aloneProblem{Alone: a, all: columns, columns: columns, start: a.Fit, state: a.Fit.Clone()}
	return p.solve(exact)
}

// nullInformation returns the lower triangle of the information at the start, given the feature's own.
func (a *Alone) nullInformation(own float64) [][]float64 {
	lower := linear.Triangle(len(a.frame.Z) + 1)
	for j := range a.frame.Z {
		lower[j][j] = float64(a.Fit.Samples)
	}
	lower[len(a.frame.Z)][len(a.frame.Z)] = own
	return lower
}

// aloneProblem is one feature's fit. Its likelihood is exact for the samples of its state, and quadratic for any others.
type aloneProblem struct {
	*Alone
	// all are the columns over all the samples, and columns the same over those of the state.
	all, columns [][]float64
	start, state *State
	samples      []int // nil for all
	// restScore and restInformation are those of the other samples, at the start. typical is about the size of their x.
	restScore       []float64
	restInformation [][]float64
	typical         float64
	theta           []float64
}

// amongCarriers returns the problem in which only the few samples with a large x are exact, or nil if there are not few.
func (a *Alone) amongCarriers(all [][]float64) *aloneProblem {
	const large, mostShare = 0.5, 8
	null, x := a.Fit, all[len(all)-1]
	p := &aloneProblem{Alone: a, all: all}
	for i, value := range x {
		if math.Abs(value) > large {
			if p.samples = append(p.samples, i); len(p.samples) > null.Samples/mostShare {
				return nil
			}
		}
	}
	loss := restrict(a.Loss, p.samples)
	if loss == nil || p.samples == nil {
		return nil
	}
	p.start = NewState(loss)
	copy(p.start.Eta, resample.Pick(null.Eta, p.samples))
	p.start.Update()
	p.state, p.columns = p.start.Clone(), linear.New(len(all), len(p.samples))
	for j, column := range all {
		copy(p.columns[j], resample.Pick(column, p.samples))
		p.restScore = append(p.restScore, vec.Dot(column, null.Score)-vec.Dot(p.columns[j], p.start.Score))
	}
	square, _ := a.frame.Square(x)
	p.restInformation = a.nullInformation(float64(null.Samples) * square)
	for j, row := range p.gram(p.start) {
		floats.Sub(p.restInformation[j], row)
	}
	last := len(all) - 1
	p.typical = math.Sqrt(max(0, p.restInformation[last][last]) / floats.Sum(null.Weight))
	return p
}
