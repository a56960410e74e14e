package solver

import (
	"cmp"
	"context"
	"math"
	"slices"

	"widesel/internal/engine/design"
	"widesel/internal/engine/glm"
	"widesel/internal/job/memory"
	"widesel/internal/job/parallel"
)

// coordinate is a column of the working set, with its coefficient.
type coordinate struct {
	x        design.Column
	id       int32   // negative for the intercept and covariates
	m        factors // which are 0 for those
	beta     float64
	proposed float64 // the value that coordinate descent or Newton's method proposes for beta
	g        float64 // the gradient, xᵀs/n
	v        float64 // the curvature, xᵀWx/n

	settled   bool // v will not change
	active    bool
	activated int // the step at which it became active

	// gram is xᵀWz, an entry of the Gram matrix, for the coordinate z with the ID gramWith. See sweep.
	gram     float32
	gramWith int32
	// sketch is nil until it is needed for a cluster.
	sketch     *design.Sketch
	sketchNorm float64
}

// noCoordinate is an ID that none has.
const noCoordinate = math.MinInt32

// workingSet is the features that are held in memory, and the fit on them at the current step.
type workingSet struct {
	*Problem
	budget  *memory.Budget
	state   *glm.State
	penalty penalty
	step    int
	threads int
	tol     float64 // in the units of the gradient

	unpenalised []coordinate // the intercept and covariates
	features    []coordinate // by ascending ID
	has         design.Set   // their IDs
	bytes       int64        // their memory
	// active are the coordinates that are free to move: the unpenalised ones, and then the active features.
	active []*coordinate

	products float64 // the multiplications of the sweeps in this round
	descent  descent
	spread   spread
	sketcher *design.Sketcher
	listed   []*coordinate // scratch
	scratch  []float64
	etaWas   []float64 // η before a move
}

func newWorkingSet(p *Problem, start penalty, budget *memory.Budget) *workingSet {
	w := &workingSet{Problem: p, budget: budget, state: glm.NewState(p.Loss), penalty: start,
		has: p.View.NewSet(), scratch: p.View.Vector(), etaWas: p.View.Vector()}
	for k, x := range p.Basis.Columns {
		column := design.NewDense(x, p.View.Samples())
		w.unpenalised = append(w.unpenalised, coordinate{x: column, id: int32(-1 - k), v: 1, gramWith: noCoordinate})
	}
	return w
}

// convex reports whether the solution does not depend on the way to it, so that any shortcut will do.
func (w *workingSet) convex() bool { return w.penalty.kind == Lasso }

// admit adds features to the working set, inactive. Their gradients are the hits' products.
func (w *workingSet) admit(ctx context.Context, hits []design.Hit) error {
	hits = slices.DeleteFunc(hits, func(h design.Hit) bool { return w.has.Has(h.ID) })
	slices.SortFunc(hits, func(a, b design.Hit) int { return cmp.Compare(a.ID, b.ID) })
	ids := make([]int32, len(hits))
	for i, h := range hits {
		ids[i] = h.ID
	}
	columns := make([]design.Column, len(ids))
	together := 1 + (1<<22)/w.View.Samples() // enough to be worth a thread
	err := parallel.Blocks(ctx, max(1, w.threads), len(ids), together, func(_, lo, hi int) error {
		fetched, err := w.View.Fetch(ctx, ids[lo:hi])
		copy(columns[lo:], fetched)
		return err
	})
	if err != nil {
		return err
	}
	// Merge the two in place, from the highest ID down.
	old := len(w.features) - 1
	w.features = slices.Grow(w.features, len(hits))[:len(w.features)+len(hits)]
	for i, h := range slices.Backward(hits) {
		for ; old >= 0 && w.features[old].id > h.ID; old-- {
			w.features[old+i+1] = w.features[old]
		}
		w.features[old+i+1] = coordinate{x: columns[i], id: h.ID, m: factorsOf(w.View, h.ID), g: h.Product, v: 1, gramWith: noCoordinate}
		w.has.Add(h.ID)
		w.bytes += w.bytesOf(&columns[i])
	}
	return nil
}

// prune removes the features that are far from entering, and are 0 at both ends of the line. It returns them.
func (w *workingSet) prune(l line) (removed []int32) {
	const far = 0.9
	older, last := l.older.coefficients(), l.last.coefficients()
	w.features = slices.DeleteFunc(w.features, func(c coordinate) bool {
		if c.active || math.Abs(c.g) > far*w.penalty.l1*c.m.l1 || older(c.id) != 0 || last(c.id) != 0 {
			return false
		}
		w.has.Remove(c.id)
		w.bytes -= w.bytesOf(&c.x)
		removed = append(removed, c.id)
		return true
	})
	return removed
}

// worstViolations returns the largest violation of the fixed-point conditions among the active coordinates,
// and among the others.
func (w *workingSet) worstViolations() (active, inactive float64) {
	// A standardised covariate is a unit combination of the unpenalised columns, so this norm bounds its gradient.
	squares := 0.0
	for i := range w.unpenalised {
		squares += w.unpenalised[i].g * w.unpenalised[i].g
	}
	active = math.Sqrt(squares)
	plain, l1 := w.penalty.plain(), w.penalty.l1
	for i := range w.features {
		c := &w.features[i]
		var violation float64
		if plain {
			violation = math.Abs(soft(c.g+c.v*c.beta, l1*c.m.l1) - c.v*c.beta)
		} else {
			violation = w.penalty.violation(c.g, c.v*c.beta, c.m)
		}
		if c.active {
			active = max(active, violation)
		} else {
			inactive = max(inactive, violation)
		}
	}
	return active, inactive
}

// updateActiveSet activates the features that violate the KKT conditions. Under a convex penalty the active set is
// those that are not 0 or are nearly in violation. Otherwise a feature that has become active stays so.
func (w *workingSet) updateActiveSet() {
	nearly := 0.99
	if w.hasParts() { // A further iteration then costs far more than a few idle coordinates.
		nearly = 0.96
	}
	for i := range w.features {
		c := &w.features[i]
		l1 := w.penalty.l1 * c.m.l1
		switch {
		case w.convex() && c.beta == 0 && math.Abs(c.g) < nearly*l1:
			c.active = false
		case !c.active && (w.convex() || math.Abs(c.g) > l1):
			c.active, c.activated = true, w.step
		}
	}
	w.listActive()
}

func (w *workingSet) listActive() {
	w.active = w.active[:0]
	for i := range w.unpenalised {
		w.active = append(w.active, &w.unpenalised[i])
	}
	for i := range w.features {
		if w.features[i].active {
			w.active = append(w.active, &w.features[i])
		}
	}
}
