package mfdr

import (
	"context"
	"fmt"
	"hash/crc32"
	"math"
	"slices"
	"sync"

	"widesel/internal/engine/solver"
	"widesel/internal/job"
	"widesel/internal/job/parallel"
)

// pilotSize shuffles decide where the path ends.
const pilotSize = 10

// batchSize returns how many of the shuffles advance together and share their scans. A batch is a unit of
// work, so its size must not depend on the threads.
func batchSize(shuffles int) int { return min(max(shuffles/16*2, 2), 16) }

// permuter estimates EF as the mean number of features that refits to shuffled data select.
type permuter struct {
	settings  *Settings
	job       job.Job
	residuals [][]float64 // of each step, when those are what is shuffled
	pilot     []*refit
	known     []Rate // from the pilot
	// countsLoci is set after the pilot, if there is a map. loci then has their mean number at each step.
	countsLoci bool
	loci       []float64
}

// pilotRates returns the rates that the first few shuffles give for a growing path, up to the end of
// its signal if that comes first. Refits beyond there would be the costliest. They go in fixed stretches,
// so that they are the same however the path grew.
func (p *permuter) pilotRates(ctx context.Context, fit *solver.Fitted, ended bool) ([]Rate, error) {
	if err := p.catchUp(ctx, fit); err != nil {
		return nil, err
	}
	size := min(pilotSize, p.settings.Permutations)
	for endOfSignal(fit.Steps, p.known) == 0 {
		first := len(p.known)
		count := min(noiseRun, len(fit.Steps)-first)
		if count == 0 || count < noiseRun && !ended {
			break
		}
		sums, err := job.Do(p.job, fmt.Sprintf("pilot-%d-%d", first+1, first+count), func(j job.Job) (savedBatch, error) {
			return p.runPilot(ctx, j, fit, size, first, count)
		})
		if err != nil {
			return nil, err
		}
		for k := range count {
			p.known = append(p.known, tally{sums.Sums[k], sums.Squares[k]}.rate(size, p.settings.scale(fit), len(fit.Steps[first+k].IDs)).Rate)
		}
	}
	return p.known, nil
}

func (p *permuter) runPilot(ctx context.Context, j job.Job, fit *solver.Fitted, size, first, count int) (out savedBatch, err error) {
	every := make([]int, len(fit.Lambdas))
	for k := range every {
		every[k] = k
	}
	if p.pilot == nil && j.Memory.Together(size, fit.RefitBytes(j.Memory)) < size { // they cannot all be kept, so they start again each time
		out, err = p.run(ctx, j, fit, 0, size, every[:first+count])
		if err == nil {
			out.Sums, out.Squares = out.Sums[first:], out.Squares[first:]
		}
		return out, err
	}
	if p.pilot == nil {
		p.pilot, err = p.start(ctx, j, fit, 0, size, every)
	}
	for steps := 0; steps < first+count && err == nil; {
		steps = min(steps+noiseRun, first+count)
		err = advance(ctx, j, fit.View, p.pilot, steps)
	}
	if err == nil {
		out.add(p.pilot, first, count)
	}
	return out, err
}

// rates returns each step's rate over all the shuffles, and the number of them that did not converge.
//
// Further shuffles cannot change a step that is capped. The first batch shows about how many batches each
// step needs to get there, which lets shards skip the rest without hearing from each other. Any step that
// turns out to need more gets them afterwards.
func (p *permuter) rates(ctx context.Context, fit *solver.Fitted) (rates []PermutedRate, unconverged int, err error) {
	if err := p.catchUp(ctx, fit); err != nil {
		return nil, 0, err
	}
	p.pilot, p.countsLoci = nil, p.settings.Loci != nil
	p.loci = make([]float64, len(fit.Steps))
	total, scale := p.settings.Permutations, p.settings.scale(fit)
	size, threads := batchSize(total), p.job.Workers()
	batches := (total + size - 1) / size
	tallies := make([]tally, len(fit.Steps))
	capped := func(k int) bool { return tallies[k].capped(total, scale, len(fit.Steps[k].IDs)) }
	done := 0
	var adding sync.Mutex
	addBatch := func(threads, b int, wanted func(k int) bool) error {
		steps := stepsToFit(fit, wanted)
		if len(steps) == 0 {
			return nil
		}
		key := fmt.Sprintf("shuffles-%d-%08x", b+1, crc32.ChecksumIEEE(fmt.Append(nil, steps)))
		sums, err := job.Do(p.job.WithThreads(threads), key, func(j job.Job) (savedBatch, error) {
			return p.run(ctx, j, fit, b*size, min(size, total-b*size), steps)
		})
		if err != nil {
			return err
		}
		if sums.Loci == nil {
			sums.Loci = sums.Sums
		}
		adding.Lock()
		defer adding.Unlock()
		for i, k := range steps {
			if wanted(k) {
				p.loci[k] += sums.Loci[i]
				tallies[k].sum += sums.Sums[i]
				tallies[k].squares += sums.Squares[i]
			}
		}
		unconverged += sums.Unconverged
		if done = min(done+size, total); p.settings.Progress != nil {
			p.settings.Progress(done, total)
		}
		return nil
	}

	err = addBatch(threads, 0, func(k int) bool { return !capped(k) })
	due := make([]int, len(tallies)) // the batches that each step is expected to need
	for k, t := range tallies {
		due[k] = t.batchesToCap(min(size, total), float64(total*len(fit.Steps[k].IDs))/scale, batches)
	}
	var mine []int
	for b := 1; b < batches; b++ {
		if p.job.Work.Mine(b) {
			mine = append(mine, b)
		}
	}
	if err == nil { // A batch has work for as many threads as it has shuffles.
		together := p.job.Memory.Together(min(len(mine), threads/size), int64(size)*fit.RefitBytes(p.job.Memory))
		err = parallel.For(ctx, together, len(mine), func(_, i int) error {
			return addBatch(threads/together, mine[i], func(k int) bool { return mine[i] < due[k] })
		})
	}
	if err == nil && len(mine) < batches-1 {
		err = job.ErrPartial
	}
	for b := 1; b < batches && err == nil; b++ {
		err = addBatch(threads, b, func(k int) bool { return b >= due[k] && !capped(k) })
	}
	if err != nil {
		return nil, 0, err
	}
	for k, t := range tallies {
		p.loci[k] *= scale / float64(total)
		rates = append(rates, t.rate(total, scale, len(fit.Steps[k].IDs)))
	}
	return rates, unconverged, nil
}

// stepsToFit returns the steps that a refit must take to reach those that are wanted. A gaussian lasso
// cannot saturate, and its solution does not depend on the way to it, so it strides over the others.
func stepsToFit(fit *solver.Fitted, wanted func(k int) bool) (steps []int) {
	stride := 1
	if fit.Fit.Quadratic && fit.Settings.Penalty == solver.Lasso {
		stride = 8
	}
	next := math.MaxInt
	for k := len(fit.Steps) - 1; k >= 0; k-- {
		if wanted(k) || next-k == stride {
			steps, next = append(steps, k), k
		}
	}
	slices.Reverse(steps)
	return steps
}

// tally sums one step's counts, and their squares. Both are whole numbers, so the order does not matter.
type tally struct{ sum, squares float64 }

// batchesToCap guesses, from the tally of one batch of the given size, how many batches will reach a sum.
func (t tally) batchesToCap(size int, sum float64, most int) int {
	low := t.sum - 2*math.Sqrt(max(0, t.squares-t.sum*t.sum/float64(size)))
	switch {
	case t.sum >= sum:
		return 1
	case low*float64(most) <= sum:
		return most
	}
	return int(math.Ceil(sum / low))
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
