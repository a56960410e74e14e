package mfdr

import (
	"context"
	"math"
	"slices"

	"widesel/family"
	"widesel/internal/parallel"
	"widesel/internal/resample"
	"widesel/internal/solver"
)

// pilotSize shuffles decide where the path ends.
const pilotSize = 10

// batchSize returns how many of the shuffles advance together and share their scans. Memory is that of one
// batch. What a batch may skip depends on those before it, so the size must not depend on the threads.
func batchSize(shuffles int) int { return min(max(shuffles/16*2, 2), 16) }

// permuter estimates EF as the mean number of features that refits to shuffled data select.
type permuter struct {
	settings  *Settings
	batches   []solver.Batch // one for each thread
	residuals [][]float64    // of each step, when those are what is shuffled
	pilot     []*refit
}

// refit is the path of one shuffle.
type refit struct {
	*solver.Path
	counts []int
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
		if err == nil {
			refits[i] = &refit{Path: solver.NewPath(problem, settings)}
		}
		return err
	})
}

// advance takes refits through the given number of steps. They go in a few teams, each with its own
// threads and scans, so that threads seldom wait for each other.
func (p *permuter) advance(ctx context.Context, refits []*refit, steps int) error {
	const leastTeam = 4
	teams := max(1, min(len(p.batches), len(refits)/leastTeam))
	return parallel.For(ctx, teams, teams, func(_, i int) (err error) {
		batch, team := &p.batches[i], refits[i*len(refits)/teams:(i+1)*len(refits)/teams]
		batch.Threads = (len(p.batches) + i) / teams
		paths := make([]*solver.Path, len(team))
		for j, r := range team {
			paths[j] = r.Path
		}
		for more := true; more && err == nil; {
			more, err = batch.Advance(ctx, steps, paths...)
			for _, r := range team {
				for _, step := range r.Take() {
					r.counts = append(r.counts, len(step.IDs))
				}
			}
		}
		return err
	})
}

// pilotRates returns the rates that the first few shuffles give for a growing path, up to the end of
// its signal if that comes first. Refits beyond there would be the costliest.
func (p *permuter) pilotRates(ctx context.Context, fit *solver.Fitted) (rates []Rate, err error) {
	if p.catchUp(fit); p.pilot == nil {
		every := make([]int, len(fit.Lambdas))
		for k := range every {
			every[k] = k
		}
		if p.pilot, err = p.start(ctx, fit, 0, min(pilotSize, p.settings.Permutations), every); err != nil {
			return nil, err
		}
	}
	for len(rates) < len(fit.Steps) && endOfSignal(fit.Steps, rates) == 0 {
		steps := min(len(rates)+noiseRun, len(fit.Steps))
		if err := p.advance(ctx, p.pilot, steps); err != nil {
			return nil, err
		}
		for k := len(rates); k < steps; k++ {
			var t tally
			t.add(p.pilot, k)
			rates = append(rates, t.rate(len(p.pilot), p.settings.scale(fit), len(fit.Steps[k].IDs)).Rate)
		}
	}
	return rates, nil
}

// rates returns each step's rate over all the shuffles, and the number of them that did not converge.
func (p *permuter) rates(ctx context.Context, fit *solver.Fitted) (rates []PermutedRate, unconverged int, err error) {
	p.catchUp(fit)
	p.pilot = nil
	total, scale, tallies := p.settings.Permutations, p.settings.scale(fit), make([]tally, len(fit.Steps))
	for first := 0; first < total; first += batchSize(total) {
		steps := stepsToFit(fit, func(k int) bool { return tallies[k].capped(total, scale, len(fit.Steps[k].IDs)) })
		if len(steps) == 0 {
			break
		}
		refits, err := p.start(ctx, fit, first, min(batchSize(total), total-first), steps)
		if err == nil {
			err = p.advance(ctx, refits, len(steps))
		}
		if err != nil {
			return nil, 0, err
		}
		for i, k := range steps {
			tallies[k].add(refits, i)
		}
		for _, r := range refits {
			if r.End == solver.NotConverged {
				unconverged++
			}
		}
		if p.settings.Progress != nil {
			p.settings.Progress(first+len(refits), total)
		}
	}
	for k, t := range tallies {
		rates = append(rates, t.rate(total, scale, len(fit.Steps[k].IDs)))
	}
	return rates, unconverged, nil
}

// stepsToFit returns the steps that further shuffles must fit. They cannot change one that is capped
// already, so they stop after the last that is not. A gaussian lasso cannot saturate, and its solution does
// not depend on the way to it, so it also strides over capped steps.
func stepsToFit(fit *solver.Fitted, capped func(k int) bool) (steps []int) {
	stride := 1
	if fit.Outcome.Family == family.Gaussian && fit.Settings.Penalty == solver.Lasso {
		stride = 8
	}
	next := math.MaxInt
	for k := len(fit.Steps) - 1; k >= 0; k-- {
		if !capped(k) || next-k == stride {
			steps, next = append(steps, k), k
		}
	}
	slices.Reverse(steps)
	return steps
}

// tally sums one step's counts, and their squares. Both are whole numbers, so the order does not matter.
type tally struct{ sum, squares float64 }

func (t *tally) add(refits []*refit, step int) {
	for _, r := range refits {
		count := float64(r.count(step))
		t.sum, t.squares = t.sum+count, t.squares+count*count
	}
}

func (t tally) capped(shuffles int, scale float64, selected int) bool {
	return scale*t.sum >= float64(shuffles)*float64(selected)
}

func (t tally) rate(shuffles int, scale float64, selected int) PermutedRate {
	b := float64(shuffles)
	if t.capped(shuffles, scale, selected) {
		return PermutedRate{newRate(math.Inf(1), selected), math.NaN()}
	}
	variance := max(0, t.squares-t.sum*t.sum/b) / (b - 1) // NaN for one shuffle
	return PermutedRate{newRate(scale*t.sum/b, selected), scale * math.Sqrt(variance/b) / float64(selected)}
}
