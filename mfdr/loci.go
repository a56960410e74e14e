package mfdr

import (
	"context"

	"widesel/internal/engine/solver"
	"widesel/internal/opaque"
)

// LociRate is an estimate of the noise among one step's loci. A true locus often holds several selected features and a
// false one holds one, so it is at least the rate among features.
type LociRate struct {
	Loci int
	// Rate has EF over Loci. EF is that of the features, as if each false one were a locus. From shuffles it is the mean
	// number of loci that they select, unless they select as many features as the step does.
	Rate
}

// amongLoci is given the mean number of loci in the shuffles at each step, or nil.
func (r *Result) amongLoci(ctx context.Context, fit *solver.Fitted, shuffled []float64) ([]LociRate, error) {
	m, selections := opaque.Get(r.settings.Loci), selectionsOf(fit.Steps)
	if !r.settings.CountLoci {
		selections = selections[:m.Affordable(selections...)]
	}
	counts, err := m.NewCounter().Count(ctx, fit.Job.Threads, selections...)
	rates := make([]LociRate, len(counts))
	for k, count := range counts {
		expected := r.Rate(k).EF
		if shuffled != nil && r.Rate(k).MFDR < 1 {
			expected = shuffled[k]
		}
		rates[k] = LociRate{count, newRate(expected, count)}
	}
	return rates, err
}

func selectionsOf(steps []solver.Step) [][]int32 {
	selections := make([][]int32, len(steps))
	for k, step := range steps {
		selections[k] = step.IDs
	}
	return selections
}

// countLoci finds the loci of a refit's uncounted steps. Where it selects far more features than the data do, those are left to
// stand for them: such a step is all noise by either count, and would take the longest.
func (r *refit) countLoci(ctx context.Context, threads int) error {
	if len(r.uncounted) == 0 {
		return nil
	}
	selections, first := r.uncounted, len(r.loci)
	r.uncounted = nil
	for k, ids := range selections {
		if len(ids) > 2*r.observed[first+k]+100 {
			selections[k] = nil
		}
	}
	counts, err := r.counter.Count(ctx, threads, selections...)
	for k, count := range counts {
		if selections[k] == nil {
			count = r.counts[first+k]
		}
		r.loci = append(r.loci, count)
	}
	return err
}
