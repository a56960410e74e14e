package structure

import (
	"context"
	"math"
	"slices"

	"widesel/internal/engine/design"
	"widesel/internal/engine/linear"
	"widesel/internal/engine/vec"
	"widesel/internal/job"
	"widesel/internal/job/parallel"
)

const (
	// mostCandidates are looked at, and mostPruned kept, both evenly spaced.
	mostCandidates, mostPruned = 1_000_000, 50_000
	// A variant is dropped if its r² with one of the last window that were kept is above mostLinkage.
	window, mostLinkage = 50, 0.2
	// pruneSamples is how many samples r² is measured in.
	pruneSamples = 2048
	// mostValue is the largest standardised value that a variant may have. Those with a minor allele frequency of 1% have 14.
	// Rarer ones would make chance relatives of their few carriers.
	mostValue = 16
)

// Pruned is variants in little linkage with each other.
type Pruned struct {
	IDs []int32
	// Effective is how many independent variants would be as precise. Unrelated samples have Kᵢⱼ with variance 1 / Effective.
	Effective float64
}

// Prune thins a view's Features, which are allele counts or dosages in the order of the genome.
func Prune(ctx context.Context, j job.Job, view *design.View) (Pruned, error) {
	const segment = 8192
	candidates := slices.DeleteFunc(slices.Clone(view.Features), func(id int32) bool { return largestValue(view, id) > mostValue })
	if len(candidates) == 0 {
		return Pruned{}, nil
	}
	return job.Do(j, "pruned", func(j job.Job) (Pruned, error) {
		var samples []int
		for _, i := range evenly(design.Sequence(view.Samples()), pruneSamples) {
			samples = append(samples, int(i))
		}
		few, err := view.Resample(ctx, j.Threads, samples, evenly(candidates, mostCandidates))
		if err != nil {
			return Pruned{}, err
		}
		x, err := newFeatures(few, few.Features)
		if err != nil {
			return Pruned{}, err
		}
		kept := make([][]int32, (len(x.ids)+segment-1)/segment)
		linkages := make([]float64, len(kept))
		err = parallel.Blocks(ctx, j.Threads, len(x.ids), segment, func(_, lo, hi int) error {
			kept[lo/segment], linkages[lo/segment] = x.prune(x.ids[lo:hi])
			return nil
		})
		all := slices.Concat(kept...)
		ids, linkage := evenly(all, mostPruned), 0.0
		for _, sum := range linkages {
			linkage += sum
		}
		// The variance is Σ r² / m² over all pairs. Thinning keeps at most its own share of a variant's neighbours.
		m, before := float64(len(ids)), float64(max(len(all), 1))
		return Pruned{ids, m / (1 + 2*max(linkage, 0)/before*m/before)}, err
	})
}

// largestValue returns the size of a variant's standardised value for the rarer homozygote.
func largestValue(view *design.View, id int32) float64 {
	mean, sd := view.Scaling(id)
	return math.Max(mean, 2-mean) / sd
}

// prune returns the variants that it keeps, and the sum of r² over their pairs within the window, less what chance gives.
func (x features) prune(ids []int32) (kept []int32, linkage float64) {
	n := float64(x.view.Samples())
	chance := 1 / (n - 1)
	recent := linear.New(window+1, x.view.Samples()) // a ring, with a place for the candidate
	for k, id := range ids {
		place := len(kept) % len(recent)
		x.ReadParts(recent[place:], ids[k:k+1], 0)
		sum, linked := 0.0, false
		for back := 1; back <= min(len(kept), window) && !linked; back++ {
			r := vec.Dot(recent[place], recent[(len(kept)-back)%len(recent)]) / n
			sum += r*r - chance
			linked = r*r > mostLinkage+chance
		}
		if !linked {
			kept = append(kept, id)
			linkage += sum
		}
	}
	return kept, linkage
}
