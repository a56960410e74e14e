package solver

import (
	"math"
	"slices"

	"widesel/internal/engine/design"
	"widesel/internal/engine/glm"
	"widesel/internal/engine/vec"
)

// descent is the memory of coordinate descent.
//
// Let Δη be the change in η that the proposed coefficients would make. In the quadratic approximation the score
// is then s − H Δη. Descent tracks only that change, so single precision is enough at any tolerance. Its vectors
// are in the order of vec.Slot32.
type descent struct {
	// q is H Δη / unit. unit is the violation at the start, which keeps q near 1.
	q    []float32
	unit float64
	// hasGram is set once the coordinates have their entries of the Gram matrix.
	hasGram bool

	weights  design.Weights32
	inverses []float32 // 1/w, or 0
	ones     []float32
	scratch  []float32

	// H = W − C. A sweep adds only W's part to q. coupled is C's part as it was last taken off, or empty if C = 0.
	coupled []float64
	// deltaEta and product are Δη and C Δη, over unit, in the samples' own order.
	deltaEta, product []float64

	anderson anderson
}

// descend runs coordinate descent on the quadratic approximation of the loss, from a fit whose worst violation
// is given. It leaves its proposal in the coordinates, and returns the number of sweeps.
func (w *workingSet) descend(worst float64, maxSweeps int) int {
	d := &w.descent
	d.reset(w.state, worst)
	defer w.startSpread()()
	// There is no use in solving the approximation more closely than it fits the loss, or than the precision allows.
	share := 0.01
	if w.state.Quadratic {
		share = 1e-4
	}
	// What is left after a sweep is usually less than its largest change, hence a target above the tolerance.
	target := max(min(1.1*w.tol, 0.7*worst), share*worst)
	for sweeps, earlier := 1, 0.0; ; sweeps++ {
		// Extrapolation heads for the nearest stationary point, which is the wanted one only if it is the only one.
		accelerate := w.convex() && sweeps > 1
		if accelerate {
			d.anderson.beforeSweep(w)
		}
		w.products += float64(len(w.active) * len(d.q))
		largest, swept := w.trySpread()
		if !swept {
			largest = w.sweep()
		}
		// A sweep in clusters leaves much less than that, by about the factor of the one before.
		if largest <= target || swept && sweeps > 1 && largest*(largest/earlier) <= 0.45*target {
			return sweeps
		}
		earlier = largest
		if !swept {
			d.couple(w.state.Coupling)
		}
		accelerate = accelerate && d.anderson.afterSweep(w)
		if sweeps == maxSweeps {
			return sweeps
		}
		if accelerate {
			d.anderson.extrapolate(w)
		}
	}
}

// update proposes a coefficient, given xᵀH Δη/n. With T the penalty's threshold function,
//
//	u = xᵀ(s − H Δη)/n + v β        β ← T(u)/v
//
// It returns Δβ, and the size of the change in the units of the gradient.
func (w *workingSet) update(c *coordinate, explained float64) (delta, change float64) {
	vBeta := c.v * c.proposed
	u := c.g + vBeta - explained
	var thresholded float64
	if w.penalty.plain() {
		thresholded = soft(u, w.penalty.l1*c.m.l1)
		change = math.Abs(thresholded - vBeta)
	} else {
		thresholded = w.penalty.threshold(u, c.m)
		change = math.Abs(thresholded-vBeta) * w.penalty.ridge(c.m)
	}
	inverseV := 1 / c.v
	c.proposed = thresholded * inverseV
	return (thresholded - vBeta) * inverseV, change
}

// sweep updates each active coordinate once, and returns the largest change.
//
// The change in one coordinate reaches q only while the product for the next but one is taken. So each product
// lacks the change just before it, which is made up from their entry in the Gram matrix. The vector loops then
// never wait for the arithmetic between them.
func (w *workingSet) sweep() (largest float64) {
	d, active := &w.descent, w.active
	last := len(active) - 1
	toGradient := d.unit / float64(w.View.Samples())
	toUnits := 1 / d.unit
	if !d.hasGram {
		w.updateGram()
	}

	previous := active[0]
	var delta float32 // the change in the previous coefficient, over unit, which q does not have yet
	product := active[0].x.DotAfterAdding(d.q, 0, 0, &d.weights, nil, &active[min(1, last)].x)
	for j, c := range active {
		xq := product + delta*c.gram
		following, after := active[min(j+1, last)], active[min(j+2, last)]
		product = following.x.DotAfterAdding(d.q, 0, delta, &d.weights, &previous.x, &after.x)

		step, change := w.update(c, float64(xq)*toGradient)
		previous, delta = c, float32(step*toUnits)
		if change > largest {
			largest = change
		}
	}
	previous.x.AddTo32(d.q, delta, &d.weights)
	return largest
}

// updateGram finds xᵀWz for each active coordinate x and the one before it, z. The weights of a quadratic loss
// never change, so there it is kept for as long as the two are neighbours.
func (w *workingSet) updateGram() {
	d := &w.descent
	for j := 1; j < len(w.active); j++ {
		c, previous := w.active[j], w.active[j-1]
		if w.state.Quadratic && c.gramWith == previous.id {
			continue
		}
		following := w.active[min(j+1, len(w.active)-1)]
		clear(d.scratch)
		c.gram = c.x.DotAfterAdding(d.scratch, 0, 1, &d.weights, &previous.x, &following.x)
		c.gramWith = previous.id
	}
	d.hasGram = true
}

// reset starts a descent under a state's weights.
func (d *descent) reset(state *glm.State, unit float64) {
	if d.q == nil {
		d.allocate(state)
	}
	d.unit, d.hasGram = unit, false
	clear(d.q)
	d.anderson.count = 0
	clear(d.coupled)
	for sample, weight := range state.Weight {
		i, w := vec.Slot32(sample), float32(weight)
		if w == d.weights.W[i] {
			continue
		}
		d.weights.W[i] = w
		d.inverses[i] = 0
		if w > 1e-30 {
			d.inverses[i] = 1 / w
		}
	}
}

func (d *descent) allocate(state *glm.State) {
	n := len(state.Weight)
	d.q = make([]float32, n)
	d.weights.W = make([]float32, n)
	d.inverses = make([]float32, n)
	d.scratch = make([]float32, n)
	d.ones = slices.Repeat([]float32{1}, n)
	if state.Identity { // Only the last group of lanes has padding, whose weights are 0.
		d.weights.Ones = n - vec.Pad(1)
	}
	if state.Coupling != nil {
		d.coupled = make([]float64, n)
		d.deltaEta = make([]float64, n)
		d.product = make([]float64, n)
	}
}

// couple makes q equal to (W − C) Δη again after a sweep. It recovers Δη from q + coupled = W Δη.
func (d *descent) couple(coupling glm.Coupling) {
	if coupling == nil {
		return
	}
	for sample := range d.deltaEta {
		i := vec.Slot32(sample)
		d.deltaEta[sample] = (float64(d.q[i]) + d.coupled[i]) * float64(d.inverses[i])
	}
	coupling.Multiply(d.product, d.deltaEta)
	for sample, product := range d.product {
		i := vec.Slot32(sample)
		d.q[i] = float32(float64(d.weights.W[i])*d.deltaEta[sample] - product)
		d.coupled[i] = product
	}
}

// approximateObjective returns the quadratic approximation with a convex penalty, at the proposal, less a constant:
//
//	Δηᵀ H Δη/(2n) − Σ g Δβ + Σ penalty(β)
func (w *workingSet) approximateObjective() (total float64) {
	d := &w.descent
	clear(d.scratch)
	vec.Add32(d.scratch, 1, d.q, d.inverses)
	total = float64(vec.Dot32(d.scratch, d.q))
	for i, coupled := range d.coupled {
		total += float64(d.q[i]) * coupled * float64(d.inverses[i])
	}
	total *= d.unit * d.unit / float64(2*w.View.Samples())
	for _, c := range w.active {
		total += w.penalty.convexCost(c.proposed, c.v, c.m) - c.g*(c.proposed-c.beta)
	}
	return total
}
