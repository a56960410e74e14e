package solver

import (
	"slices"

	"widesel/internal/engine/store"
)

// Snapshot is a path between two advances. One restored from it goes on exactly as the original would.
// It is part of a saved unit, so its fields keep their names and meanings.
type Snapshot struct {
	LambdaMax, Scale float64
	Lambdas          []float64
	Done             int
	End              End
	// Points are the last two steps, and the one to retry if there is one.
	Points []SavedPoint
	// Terms is the working set, and Awake when each of them woke.
	Terms []int32
	Awake []int
	// Pool is empty if it is Complete.
	Pool     []int32
	Strong   []bool
	Complete bool
	Spread   float64
}

// SavedPoint is a step with its linear predictor and score.
type SavedPoint struct {
	Step       Step
	Eta, Score []float64
}

// Snapshot returns the state of a path that has advanced at least once.
func (p *Path) Snapshot() Snapshot {
	s := Snapshot{LambdaMax: p.LambdaMax, Scale: p.Scale, Lambdas: p.Lambdas, Done: p.Done, End: p.End,
		Complete: p.pool.complete(), Spread: p.pool.spread}
	if p.End != Unfinished {
		return s
	}
	for _, pt := range []*point{p.trail[0], p.trail[1], p.retry} {
		if pt != nil {
			s.Points = append(s.Points, SavedPoint{pt.Step, pt.eta, pt.score})
		}
	}
	for i := range p.model.terms {
		s.Terms, s.Awake = append(s.Terms, p.model.terms[i].id), append(s.Awake, p.model.terms[i].awake)
	}
	if !s.Complete {
		s.Pool = p.pool.list.IDs()
		for _, id := range s.Pool {
			s.Strong = append(s.Strong, p.pool.strong.Has(id))
		}
	}
	return s
}

// Restore puts a path that has not started into the state of a snapshot of the same problem.
func (p *Path) Restore(s Snapshot) {
	p.LambdaMax, p.Scale, p.Lambdas, p.Done, p.End = s.LambdaMax, s.Scale, s.Lambdas, s.Done, s.End
	if p.End != Unfinished {
		return
	}
	p.trail, p.model.tol = nil, p.settings.Tol*s.Scale
	for _, pt := range s.Points {
		p.trail = append(p.trail, &point{Step: pt.Step, eta: pt.Eta, score: pt.Score})
	}
	if len(p.trail) > 2 {
		p.trail, p.retry = slices.Clip(p.trail[:2]), p.trail[2]
	}
	hits := make([]store.Hit, len(s.Terms))
	for i, id := range s.Terms {
		hits[i].ID = id
	}
	p.model.admit(hits)
	for i := range p.model.terms {
		p.model.terms[i].awake = s.Awake[i]
	}
	if p.pool.spread, p.pool.list = s.Spread, p.pool.all; !s.Complete {
		p.pool.set(s.Pool)
		for i, id := range s.Pool {
			if s.Strong[i] {
				p.pool.strong.Add(id)
			}
		}
	}
}
