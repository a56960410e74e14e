package solver

import (
	"math"

	"widesel/internal/glm"
)

// descent is the memory of coordinate descent. It tracks only the change from the current fit, so
// single precision is enough at any tolerance.
type descent struct {
	// q is the information matrix times the change in η, in units of the violation at the start.
	q, w []float32
	// For a coupled family, coupling is the part that was taken off q after the last sweep.
	coupling, change []float64
}

// descend runs coordinate descent on the quadratic model of the loss, from a fit whose worst violation
// is given. It leaves its proposal in the terms and returns the number of sweeps.
func (m *model) descend(worst float64, maxSweeps int) int {
	d := &m.descent
	if d.q == nil {
		d.q, d.w = make([]float32, len(m.scratch)), make([]float32, len(m.scratch))
		d.coupling, d.change = m.View.Vector(), m.View.Vector()
	}
	clear(d.q)
	clear(d.coupling)
	for i, w := range m.state.Weight {
		d.w[i] = float32(w)
	}
	// There is no use in solving the model more closely than it fits the loss, or than the precision allows.
	share := 0.01
	if m.Outcome.Family == glm.Gaussian {
		share = 1e-4
	}
	target := max(0.9*m.tol, share*worst)
	for sweep := 1; ; sweep++ {
		if m.sweep(worst, target/8) <= target || sweep == maxSweeps {
			return sweep
		}
		if m.state.Coupled() {
			m.couple()
		}
	}
}

// sweep updates each live term once, and returns the largest change in the units of the gradient.
// Changes below `least` are not worth their cost, unless they reach zero.
func (m *model) sweep(unit, least float64) (largest float64) {
	q, w := m.descent.q, m.descent.w
	// Going past each minimum saves a fifth of the sweeps among correlated features.
	overshoot := 0.0
	if m.convex() {
		overshoot = 0.3
	}
	toGradient, fromBeta := unit/float64(m.View.Samples()), 1/unit
	for i, t := range m.live {
		next := &m.live[min(i+1, len(m.live)-1)].x
		current, perV := t.v*t.next, 1/t.v
		wanted := m.penalty.threshold(t.g+current-float64(t.x.Dot32(q, next))*toGradient, t.factor)
		change := math.Abs(wanted - current)
		if over := wanted + overshoot*(wanted-current); over*wanted > 0 && current != 0 {
			wanted = over
		}
		if change > least || wanted == 0 && current != 0 {
			t.x.AddTo32(q, float32((wanted-current)*(perV*fromBeta)), w)
			t.next = wanted * perV
			if change > largest {
				largest = change
			}
		}
	}
	return largest
}

// couple corrects q for the part of the information matrix that a sweep leaves out.
func (m *model) couple() {
	d := &m.descent
	for i, w := range d.w {
		if d.change[i] = 0; w > 0 {
			d.change[i] = (float64(d.q[i]) + d.coupling[i]) / float64(w)
		}
	}
	m.state.Coupling(d.coupling, d.change)
	for i, w := range d.w {
		d.q[i] = float32(float64(w)*d.change[i] - d.coupling[i])
	}
}
