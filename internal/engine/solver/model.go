package solver

import (
	"cmp"
	"math"
	"slices"

	"widesel/internal/engine/glm"
	"widesel/internal/engine/store"
)

// term is a column in the working set.
type term struct {
	x      store.Predictor
	id     int32
	factor float64 // 0 for the intercept and covariates
	beta   float64
	next   float64 // the value that an inner solver proposes for beta
	g, v   float64 // xᵀs/n and xᵀWx/n
	// awake is 1 plus the step at which the term joined the sweeps, or 0 while it is only checked.
	awake int
	// overlap is Σ x w x′ for the term before this one in a sweep, whose id is neighbour less 1.
	overlap   float32
	neighbour int32
}

// model is the fit on a working set of features.
type model struct {
	*Problem
	state   *glm.State
	penalty penalty
	step    int
	tol     float64 // in the units of the gradient

	free  []term    // the intercept and covariates
	terms []term    // by ascending id
	has   store.Set // the ids of terms
	live  []*term   // those that the inner solvers move, free ones first

	effort  float64 // the products of the sweeps since it was last reset
	descent descent
	scratch []float64
	before  []float64 // η before a move
}

func newModel(p *Problem, s *Settings) *model {
	m := &model{Problem: p, state: glm.NewState(p.Outcome), penalty: penalty{kind: s.Penalty, gamma: s.Gamma},
		has: p.View.NewSet(), scratch: p.View.Vector(), before: p.View.Vector()}
	for k, x := range p.Basis.Columns {
		m.free = append(m.free, term{x: store.NewPredictor(x, p.View.Samples()), id: int32(-2 - k), v: 1})
	}
	return m
}

// convex reports whether the solution does not depend on the way to it, so that any shortcut will do.
func (m *model) convex() bool { return m.penalty.kind == Lasso }

// plain reports whether the penalty is the lasso alone, the common case, whose threshold is soft.
func (m *model) plain() bool { return m.convex() && m.penalty.l2 == 0 }

// admit adds features to the working set, asleep.
func (m *model) admit(hits []store.Hit) {
	hits = slices.DeleteFunc(hits, func(h store.Hit) bool { return m.has.Has(h.ID) })
	slices.SortFunc(hits, func(a, b store.Hit) int { return cmp.Compare(a.ID, b.ID) })
	old := len(m.terms) - 1
	m.terms = slices.Grow(m.terms, len(hits))[:len(m.terms)+len(hits)]
	for at, i := len(m.terms)-1, len(hits)-1; i >= 0; at-- {
		if h := hits[i]; old >= 0 && m.terms[old].id > h.ID {
			m.terms[at] = m.terms[old]
			old--
		} else {
			m.terms[at] = term{x: m.View.Predictor(h.ID), id: h.ID, factor: m.View.Factor(h.ID), g: h.Product, v: 1}
			m.has.Add(h.ID)
			i--
		}
	}
}

// measure computes every term's gradient at the current state.
func (m *model) measure() {
	perSample := 1 / float64(m.View.Samples())
	for _, terms := range [][]term{m.free, m.terms} {
		for i := range terms {
			terms[i].g = terms[i].x.Dot(m.state.Score, &terms[min(i+1, len(terms)-1)].x) * perSample
		}
	}
}

// weigh computes the curvature of each term that is awake.
func (m *model) weigh() {
	if m.Outcome.Family == glm.Gaussian {
		return
	}
	const least = 1e-100 // a column that lives only on perfectly fitted samples has none
	perSample := 1 / float64(m.View.Samples())
	for _, t := range m.live {
		t.v = max(least, t.x.Square(m.state.Weight, m.scratch)*perSample)
	}
}

func (m *model) violation(t *term) float64 {
	if m.plain() {
		return math.Abs(soft(t.g+t.v*t.beta, m.penalty.l1*t.factor) - t.v*t.beta)
	}
	return m.penalty.violation(t.g, t.v*t.beta, t.factor)
}

// worst returns the largest violations of the fixed-point conditions among the terms that are awake,
// and among those that are not.
func (m *model) worst() (awake, asleep float64) {
	// A standardised covariate is a unit combination of the free terms, so this bounds its gradient.
	for i := range m.free {
		awake += m.free[i].g * m.free[i].g
	}
	awake = math.Sqrt(awake)
	for i := range m.terms {
		if t := &m.terms[i]; t.awake > 0 {
			awake = max(awake, m.violation(t))
		} else {
			asleep = max(asleep, m.violation(t))
		}
	}
	return awake, asleep
}

// wake brings into the sweeps the terms that want to move. Under a convex penalty it also takes those
// that nearly do, and lets the others sleep. Otherwise a term that has woken stays awake.
func (m *model) wake() {
	const nearly = 0.99
	for i := range m.terms {
		t := &m.terms[i]
		switch l1 := m.penalty.l1 * t.factor; {
		case m.convex() && t.beta == 0 && math.Abs(t.g) < nearly*l1:
			t.awake = 0
		case t.awake == 0 && (m.convex() || math.Abs(t.g) > l1):
			t.awake = m.step + 1
		}
	}
	m.listLive()
}

func (m *model) listLive() {
	m.live = m.live[:0]
	for i := range m.free {
		m.live = append(m.live, &m.free[i])
	}
	for i := range m.terms {
		if m.terms[i].awake > 0 {
			m.live = append(m.live, &m.terms[i])
		}
	}
}
