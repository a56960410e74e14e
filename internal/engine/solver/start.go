package solver

import (
	"math"
	"slices"

	"widesel/internal/engine/store"
)

// point is a solved step with the vectors that later steps start from.
type point struct {
	Step
	eta, score []float64
	// exact is set if the step needs no check against all features.
	exact bool
	// end is what the step means for the path, should it pass that check.
	end End
}

// record returns the current fit as a point.
func (m *model) record(lambda float64) *point {
	p := &point{Step: Step{Lambda: lambda, Deviance: m.state.Deviance},
		eta: slices.Clone(m.state.Eta), score: slices.Clone(m.state.Score)}
	for i := range m.free {
		p.Theta = append(p.Theta, m.free[i].beta)
	}
	p.IDs, p.Beta = make([]int32, 0, len(m.live)), make([]float64, 0, len(m.live))
	for i := range m.terms {
		if t := &m.terms[i]; t.beta != 0 {
			p.IDs, p.Beta = append(p.IDs, t.id), append(p.Beta, t.beta)
		}
	}
	return p
}

// coefficients returns a function that gives the point's coefficient for each of an ascending series of features.
func (p *point) coefficients() func(id int32) float64 {
	at := 0
	return func(id int32) float64 {
		for at < len(p.IDs) && p.IDs[at] < id {
			at++
		}
		if at < len(p.IDs) && p.IDs[at] == id {
			return p.Beta[at]
		}
		return 0
	}
}

// line is the straight line through two points of a path. A lasso path is nearly straight in λ over a
// few steps, so the line predicts the next solution, and which features will enter it.
type line struct{ older, last *point }

// beyond returns how far past the last point λ lies, in units of the distance between the two.
func (l line) beyond(lambda, limit float64) float64 {
	if l.older.Lambda <= l.last.Lambda {
		return 0
	}
	return min(limit, (l.last.Lambda-lambda)/(l.older.Lambda-l.last.Lambda))
}

// extend sets dst to last + t (last − older).
func extend(dst, older, last []float64, t float64) []float64 {
	copy(dst, last)
	store.Add(dst, t, last)
	store.Add(dst, -t, older)
	return dst
}

// start sets the model to where the line predicts the solution at λ.
func (m *model) start(l line, lambda float64) {
	t := l.beyond(lambda, 1)
	eta := extend(m.state.Eta, l.older.eta, l.last.eta, t)
	for k := range m.free {
		m.free[k].beta = l.last.Theta[k] + t*(l.last.Theta[k]-l.older.Theta[k])
	}
	older, last := l.older.coefficients(), l.last.coefficients()
	for i := range m.terms {
		term := &m.terms[i]
		beta := last(term.id)
		term.beta = beta + t*(beta-older(term.id))
		if term.beta != 0 && (beta == 0 || math.Signbit(beta) != math.Signbit(term.beta)) {
			term.x.AddTo(eta, -term.beta)
			term.beta = 0
		}
		if term.awake > m.step { // it woke in a step that has been undone
			term.awake = 0
		}
	}
	if m.state.Update(); t > 0 && !(m.state.Deviance < math.Inf(1)) {
		m.start(line{l.last, l.last}, lambda)
		return
	}
	m.measure()
}

// prune removes from the working set the terms that are far from entering, and returns them.
func (m *model) prune(l line) (removed []int32) {
	const far = 0.9
	older, last := l.older.coefficients(), l.last.coefficients()
	m.terms = slices.DeleteFunc(m.terms, func(t term) bool {
		if t.awake > 0 || math.Abs(t.g) > far*m.penalty.l1*t.factor || older(t.id) != 0 || last(t.id) != 0 {
			return false
		}
		m.has.Remove(t.id)
		removed = append(removed, t.id)
		return true
	})
	return removed
}
