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
	// skew is Σ w′/Σ w, bend is Σ w″/Σ w, and samples is (Σ w)²/Σ w². The derivatives are in η.
	skew, bend, samples float64
	// dispersion and negligible are those of the null's fit.
	dispersion, negligible float64
	// firth is the pseudo-score of the null's own columns, as in pseudoScores.
	firth func() []float64
}

// Alone returns the fitter.
func (m *Null) Alone() *Alone {
	a, w := &Alone{Null: m, frame: m.Basis.Frame.Under(m.Fit)}, m.Fit.Weight
	for i, weight := range w {
		skew := a.skewAt(m.Fit, i)
		a.skew += weight * skew
		a.bend += weight * (3*skew*skew - 1) / 2 // 1 − 6 μ (1 − μ) for a case or control, and otherwise 1
	}
	a.skew, a.bend = a.skew/floats.Sum(w), a.bend/floats.Sum(w)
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

// Improve takes a standardised feature's one Newton step b, and its standard error, nearer to the full fit without looking at its
// values. doubt bounds the error that is left. left is the share of the feature's information that the covariates leave.
//
// The score is U − I (β + κ₃β²/2 + κ₄β³/6 + …), so it is 0 at about
//
//	β = b − κ₃b²/2 + (κ₃²/2 − κ₄/6) b³
//
// The κ follow from the feature's skewness and kurtosis, unless chance, the covariates or strata tie it to the samples' information.
func (a *Alone) Improve(b, se, left float64, shape tail.Shape) (beta, betaSE, doubt float64) {
	third, fourth := a.skew*shape.Skewness, a.bend*shape.Kurtosis-3*a.skew*a.skew
	tied := 2*math.Sqrt(shape.Kurtosis/a.samples) + math.Sqrt(max(0, 1-left))
	if a.Fit.Strata != nil {
		third, fourth, tied = 0, 0, 1
	}
	beta = b - third*b*b/2 + (third*third/2-fourth/6)*b*b*b
	// |κ₃| is at most √kurtosis, and each further term is about b times that as large as the one before.
	next := math.Abs(b) * math.Sqrt(shape.Kurtosis)
	doubt = math.Abs(b) * next * (min(1, tied)*(1+next)/2 + next*next/4)
	return beta, se / math.Sqrt(max(0.1, 1+third*beta+fourth*beta*beta/2)), doubt
}

// Fitter fits features in full. It has scratch memory of its own.
type Fitter struct {
	*Alone
	// null is a copy of the null's fit, since Cox's has scratch memory too.
	null, whole     *State
	image, combined []float64
}

// Fitter returns one for a single goroutine.
func (a *Alone) Fitter() *Fitter {
	return &Fitter{a, a.Fit.Clone(), a.Fit.Clone(), vec.New(a.Fit.Samples), vec.New(a.Fit.Samples)}
}

// Effect returns the coefficient of a standardised feature, which it overwrites, and its standard error. If the likelihood has no
// maximum they are Firth's. Unless exact is set, the coefficient is found to about a fiftieth of its standard error.
func (a *Fitter) Effect(x []float64, exact bool) (beta, se float64) {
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
	p := &aloneProblem{Fitter: a, all: columns, columns: columns, start: a.null, spare: a.whole}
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
	*Fitter
	// all are the columns over all the samples, and columns the same over those of the state.
	all, columns [][]float64
	// state is the start until a step is taken, and then the spare.
	start, state, spare *State
	samples             []int // nil for all
	// restScore and restInformation are those of the other samples, at the start. typical is about the size of their x.
	restScore       []float64
	restInformation [][]float64
	typical         float64
	theta           []float64
}

// amongCarriers returns the problem in which only the few samples with a large x are exact, or nil if there are not few.
func (a *Fitter) amongCarriers(all [][]float64) *aloneProblem {
	const large, mostShare = 0.5, 8
	null, x := a.Fit, all[len(all)-1]
	p := &aloneProblem{Fitter: a, all: all}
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
	p.spare, p.columns = p.start.Clone(), linear.New(len(all), len(p.samples))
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
