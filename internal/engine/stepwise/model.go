package stepwise

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"widesel/internal/engine/design"
	"widesel/internal/engine/glm"
	"widesel/internal/engine/noise"
	"widesel/internal/engine/vec"
)

// model is an unpenalised fit. Adding to it changes nothing that a copy of it refers to, so a copy is a
// point to go back to.
type model struct {
	null *glm.Null
	// span is an orthonormal basis of the constant, the covariates and the features, in order of entry.
	span *glm.Frame
	// entered has H z for each feature, where z is its part outside the earlier span and zᵀHz/n is 1. H is as it was then.
	entered [][]float64
	state   *glm.State
	theta   []float64
	// gauge is nil until it is needed.
	gauge *gauge
	// ownTails gives each step the p-value of its own tail.
	ownTails bool
}

func newModel(null *glm.Null, ownTails bool) *model {
	return &model{null: null, span: null.Basis.Frame, state: null.Fit.Clone(), theta: null.Theta, ownTails: ownTails}
}

// size returns the number of features.
func (m *model) size() int { return len(m.span.Z) - len(m.null.Basis.Frame.Z) }

// gauge is what it takes to measure candidates at one model.
type gauge struct {
	*glm.Regression
	curvature func(x *design.Column) float64
	// level is the mean weight.
	level float64
}

func (m *model) measurer() *gauge {
	if m.gauge == nil {
		m.gauge = &gauge{m.span.Regression(m.state), m.state.Curver(), floats.Sum(m.state.Weight) / float64(m.state.Samples)}
	}
	return m.gauge
}

// trial is a candidate adjusted for a model.
type trial struct {
	of *contender
	// residual is its part outside the span, or nil if it has none.
	residual []float64
	// weighted is its H z, as in model.entered.
	weighted []float64
	// gain is already over the candidate's divisor.
	gain float64
}

func (t trial) collinear() bool { return t.residual == nil }

// try computes a candidate's gain by orthogonalising it, which stays accurate when little of it is left.
func (m *model) try(c *contender) trial {
	n := float64(m.state.Samples)
	residual := vec.New(m.state.Samples)
	c.x.AddTo(residual, 1)
	m.span.Reduce(residual)
	square := vec.Dot(residual, residual)
	if square/n <= glm.Collinear {
		return trial{}
	}
	// adjusted is x less its regression on the model under H, and curvature its xᵀHx/n.
	adjusted, weighted, curvature := residual, residual, square/n
	if !m.state.Identity {
		adjusted = slices.Clone(residual)
		m.measurer().Reduce(adjusted)
		weighted = vec.New(m.state.Samples)
		m.state.Information(weighted, adjusted)
		curvature = vec.Dot(adjusted, weighted) / n
		if !(curvature > m.state.Negligible()*square/n) {
			clear(weighted)
			return trial{c, residual, weighted, 0} // it varies only among samples that are fitted perfectly
		}
		floats.Scale(1/math.Sqrt(curvature), weighted)
	}
	score := vec.Dot(adjusted, m.state.Score)
	return trial{c, residual, weighted, score * score / (n * curvature) / c.divisor}
}

// add enters a candidate and refits. It returns Enough unless the sequence must end; after Separated the
// model is as it was.
func (m *model) add(t trial) (step Step, end End) {
	freedom := m.null.Freedom(m.size())
	step.Statistic, step.NormalLogP = m.state.Test(t.gain*t.of.divisor/m.state.Dispersion(freedom), freedom)
	step.LogP = step.NormalLogP
	if noise.Needed(m.state, m.ownTails, step.Statistic) {
		left := vec.Dot(t.residual, t.residual) / float64(m.state.Samples)
		p := noise.NewTester(m.state, m.span, m.ownTails).Correct(step.LogP, &t.of.x, left, vec.New(m.state.Samples))
		step.LogP, step.NormalLogP = p.Log, p.Normal
	}

	state := m.state.Clone()
	next := model{null: m.null, span: m.span.Head(len(m.span.Z)), state: state, theta: append(slices.Clone(m.theta), 0), ownTails: m.ownTails}
	next.span.Add(t.residual) // which scales it to mean square 1, and so t.weighted too if H is the identity
	next.entered = append(slices.Clip(m.entered), t.weighted)
	ending := glm.Converged
	if state.Identity { // The new column is orthogonal to the others, so only its own coefficient changes.
		vec.Add(state.Eta, vec.Dot(t.residual, state.Score)/float64(state.Samples), t.residual)
		state.Update()
	} else {
		ending = state.Maximise(next.span.Z[len(next.span.Z)-len(next.theta):], next.theta)
	}

	unexplained := state.Unexplained() / m.null.Fit.Unexplained()
	switch {
	case state.Perfect > 0 && unexplained < state.Perfect:
		end = PerfectFit
	case ending == glm.Failed, ending == glm.Diverging && unexplained < 1e-6:
		return step, Separated
	case freedom <= 2:
		end = NoFreedom
	}
	*m = next
	step.Deviance = max(state.Deviance, state.Origin)
	step.Diverges = ending == glm.Diverging
	return step, end
}
