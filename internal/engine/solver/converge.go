package solver

import (
	"context"
	"math"

	"widesel/internal/engine/glm"
	"widesel/internal/job/budget"
)

// converge solves the current step on the terms that are awake, whose gradients must be current.
//
// Each round lowers a quadratic model of the loss, and then measures the result in double precision.
// For the gaussian family the model is exact, and further rounds only refine the precision.
func (m *model) converge(ctx context.Context) End {
	advance, maxRounds := m.minimiser(), 500
	if !m.convex() && m.Outcome.Family != glm.Gaussian {
		advance, maxRounds = m.follower(), 4000
	}
	for range maxRounds {
		if m.convex() {
			m.wake()
		} else {
			m.listLive()
		}
		m.weigh()
		worst, _ := m.worst()
		switch {
		case worst <= m.tol:
			return Unfinished
		case !m.convex() && m.saturated(m.state.Deviance): // nothing holds such a fit back
			return Saturated
		}
		for _, t := range m.live {
			t.next = t.beta
		}
		if ctx.Err() != nil || !advance(worst) {
			break
		}
		m.measure()
	}
	return NotConverged
}

// A strategy moves the fit one round on from the given violation, and reports whether it could.
type strategy func(worst float64) bool

// minimiser solves each round's model closely, by coordinate descent or, if that crawls, directly.
func (m *model) minimiser() strategy {
	sweeps := 0
	return func(worst float64) bool {
		const rounding = 1e-12
		ceiling, allowed := m.objective()*(1+rounding), m.newtonCost()
		if sweeps >= allowed {
			sweeps = 0
			if matrices := int64(3 * 8 * len(m.live) * len(m.live)); budget.Room(matrices) >= matrices {
				m.newton()
			}
			m.move(ceiling) // if this fails, descent carries on
			return true
		}
		sweeps += m.descend(worst, allowed-sweeps)
		return m.move(ceiling)
	}
}

// follower is for MCP and SCAD outside the gaussian family. There the penalty changes with the weights,
// so no objective is minimised, and solving each round's model closely overshoots back and forth. It
// renews the weights after every sweep instead, as Breheny and Huang do. After a stretch of rounds that gains
// little, it solves one model closely if the fit was drifting, and shortens its steps if it was swinging.
func (m *model) follower() strategy {
	const stretch, leastStride, patience = 50, 1.0 / 32, 1000
	stride, best := 1.0, math.Inf(1)
	var rounds, bestRound int
	var firstWorst, firstDeviance, travelled float64
	return func(worst float64) bool {
		if worst < best/2 {
			best, bestRound = worst, rounds
		} else if rounds > bestRound+patience {
			return false
		}
		deviance := m.state.Deviance
		sweeps := 1
		if rounds%stretch == 0 {
			switch {
			case rounds == 0 || worst < 0.7*firstWorst:
			case math.Abs(deviance-firstDeviance) > travelled/2:
				sweeps = 200
			default:
				stride = max(stride/2, leastStride)
			}
			firstWorst, firstDeviance, travelled = worst, deviance, 0
		}
		ceiling := 1.2 * m.objective() // only a guard against flying off
		m.descend(worst, sweeps)
		for _, t := range m.live {
			if t.next != 0 {
				t.next = t.beta + stride*(t.next-t.beta)
			}
		}
		moved := m.move(ceiling)
		rounds, travelled = rounds+1, travelled+math.Abs(m.state.Deviance-deviance)
		return moved
	}
}

// objective is the penalised loss at the proposed coefficients, whose state must be current.
func (m *model) objective() float64 {
	total := m.state.Deviance / float64(2*m.View.Samples())
	for _, t := range m.live {
		total += m.penalty.cost(t.next, t.v, t.factor)
	}
	return total
}

// move goes toward the proposed coefficients, as far as keeps the objective under the ceiling, and
// reports whether it could.
func (m *model) move(ceiling float64) bool {
	const maxHalvings = 30
	eta := m.state.Eta
	copy(m.before, eta)
	for _, t := range m.live {
		if t.next != t.beta {
			t.x.AddTo(eta, t.next-t.beta)
		}
	}
	for range maxHalvings {
		if m.state.Update(); m.objective() <= ceiling {
			for _, t := range m.live {
				t.beta = t.next
			}
			return true
		}
		for i := range eta {
			eta[i] = (eta[i] + m.before[i]) / 2
		}
		for _, t := range m.live {
			t.next = (t.next + t.beta) / 2
		}
	}
	copy(eta, m.before)
	m.state.Update()
	return false
}
