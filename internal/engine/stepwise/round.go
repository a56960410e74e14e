package stepwise

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"widesel/internal/engine/glm"
)

// round is some steps that were taken among the strong set, and are yet to be verified.
type round struct {
	first   int // the number of steps before it
	choices []choice
	floor   *glm.State // has H₀, which is below the information at every choice
	ended   bool       // the sequence ends with the last choice
}

// choice is how one step was chosen.
type choice struct {
	before model
	winner Candidate
	gain   float64
}

// fit takes up to so many steps among the strong set.
func (s *selection) fit(ctx context.Context, length int) *round {
	r := &round{first: len(s.Steps), floor: s.state, ended: s.Enough(s.Steps)}
	s.End = Enough
	if s.null.Freedom(s.size()) < 2 {
		r.ended, s.End = true, NoFreedom
	}
	if !r.ended && !s.job.Memory.Fits(s.roundBytes()) {
		r.ended, s.End = true, OutOfMemory
	}
	for len(r.choices) < length && !r.ended && ctx.Err() == nil {
		if !s.extend(ctx, r) {
			break
		}
	}
	return r
}

// roundBytes returns about how much memory the sequence takes by the end of the next round. Each of its steps keeps
// a few vectors, and unless H is the identity a pass weighs the whole span again. There is room to refit the chosen terms.
func (s *selection) roundBytes() int64 {
	vectors := 8*maxRound + len(s.span.Z)
	if s.state.Identity {
		vectors += 3 * s.size()
	} else {
		vectors += 6*len(s.span.Z) + glm.MaxFactors
	}
	bytes := 8 * int64(vectors) * int64(s.state.Samples)
	for _, c := range s.strong {
		bytes += c.x.Bytes()
	}
	return bytes
}

// extend takes one more step among the strong set, and reports whether it could.
func (s *selection) extend(ctx context.Context, r *round) bool {
	floor := r.floorWith(s.state)
	if floor == nil {
		return false
	}
	winner, found := s.best(ctx)
	if !found {
		if s.complete {
			r.ended, s.End = true, Exhausted
		}
		return false
	}
	c := choice{*s.model, winner.Candidate, winner.gain}
	c.before.gauge = nil // it is large, and can be made again if the step is contested
	r.choices = append(r.choices, c)
	r.floor = floor
	r.ended = s.take(winner.Candidate, winner.trial) || s.Enough(s.Steps)
	return true
}

// floorWith returns the floor that a round would have with one more choice, made at the given state. It returns
// nil if that would be too low for its bounds to rule out much.
func (r *round) floorWith(next *glm.State) *glm.State {
	const leastShare = 0.7
	if next.Quadratic {
		return r.floor
	}
	states := []*glm.State{next}
	for _, c := range r.choices {
		states = append(states, c.before.state)
	}
	if floor := glm.Floor(states); floats.Sum(floor.Weight) >= leastShare*floats.Sum(next.Weight) {
		return floor
	}
	return nil
}

// best returns the strong set's winner of the next step, if any can enter. It tries the contenders in the order of
// their bounds, until none that is left could win.
func (s *selection) best(ctx context.Context) (winner entry, found bool) {
	s.strong = slices.DeleteFunc(s.strong, func(c *contender) bool { return s.isUsed(c.Candidate) })
	left := slices.DeleteFunc(slices.Clone(s.strong), func(c *contender) bool { return !s.mayEnter(c.Candidate) })
	if s.measureAll(ctx, left, s.model, !s.complete) != nil { // The caller finds that it was cancelled.
		return winner, false
	}
	const tried = -1 // as a bound
	var contest contest
	for len(left) > 0 {
		top := slices.MaxFunc(left, func(a, b *contender) int { return cmp.Compare(a.bound, b.bound) })
		if top.guessed {
			s.measure(s.measurer().curvature, top)
		} else if t := s.try(top); t.collinear() {
			s.used[top.Candidate], top.bound = len(s.Steps), tried
		} else {
			contest.enter(entry{top.Candidate, t})
			top.bound = tried
		}
		left = slices.DeleteFunc(left, func(c *contender) bool { return !contest.mayWin(c.bound) })
	}
	return contest.winner()
}

// take makes a candidate the next step, and reports whether that ends the sequence for good.
func (s *selection) take(c Candidate, t trial) (ended bool) {
	step, end := s.add(t)
	s.End = end
	if end == Separated {
		s.Separator = c
		return true
	}
	step.Candidate = c
	s.Steps = append(s.Steps, step)
	s.used[c] = len(s.Steps)
	return end != Enough
}

func (s *selection) isUsed(c Candidate) bool {
	_, used := s.used[c]
	return used
}

// mayEnter reports whether a candidate's parents are in the model, or are collinear with it.
func (s *selection) mayEnter(c Candidate) bool {
	if s.Parents == nil {
		return true
	}
	return !slices.ContainsFunc(s.Parents(c.ID()), func(id int32) bool { return !s.isUsed(candidate(c.source(), id)) })
}
