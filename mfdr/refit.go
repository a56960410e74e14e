package mfdr

import (
	"context"
	"fmt"

	"widesel/internal/engine/resample"
	"widesel/internal/engine/solver"
	"widesel/internal/job/budget"
	"widesel/internal/job/parallel"
	"widesel/internal/job/work"
)

// refit is the path of one shuffle.
type refit struct {
	*solver.Path
	counts []int
	key    string
}

// savedRefit is the unit of work that holds a refit so far.
type savedRefit struct {
	Counts []int
	State  solver.Snapshot
}

// count returns the number selected at one of its steps. A path that ended early keeps its last count.
func (r *refit) count(step int) int {
	if len(r.counts) == 0 {
		return 0
	}
	return r.counts[min(step, len(r.counts)-1)]
}

// catchUp computes the residuals of the steps that have none yet.
func (p *permuter) catchUp(fit *solver.Fitted) {
	for k := len(p.residuals); p.settings.PermuteResiduals && k < len(fit.Steps); k++ {
		p.residuals = append(p.residuals, fit.State(&fit.Steps[k]).Score[:fit.View.Samples()])
	}
}

// start returns the refits of some consecutive shuffles, at the given steps of the grid.
func (p *permuter) start(ctx context.Context, fit *solver.Fitted, first, count int, steps []int) ([]*refit, error) {
	refits := make([]*refit, count)
	return refits, parallel.For(ctx, len(p.batches), count, func(_, i int) error {
		order, y, settings := resample.Shuffle(p.settings.Seed, first+i, fit.View.Samples()), fit.Outcome.Y, fit.Refit(resample.Pick(fit.Lambdas, steps))
		if p.settings.PermuteResiduals {
			// One order serves every step, so the outcome changes smoothly and each fit starts from the last.
			y = p.residuals[steps[0]]
			settings.Outcomes = func(k int) []float64 { return resample.Pick(p.residuals[steps[k]], order) }
		}
		problem, err := fit.Shuffled(y, order)
		if err != nil {
			return err
		}
		r := &refit{Path: solver.NewPath(problem, settings), key: fmt.Sprint("refit-", first+i+1)}
		if saved, ok := work.Load[savedRefit](ctx, r.key); ok {
			r.counts = saved.Counts
			r.Restore(saved.State)
		}
		refits[i] = r
		return nil
	})
}

// advance takes refits through the given number of steps. They go in a few teams, each with its own
// threads and scans, so that threads seldom wait for each other.
func (p *permuter) advance(ctx context.Context, refits []*refit, steps int) error {
	leastTeam := 4
	if p.cached { // A pass costs too little to be worth sharing.
		leastTeam = 1
	}
	teams := max(1, min(len(p.batches), len(refits)/leastTeam))
	if budget.Streaming() { // passes are dear
		teams = 1
	}
	return parallel.For(ctx, teams, teams, func(_, i int) (err error) {
		batch, team := &p.batches[i], refits[i*len(refits)/teams:(i+1)*len(refits)/teams]
		batch.Threads = (len(p.batches) + i) / teams
		paths := make([]*solver.Path, len(team))
		for j, r := range team {
			paths[j] = r.Path
		}
		for more := true; more; {
			if more, err = batch.Advance(ctx, steps, paths...); err != nil {
				return err
			}
			for _, r := range team {
				for _, step := range r.Take() {
					r.counts = append(r.counts, len(step.IDs))
				}
				if r.End == solver.OutOfMemory {
					return solver.ErrRefitMemory
				}
				if more && work.Due(ctx) {
					work.Save(ctx, r.key, savedRefit{r.counts, r.Snapshot()})
				}
			}
		}
		return nil
	})
}

// savedBatch is the unit of work that holds the sums of some shuffles' counts, and of their squares, by step.
type savedBatch struct {
	Sums, Squares []float64
	Unconverged   int
}

// add tallies the given steps of finished refits.
func (b *savedBatch) add(refits []*refit, first, count int) {
	if b.Sums == nil {
		b.Sums, b.Squares = make([]float64, count), make([]float64, count)
	}
	for _, r := range refits {
		for k := range count {
			selected := float64(r.count(first + k))
			b.Sums[k], b.Squares[k] = b.Sums[k]+selected, b.Squares[k]+selected*selected
		}
		if r.End == solver.NotConverged {
			b.Unconverged++
		}
	}
}

// run fits some consecutive shuffles at the given steps, as many at a time as there is room for.
func (p *permuter) run(ctx context.Context, fit *solver.Fitted, first, count int, steps []int) (out savedBatch, err error) {
	for together := fit.Together(count, 0); count > 0; first, count = first+together, count-together {
		refits, err := p.start(ctx, fit, first, min(together, count), steps)
		if err == nil {
			err = p.advance(ctx, refits, len(steps))
		}
		if err != nil {
			return out, err
		}
		out.add(refits, 0, len(steps))
	}
	return out, nil
}
