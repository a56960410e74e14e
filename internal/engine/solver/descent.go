package solver

import (
	"math"
	"slices"

	"widesel/internal/engine/glm"
	"widesel/internal/engine/store"
)

// descent is the memory of coordinate descent. It tracks only the change from the current fit, so
// single precision is enough at any tolerance. Its vectors are in the order of store.Slot32.
type descent struct {
	// q is the information matrix times the change in η, over unit: the violation at the start.
	q, w       []float32
	ones       int // the leading weights that are known to be 1
	unit       float64
	perWeight  []float32 // 1/w, or 0
	unweighted []float32 // all 1
	scratch    []float32
	// coupling is the part that has been taken off q for a coupled family, and otherwise empty.
	coupling []float64
	// change and taken are the change in η and its coupling, in the samples' own order.
	change, taken []float64
	anderson      anderson
}

// descend runs coordinate descent on the quadratic model of the loss, from a fit whose worst violation
// is given. It leaves its proposal in the terms and returns the number of sweeps.
func (m *model) descend(worst float64, maxSweeps int) int {
	d := &m.descent
	d.reset(m.state, worst)
	m.overlap()
	// There is no use in solving the model more closely than it fits the loss, or than the precision allows.
	share := 0.01
	if m.Outcome.Family == glm.Gaussian {
		share = 1e-4
	}
	// What is left after a sweep is usually less than its largest change, hence a target above the tolerance.
	target := max(min(1.1*m.tol, 0.7*worst), share*worst)
	for sweep := 1; ; sweep++ {
		// Extrapolation heads for the nearest stationary point, which is the wanted one only if it is the only one.
		hurry := m.convex() && sweep > 1
		if hurry {
			d.anderson.beforeSweep(m)
		}
		m.effort += float64(len(m.live) * len(d.q))
		if m.sweep() <= target {
			return sweep
		}
		if m.state.Coupled() {
			m.couple()
		}
		hurry = hurry && d.anderson.afterSweep(m)
		if sweep == maxSweeps {
			return sweep
		}
		if hurry {
			d.anderson.extrapolate(m)
		}
	}
}

func (d *descent) reset(state *glm.State, unit float64) {
	if n := len(state.Weight); d.q == nil {
		d.q, d.w, d.perWeight = make([]float32, n), make([]float32, n), make([]float32, n)
		d.unweighted, d.scratch = slices.Repeat([]float32{1}, n), make([]float32, n)
		if state.Family == glm.Gaussian {
			d.ones = n - store.Pad(1)
		}
		if state.Coupled() {
			d.coupling, d.change, d.taken = make([]float64, n), make([]float64, n), make([]float64, n)
		}
	}
	d.unit, d.anderson.count = unit, 0
	clear(d.coupling)
	for sample, w := range state.Weight {
		if i, w32 := store.Slot32(sample), float32(w); w32 != d.w[i] {
			d.w[i], d.perWeight[i] = w32, 0
			if w32 > 1e-30 {
				d.perWeight[i] = 1 / w32
			}
		}
	}
}

// modelObjective returns the quadratic model with a convex penalty, at the proposal, less a constant.
func (m *model) modelObjective() (total float64) {
	d := &m.descent
	clear(d.scratch)
	store.Add32(d.scratch, 1, d.q, d.perWeight)
	total = float64(store.Dot32(d.scratch, d.q))
	for i, c := range d.coupling {
		total += float64(d.q[i]) * c * float64(d.perWeight[i])
	}
	total *= d.unit * d.unit / float64(2*m.View.Samples())
	for _, t := range m.live {
		total += m.penalty.convexCost(t.next, t.v, t.factor) - t.g*(t.next-t.beta)
	}
	return total
}

// overlap finds each live term's weighted product with the one before it. Gaussian weights never change,
// so there it is kept for as long as the two are neighbours.
func (m *model) overlap() {
	d := &m.descent
	for i := 1; i < len(m.live); i++ {
		if t, before := m.live[i], m.live[i-1]; m.Outcome.Family != glm.Gaussian || t.neighbour != before.id+1 {
			clear(d.q)
			t.overlap, t.neighbour = t.x.Step32(d.q, &before.x, 1, d.w, d.ones, &m.live[min(i+1, len(m.live)-1)].x), before.id+1
		}
	}
	clear(d.q)
}

// sweep updates each live term once, and returns the largest change in the units of the gradient.
//
// A term's product with q is taken before the change of the term before it is known, and corrected by
// their overlap afterwards. The vector loops then never wait for the arithmetic between them.
func (m *model) sweep() (largest float64) {
	q, w, ones, unit, live, last := m.descent.q, m.descent.w, m.descent.ones, m.descent.unit, m.live, len(m.live)-1
	toGradient, fromBeta := unit/float64(m.View.Samples()), 1/unit
	plain, l1 := m.plain(), m.penalty.l1
	before, pending := live[0], float32(0) // a change that q does not have yet
	coming := before.x.Step32(q, nil, 0, w, ones, &live[min(1, last)].x)
	for i, t := range live {
		product := coming + pending*t.overlap
		coming = live[min(i+1, last)].x.Step32(q, &before.x, pending, w, ones, &live[min(i+2, last)].x)
		current := t.v * t.next
		u := t.g + current - float64(product)*toGradient
		var wanted, change float64
		if plain {
			wanted = soft(u, l1*t.factor)
			change = math.Abs(wanted - current)
		} else {
			wanted = m.penalty.threshold(u, t.factor)
			change = math.Abs(wanted-current) * m.penalty.ridge(t.factor)
		}
		perV := 1 / t.v
		before, pending, t.next = t, float32((wanted-current)*(perV*fromBeta)), wanted*perV
		if change > largest {
			largest = change
		}
	}
	before.x.AddTo32(q, pending, w)
	return largest
}

// couple corrects q for the part of the information matrix that a sweep leaves out.
func (m *model) couple() {
	d := &m.descent
	for sample := range d.change {
		i := store.Slot32(sample)
		d.change[sample] = (float64(d.q[i]) + d.coupling[i]) * float64(d.perWeight[i])
	}
	m.state.Coupling(d.taken, d.change)
	for sample, taken := range d.taken {
		i := store.Slot32(sample)
		d.q[i], d.coupling[i] = float32(float64(d.w[i])*d.change[sample]-taken), taken
	}
}
