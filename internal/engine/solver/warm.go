package solver

import (
	"math"
	"slices"

	"widesel/internal/engine/design"
	"widesel/internal/engine/vec"
)

// solution is a fitted step, with the vectors that later steps start from.
type solution struct {
	Step
	eta, score []float64
	// checked, unless it is nil, has features whose KKT conditions it is known to meet.
	checked design.Set
	// verified is set if the step needs no check against all features.
	verified bool
	// end is what the step means for the path, should it pass that check.
	end End
}

// solution returns the current fit.
func (w *workingSet) solution(lambda float64) *solution {
	s := &solution{Step: Step{Lambda: lambda, Deviance: w.state.Deviance}, eta: slices.Clone(w.state.Eta), score: slices.Clone(w.state.Score)}
	for i := range w.unpenalised {
		s.Theta = append(s.Theta, w.unpenalised[i].beta)
	}
	s.IDs = make([]int32, 0, len(w.active))
	s.Beta = make([]float64, 0, len(w.active))
	for i := range w.features {
		if c := &w.features[i]; c.beta != 0 {
			s.IDs = append(s.IDs, c.id)
			s.Beta = append(s.Beta, c.beta)
		}
	}
	return s
}

// coefficients returns a function that gives the solution's coefficient for each of an ascending series of features.
func (s *solution) coefficients() func(id int32) float64 {
	at := 0
	return func(id int32) float64 {
		for at < len(s.IDs) && s.IDs[at] < id {
			at++
		}
		if at < len(s.IDs) && s.IDs[at] == id {
			return s.Beta[at]
		}
		return 0
	}
}

// line is the straight line through two solutions. A lasso path is nearly straight in λ over a few steps, so the
// line predicts the next solution, and which features will enter it.
type line struct{ older, last *solution }

// beyond returns how far past the last solution λ lies, in units of the distance between the two, up to a limit.
func (l line) beyond(lambda, limit float64) float64 {
	if l.older.Lambda <= l.last.Lambda {
		return 0
	}
	return min(limit, (l.last.Lambda-lambda)/(l.older.Lambda-l.last.Lambda))
}

// extrapolate sets dst to last + t (last − older).
func extrapolate(dst, older, last []float64, t float64) []float64 {
	copy(dst, last)
	vec.Add(dst, t, last)
	vec.Add(dst, -t, older)
	return dst
}

// warmStart sets the fit to where the line predicts the solution at λ. A coefficient stops at 0.
func (w *workingSet) warmStart(l line, lambda float64) {
	t := l.beyond(lambda, 1)
	eta := extrapolate(w.state.Eta, l.older.eta, l.last.eta, t)
	for k := range w.unpenalised {
		w.unpenalised[k].beta = l.last.Theta[k] + t*(l.last.Theta[k]-l.older.Theta[k])
	}
	older, last := l.older.coefficients(), l.last.coefficients()
	for i := range w.features {
		c := &w.features[i]
		beta := last(c.id)
		c.beta = beta + t*(beta-older(c.id))
		passesZero := beta == 0 || math.Signbit(beta) != math.Signbit(c.beta)
		if c.beta != 0 && passesZero {
			c.x.AddTo(eta, -c.beta)
			c.beta = 0
		}
		if c.activated >= w.step { // in a step that has since been undone
			c.active = false
		}
	}
	w.state.Update()
	if t > 0 && !(w.state.Deviance < math.Inf(1)) { // The line leads too far to evaluate.
		w.warmStart(line{l.last, l.last}, lambda)
		return
	}
	w.updateGradients()
}
