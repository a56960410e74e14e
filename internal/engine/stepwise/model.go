package stepwise

import (
	"slices"

	"widesel/internal/engine/glm"
	"widesel/internal/engine/store"
)

// model is an unpenalised fit. Adding to it changes nothing that a copy of it refers to, so a copy is a
// point to go back to.
type model struct {
	null *glm.Null
	// span is an orthonormal basis of the constant, the covariates and the features, in order of entry.
	span *glm.Frame
	// weighted is span under the fit's information, or nil until that is needed.
	weighted *glm.Frame
	state    *glm.State
	theta    []float64
}

func newModel(null *glm.Null) *model {
	return &model{null: null, span: null.Basis.Frame, state: null.Fit.Clone(), theta: null.Theta}
}

// size returns the number of features.
func (m *model) size() int { return len(m.span.Z) - len(m.null.Basis.Frame.Z) }

func (m *model) frame() *glm.Frame {
	if m.weighted == nil {
		m.weighted = m.span.Under(m.state)
	}
	return m.weighted
}

// trial is a candidate adjusted for a model.
type trial struct {
	// rest is its part outside the span, or nil if it has none.
	rest []float64
	gain float64
}

func (t trial) collinear() bool { return t.rest == nil }

// try computes a candidate's gain by orthogonalising it, which stays accurate when little of it is left.
func (m *model) try(x *store.Predictor) trial {
	n, rest := float64(len(m.state.Y)), make([]float64, len(m.state.Eta))
	x.AddTo(rest, 1)
	m.span.Reduce(rest)
	variance, adjusted := store.Dot(rest, rest)/n, rest
	if variance <= glm.Collinear {
		return trial{}
	}
	if m.state.Family != glm.Gaussian {
		adjusted = slices.Clone(rest)
		m.frame().Reduce(adjusted)
		if variance, _ = m.frame().Square(adjusted); !(variance > m.state.Negligible()*store.Dot(rest, rest)/n) {
			return trial{rest, 0} // it varies only among samples that are fitted perfectly
		}
	}
	score := store.Dot(adjusted, m.state.Score)
	return trial{rest, score * score / (n * variance)}
}

// add enters a candidate and refits. It returns Enough unless the sequence must end; after Separated the
// model is as it was.
func (m *model) add(t trial) (step Step, end End) {
	freedom := m.null.Freedom(m.size())
	step.Statistic, step.LogP = m.state.Test(t.gain/m.state.Dispersion(freedom), freedom)
	next := model{null: m.null, span: m.span.Head(len(m.span.Z)), state: m.state.Clone(), theta: append(slices.Clone(m.theta), 0)}
	next.span.Add(t.rest)
	state, ending := next.state, glm.Converged
	if state.Family == glm.Gaussian {
		store.Add(state.Eta, store.Dot(t.rest, state.Score)/float64(len(state.Y)), t.rest)
		state.Update()
	} else {
		ending = state.Maximise(next.span.Z[len(next.span.Z)-len(next.theta):], next.theta)
	}
	switch left := state.Deviance / m.null.Fit.Deviance; {
	case state.Family == glm.Gaussian && left < 1e-20, state.Family == glm.Poisson && left < 1e-10:
		end = PerfectFit
	case ending == glm.Failed, state.Family != glm.Gaussian && left < 1e-6 && ending == glm.Diverging:
		return step, Separated
	case freedom <= 2:
		end = NoFreedom
	}
	*m = next
	step.Deviance, step.Diverges = max(state.Deviance, 0), ending == glm.Diverging
	return step, end
}
