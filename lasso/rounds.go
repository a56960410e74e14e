package lasso

import (
	"context"

	"widesel/internal/engine/solver"
	"widesel/internal/job"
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
	job   job.Job
	path  *solver.Path
	saved savedPath
	given int // the number of rounds that next has returned
}

func newRounds(ctx context.Context, p *solver.Problem, s solver.Settings) (*rounds, error) {
	r := &rounds{job: p.Job, path: solver.NewPath(p, s, p.Job.Memory)}
	saved, found := work.Load[savedPath](p.Job.Work, "path")
	if !found {
		return r, nil
	}
	r.saved = saved
	return r, r.path.Restore(ctx, saved.State)
}

// next returns the steps of the next round, and how the path stands after them. A new round fits no more
// than limit steps in all.
func (r *rounds) next(ctx context.Context, limit int) ([]solver.Step, solver.End, error) {
	if r.given == len(r.saved.Rounds) {
		if _, err := solver.Advance(ctx, r.job.Threads, limit, r.path); err != nil {
			return nil, 0, err
		}
		r.saved = savedPath{append(r.saved.Rounds, r.path.Take()), r.path.Snapshot()}
		if r.path.End != solver.OutOfMemory { // a run with more may go further
			work.Save(r.job.Work, "path", r.saved)
		}
	}
	steps := r.saved.Rounds[r.given]
	r.given++
	if r.given < len(r.saved.Rounds) {
		return steps, solver.Unfinished, nil
	}
	return steps, r.path.End, nil
}
