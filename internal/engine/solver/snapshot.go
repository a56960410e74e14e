package solver

import (
	"context"

	"widesel/internal/engine/design"
)

// Snapshot is a path between two rounds. One restored from it goes on exactly as the original would.
// It is part of a saved unit, so its fields keep their names and meanings.
type Snapshot struct {
	LambdaMax, Scale float64
	Lambdas          []float64
	Done             int
	End              End
	// Points are the last two verified steps, and the one that failed if there is one.
	Points []SavedPoint
	// Terms is the working set. Awake has the step, counted from 1, at which each became active, or 0 if it is not.
	Terms []int32
	Awake []int
	// Pool is the strong set, or empty if that is Complete. Strong marks its upper half.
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

func (p SavedPoint) solution() *solution { return &solution{Step: p.Step, eta: p.Eta, score: p.Score} }

// Snapshot returns the state of a path that has had at least one round.
func (p *Path) Snapshot() Snapshot {
	s := Snapshot{LambdaMax: p.LambdaMax, Scale: p.Scale, Lambdas: p.Lambdas, Done: p.Done, End: p.End,
		Complete: p.strong.complete(), Spread: p.strong.spread}
	if p.End != Unfinished {
		return s
	}
	for _, point := range []*solution{p.verified.older, p.verified.last, p.failed} {
		if point != nil {
			s.Points = append(s.Points, SavedPoint{point.Step, point.eta, point.score})
		}
	}
	s.Terms = make([]int32, len(p.working.features))
	s.Awake = make([]int, len(p.working.features))
	for i := range p.working.features {
		c := &p.working.features[i]
		s.Terms[i] = c.id
		if c.active {
			s.Awake[i] = c.activated + 1
		}
	}
	if !s.Complete {
		s.Pool = p.strong.list.IDs()
		for _, id := range s.Pool {
			s.Strong = append(s.Strong, p.strong.upper.Has(id))
		}
	}
	return s
}

// Restore puts a path that has not started into the state of a snapshot of the same problem.
func (p *Path) Restore(ctx context.Context, s Snapshot) error {
	p.LambdaMax, p.Lambdas = s.LambdaMax, s.Lambdas
	p.Scale = s.Scale
	p.Done, p.End = s.Done, s.End
	if p.End != Unfinished {
		return nil
	}
	p.verified = line{s.Points[0].solution(), s.Points[1].solution()}
	if len(s.Points) > 2 {
		p.failed = s.Points[2].solution()
	}
	p.strong.restore(s)
	p.working.tol = p.settings.Tol * s.Scale
	return p.working.restore(ctx, s)
}

func (s *strongSet) restore(from Snapshot) {
	s.spread = from.Spread
	if from.Complete {
		s.list = s.candidates
		return
	}
	s.setMembers(1, from.Pool)
	for i, id := range from.Pool {
		if from.Strong[i] {
			s.upper.Add(id)
		}
	}
}

func (w *workingSet) restore(ctx context.Context, from Snapshot) error {
	hits := make([]design.Hit, len(from.Terms))
	for i, id := range from.Terms {
		hits[i].ID = id
	}
	if err := w.admit(ctx, hits); err != nil {
		return err
	}
	for i := range w.features {
		w.features[i].active = from.Awake[i] > 0
		w.features[i].activated = from.Awake[i] - 1
	}
	return nil
}
