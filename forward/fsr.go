package forward

import (
	"cmp"
	"context"
	"math"
	"slices"

	"widesel/internal/engine/resample"
	"widesel/internal/engine/stepwise"
	"widesel/internal/job"
	"widesel/internal/job/memory"
)

// monotone returns the running maximum p̃ of the p-values, and for each step the size S(p̃) that forward
// selection reaches with p̃ as its p-to-enter.
func monotone(p []float64) (highest []float64, sizes []int) {
	highest, sizes = slices.Clone(p), make([]int, len(p))
	for k := 1; k < len(p); k++ {
		highest[k] = max(highest[k-1], p[k])
	}
	for k := len(p) - 1; k >= 0; k-- {
		sizes[k] = k + 1
		if k+1 < len(p) && highest[k+1] == highest[k] {
			sizes[k] = sizes[k+1]
		}
	}
	return highest, sizes
}

// falseSelectionRate returns γ̂ for a model of the given size, when noise enters at the given rate. Without
// the floor of one noise candidate, a lone feature would always be kept.
func falseSelectionRate(entryRate float64, size, candidates int) float64 {
	return float64(max(1, candidates-size)) * entryRate / float64(1+size)
}

// fastFSR takes the p-to-enter itself as the rate at which noise enters.
func fastFSR(e Evidence, q float64) Decision {
	highest, sizes := monotone(e.P)
	rates, d := make([]float64, len(e.P)), Decision{Final: e.Complete}
	if len(rates) == 0 {
		return d
	}
	for k := range rates {
		rates[k] = e.falseSelectionRate(highest[k], sizes[k])
	}
	// γ̂ falls again as the candidates run out, which means nothing, so the search ends at its peak. If it
	// never passes the target there is no such fall, and all of a few real features may be kept.
	peak := slices.Index(rates, slices.Max(rates))
	for k, rate := range rates {
		if rate <= q && (rates[peak] <= q || highest[k] <= highest[peak]) {
			d.Size = sizes[k]
		}
	}
	most := min(cmp.Or(e.MaxSteps, e.Candidates), e.Candidates)
	d.Final = d.Final || most < e.Candidates && falseSelectionRate(highest[len(rates)-1], most, e.Candidates) > q
	return d
}

// pseudoFSR measures the rate at which noise enters by adding a shuffled copy of every candidate, and
// returns the largest size of the sequence whose γ̂ meets the target.
func (p *problem) pseudoFSR(ctx context.Context, e Evidence) (size int, err error) {
	const alphaMax = 0.3
	highest, sizes := monotone(e.P)
	entered := make([]int, len(highest)) // copies, over all the shuffles, by each p-to-enter
	// open returns the number of steps up to the last that more copies could still leave within the target.
	open := func() int {
		copies := float64(p.Permutations) * float64(len(p.trait.View.Features))
		for k := len(highest); k > 0; k-- {
			if highest[k-1] <= alphaMax && e.falseSelectionRate(float64(entered[k-1])/copies, sizes[k-1]) <= p.Target {
				return k
			}
		}
		return 0
	}
	err = replicate(ctx, p, "shuffles", len(highest), p.Permutations, func(j job.Job, b int) ([]stepwise.Step, error) {
		steps := open()
		if steps == 0 {
			return nil, nil
		}
		sequence, err := stepwise.Run(ctx, j, p.trait.View, p.trait.Null, stepwise.Settings{Parents: p.parents, Divisors: p.trait.Divisors,
			Shuffle: resample.Shuffle(p.Seed, b, p.trait.View.Samples()),
			Enough: func(s []stepwise.Step) bool {
				return len(s) >= 2*max(maxSteps, len(highest)) || len(s) > 0 && math.Exp(s[len(s)-1].LogP) > highest[steps-1]
			}})
		if err != nil {
			return nil, err
		}
		if sequence.End == stepwise.OutOfMemory {
			return nil, memory.ErrRefit
		}
		return sequence.Steps, nil
	}, func(steps []stepwise.Step) {
		k := 0
		for _, step := range steps {
			for k < len(highest) && highest[k] < math.Exp(step.LogP) {
				k++
			}
			for later := k; step.IsCopy() && later < len(highest); later++ {
				entered[later]++
			}
		}
	})
	if k := open(); k > 0 {
		size = sizes[k-1]
	}
	return size, err
}
