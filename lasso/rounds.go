package lasso

import (
	"context"
	"math"

	"widesel/internal/engine/solver"
	"widesel/internal/job/work"
)

// savedPath is the unit of work that holds a path so far.
type savedPath struct {
	// Rounds has the steps that each round added.
	Rounds [][]solver.Step
	State  solver.Snapshot
}

// rounds gives a path's steps a round at a time: first those that were saved, and then new ones. Whatever
// follows the path thus sees the same rounds whether or not the run was interrupted.
type rounds struct {
	running *solver.Path
	batch   solver.Batch
	saved   savedPath
	given   int
}

func newRounds(ctx context.Context, p *solver.Problem, s solver.Settings, threads int) *rounds {
	r := &rounds{running: solver.NewPath(p, s), batch: solver.Batch{Threads: threads}}
	if saved, ok := work.Load[savedPath](ctx, "path"); ok {
		r.saved = saved
		r.running.Restore(saved.State)
	}
	return r
}

func (r *rounds) next(ctx context.Context) ([]solver.Step, solver.End, error) {
	if r.given == len(r.saved.Rounds) {
		if _, err := r.batch.Advance(ctx, math.MaxInt, r.running); err != nil {
			return nil, 0, err
		}
		r.saved = savedPath{append(r.saved.Rounds, r.running.Take()), r.running.Snapshot()}
		if r.running.End != solver.OutOfMemory { // a run with more may go further
			work.Save(ctx, "path", r.saved)
		}
	}
	if r.given++; r.given < len(r.saved.Rounds) {
		return r.saved.Rounds[r.given-1], solver.Unfinished, nil
	}
	return r.saved.Rounds[r.given-1], r.running.End, nil
}
