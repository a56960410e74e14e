package mfdr

import (
	"context"
	"fmt"
	"slices"

	"widesel/internal/engine/design"
	"widesel/internal/engine/glm"
	"widesel/internal/engine/linkage"
	"widesel/internal/engine/resample"
	"widesel/internal/engine/solver"
	"widesel/internal/job"
	"widesel/internal/job/memory"
	"widesel/internal/job/parallel"
	"widesel/internal/job/work"
	"widesel/internal/opaque"
)

// refit is the path of one shuffle.
type refit struct {
	*solver.Path
	counts []int
	key    string
	// loci go with the counts, if there is a counter. observed is the number that the data select at each step.
	loci, observed []int
	counter        *linkage.Counter
	// uncounted are the selections whose loci are still to be counted. It is much quicker to count many at once.
	uncounted [][]int32
}

// savedRefit is the unit of work that holds a refit so far.
type savedRefit struct {
	Counts, Loci []int
	State        solver.Snapshot
}

// countAt returns one of a refit's counts. A path that ended early keeps its last.
func countAt(counts []int, step int) float64 {
	if len(counts) == 0 {
		return 0
	}
	return float64(counts[min(step, len(counts)-1)])
}

// catchUp computes the residuals of the steps that have none yet.
func (p *permuter) catchUp(ctx context.Context, fit *solver.Fitted) error {
	for k := len(p.residuals); p.settings.PermuteResiduals && k < len(fit.Steps); k++ {
		state, err := fit.State(ctx, &fit.Steps[k])
		if err != nil {
			return err
		}
		residuals := state.Score[:state.Samples]
		for i, w := range state.Weight[:state.Samples] {
			if w > 0 {
				residuals[i] /= w
			}
		}
		p.residuals = append(p.residuals, residuals)
	}
	return nil
}

// start returns the refits of some consecutive shuffles, at the given steps of the grid.
func (p *permuter) start(ctx context.Context, j job.Job, fit *solver.Fitted, first, count int, steps []int) ([]*refit, error) {
	refits := make([]*refit, count)
	return refits, parallel.For(ctx, j.Threads, count, func(_, i int) error {
		order := resample.Shuffle(fit.Seed(p.settings.Seed), first+i, fit.View.Samples())
		settings := fit.Refit(resample.Pick(fit.Lambdas, steps))
		outcome := fit.Outcome
		if p.settings.PermuteResiduals {
			// One order serves every step, so the outcome changes smoothly and each fit starts from the last.
			outcome = glm.Outcome{Y: p.residuals[steps[0]], Weights: outcome.Weights}
			weights := resample.Pick(outcome.Weights, order)
			settings.Losses = func(k int) glm.Loss {
				return glm.NewLoss(glm.Outcome{Y: resample.Pick(p.residuals[steps[k]], order), Weights: weights})
			}
		}
		problem, err := fit.Shuffled(outcome, order)
		if err != nil {
			return err
		}
		r := &refit{Path: solver.NewPath(problem, settings, j.Memory), key: fmt.Sprint("refit-", first+i+1)}
		refits[i] = r
		if p.countsLoci {
			r.counter = opaque.Get(p.settings.Loci).NewCounter()
			for _, k := range steps {
				r.observed = append(r.observed, len(fit.Steps[k].IDs))
			}
		}
		saved, found := work.Load[savedRefit](j.Work, r.key)
		if !found {
			return nil
		}
		r.counts = saved.Counts
		r.loci = slices.Concat(saved.Loci, saved.Counts[len(saved.Loci):])
		return r.Restore(ctx, saved.State)
	})
}

// advance takes refits through the given number of steps. They go in a few teams, each with its own
// threads and scans, so that threads seldom wait for each other.
func advance(ctx context.Context, j job.Job, view *design.View, refits []*refit, steps int) error {
	leastTeam := 4
	if view.Samples()*len(view.Features) < 1<<26 { // The matrix fits the cache, so a pass is not worth sharing.
		leastTeam = 1
	}
	teams := max(1, min(j.Workers(), len(refits)/leastTeam))
	if j.Memory.Streaming() { // passes are dear
		teams = 1
	}
	return parallel.For(ctx, teams, teams, func(_, i int) error {
		team := refits[i*len(refits)/teams : (i+1)*len(refits)/teams]
		return advanceTeam(ctx, j.WithThreads((j.Workers()+i)/teams), team, steps)
	})
}

func advanceTeam(ctx context.Context, j job.Job, team []*refit, steps int) error {
	paths := make([]*solver.Path, len(team))
	for i, r := range team {
		paths[i] = r.Path
	}
	for {
		advanced, err := solver.Advance(ctx, j.Threads, steps, paths...)
		if err != nil {
			return err
		}
		if !advanced {
			return parallel.For(ctx, j.Threads, len(team), func(_, i int) error { return team[i].countLoci(ctx, 1) })
		}
		for _, r := range team {
			if err := r.takeSteps(ctx, j); err != nil {
				return err
			}
		}
	}
}

// takeSteps counts a refit's new steps, and saves it if that is due.
func (r *refit) takeSteps(ctx context.Context, j job.Job) error {
	for _, step := range r.Take() {
		r.counts = append(r.counts, len(step.IDs))
		if r.counter != nil {
			r.uncounted = append(r.uncounted, step.IDs)
		}
	}
	if r.End == solver.OutOfMemory {
		return memory.ErrRefit
	}
	if !j.Work.Due() {
		return nil
	}
	err := r.countLoci(ctx, j.Threads)
	if err == nil {
		work.Save(j.Work, r.key, savedRefit{r.counts, r.loci, r.Snapshot()})
	}
	return err
}

// savedBatch is the unit of work that holds the sums of some shuffles' counts, and of their squares, by step.
type savedBatch struct {
	Sums, Squares []float64
	Unconverged   int
	// Loci has the sums of the counts of loci. Where a unit has none, those of the features stand for them.
	Loci []float64
}

// add tallies the given steps of finished refits.
func (b *savedBatch) add(refits []*refit, first, count int) {
	if b.Sums == nil {
		b.Sums, b.Squares = make([]float64, count), make([]float64, count)
	}
	for _, r := range refits {
		for k := range count {
			selected := countAt(r.counts, first+k)
			b.Sums[k] += selected
			b.Squares[k] += selected * selected
		}
		if r.counter != nil {
			b.Loci = slices.Grow(b.Loci, count)[:count]
			for k := range count {
				b.Loci[k] += countAt(r.loci, first+k)
			}
		}
		if r.End == solver.NotConverged {
			b.Unconverged++
		}
	}
}

// run fits some consecutive shuffles at the given steps, as many at a time as there is room for.
func (p *permuter) run(ctx context.Context, j job.Job, fit *solver.Fitted, first, count int, steps []int) (out savedBatch, err error) {
	together := j.Memory.Together(count, fit.RefitBytes(j.Memory))
	for done := 0; done < count; done += together {
		refits, err := p.start(ctx, j, fit, first+done, min(together, count-done), steps)
		if err == nil {
			err = advance(ctx, j, fit.View, refits, len(steps))
		}
		if err != nil {
			return out, err
		}
		out.add(refits, 0, len(steps))
	}
	return out, nil
}
