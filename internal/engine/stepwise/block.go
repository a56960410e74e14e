package stepwise

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"widesel/internal/engine/glm"
	"widesel/internal/engine/store"
	"widesel/internal/job/budget"
)

// tie is how near two gains must be, relative to their size, for the earlier candidate to win.
const tie = 1e-9

// rounding is taken off a variance beforehand, so that it stays a floor through a thousand subtractions.
const rounding = 1e-12

// member is a candidate whose gain is bounded in double precision.
type member struct {
	Candidate
	x store.Predictor
	adjustment
	bound float64
}

// adjustment is a candidate's xᵀHx/n once it is adjusted for the first `seen` columns of a model's frame.
type adjustment struct {
	variance float64
	seen     int
}

// measure bounds the member's gain at a model, which extends any that it was measured at before.
func (m *member) measure(at *model, next *member) {
	n, frame := float64(len(at.state.Y)), at.frame()
	if m.seen == 0 || at.state.Family != glm.Gaussian {
		m.adjustment = adjustment{at.state.Curvature(&m.x) * (1 - rounding), 0}
	}
	for ; m.seen < len(frame.A); m.seen++ {
		part := m.x.Dot(frame.A[m.seen], &next.x) / n
		m.variance -= part * part
	}
	m.bound = bound(m.x.Dot(at.state.Score, &next.x)/n, m.variance, n)
}

// block is some steps that were taken among the pool.
type block struct {
	first  int // the steps before it
	stages []stage
	floor  *glm.State // whose information is below that of every stage
	ended  bool       // the sequence ends with the last stage
}

// stage is the choice of one step.
type stage struct {
	before model
	winner Candidate
	gain   float64
}

func (r *run) newBlock() *block {
	b := &block{first: len(r.Steps), floor: r.state, ended: r.Enough(r.Steps)}
	if r.End = Enough; r.null.Freedom(r.size()) < 2 {
		b.ended, r.End = true, NoFreedom
	}
	// Each step keeps a few vectors, and outside the gaussian family a pass weighs the whole span again.
	vectors := 8 * maxBlock
	if r.state.Family != glm.Gaussian {
		vectors += 5 * len(r.span.Z)
	}
	if wanted := int64(8 * vectors * len(r.state.Y)); !b.ended && wanted > 1<<20 && budget.Room(wanted) < wanted {
		b.ended, r.End = true, OutOfMemory
	}
	return b
}

// lower returns the floor that a block would have with one more stage, or nil if that would be too low
// for its bounds to spare much.
func (b *block) lower(next *glm.State) *glm.State {
	const leastShare = 0.7
	if next.Family == glm.Gaussian {
		return b.floor
	}
	states := []*glm.State{next}
	for _, s := range b.stages {
		states = append(states, s.before.state)
	}
	if floor := glm.Floor(states); floats.Sum(floor.Weight) >= leastShare*floats.Sum(next.Weight) {
		return floor
	}
	return nil
}

// extend takes one more step among the pool, and reports whether it could.
func (r *run) extend(b *block) bool {
	floor := b.lower(r.state)
	if floor == nil {
		return false
	}
	winner, best := r.best()
	if winner == nil {
		if r.whole {
			b.ended, r.End = true, Exhausted
		}
		return false
	}
	s := stage{*r.model, winner.Candidate, best.gain}
	s.before.weighted = nil // it is large, and can be made again if there is a doubt
	b.stages, b.floor = append(b.stages, s), floor
	b.ended = r.take(winner.Candidate, best) || r.Enough(r.Steps)
	return true
}

// take makes a candidate the next step, and reports whether that ends the sequence for good.
func (r *run) take(c Candidate, t trial) (ended bool) {
	var step Step
	if step, r.End = r.add(t); r.End == Separated {
		r.Separator = c
		return true
	}
	step.Candidate = c
	r.Steps = append(r.Steps, step)
	r.spent[c] = len(r.Steps)
	return r.End != Enough
}

// best returns the pool's winner of the next step, or nil if no member can enter.
func (r *run) best() (*member, trial) {
	r.pool = slices.DeleteFunc(r.pool, func(m *member) bool { return r.isSpent(m.Candidate) })
	eligible := slices.DeleteFunc(slices.Clone(r.pool), func(m *member) bool { return !r.mayEnter(m.Candidate) })
	for i, m := range eligible {
		m.measure(r.model, eligible[min(i+1, len(eligible)-1)])
	}
	var contest contest
	for len(eligible) > 0 {
		top := slices.MaxFunc(eligible, func(a, b *member) int { return cmp.Compare(a.bound, b.bound) })
		if t := r.try(&top.x); t.collinear() {
			r.spent[top.Candidate] = len(r.Steps)
		} else {
			contest.enter(top, t)
		}
		eligible = slices.DeleteFunc(eligible, func(m *member) bool { return m == top || m.bound < contest.gain*(1-tie) })
	}
	return contest.winner()
}

// bound returns the most that a gain can be, given the size of xᵀs/n and a floor on xᵀHx/n.
func bound(product, variance, n float64) float64 {
	if !(variance > 0) {
		return math.Inf(1)
	}
	return n * product * product / variance * (1 + 1e-6)
}

// contest finds the earliest of the members whose gains tie for the largest.
type contest struct {
	gain    float64
	members []*member
	trials  []trial
}

func (c *contest) enter(m *member, t trial) {
	if c.gain = max(c.gain, t.gain); t.gain >= c.gain*(1-tie) {
		c.members, c.trials = append(c.members, m), append(c.trials, t)
	}
}

func (c *contest) winner() (winner *member, best trial) {
	for i, m := range c.members {
		if c.trials[i].gain >= c.gain*(1-tie) && (winner == nil || m.Candidate < winner.Candidate) {
			winner, best = m, c.trials[i]
		}
	}
	return winner, best
}

func (r *run) isSpent(c Candidate) bool {
	_, spent := r.spent[c]
	return spent
}

// mayEnter reports whether a candidate's parents are in the model, or are collinear with it.
func (r *run) mayEnter(c Candidate) bool {
	return r.Parents == nil || !slices.ContainsFunc(r.Parents(c.ID()), func(id int32) bool { return !r.isSpent(candidate(c.source(), id)) })
}

// setPool makes the given candidates the pool, keeping what is known of those that were in it.
func (r *run) setPool(candidates []Candidate) {
	known := make(map[Candidate]*member, len(r.pool))
	for _, m := range r.pool {
		known[m.Candidate] = m
	}
	slices.Sort(candidates)
	r.pool = r.pool[:0]
	for _, c := range slices.Compact(candidates) {
		if known[c] == nil {
			known[c] = r.newMember(c)
		}
		r.pool = append(r.pool, known[c])
	}
}

func (r *run) newMember(c Candidate) *member {
	return &member{Candidate: c, x: r.sources[c.source()].view.Predictor(c.ID())}
}
