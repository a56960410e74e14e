package forward

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"widesel/internal/engine/resample"
	"widesel/internal/engine/stepwise"
	"widesel/internal/job"
)

// estimateFVR fills in the false variable rate of each of the result's steps.
func (p *problem) estimateFVR(ctx context.Context, r *Result) error {
	var splits [][]float64 // the p-values of each
	err := replicate(ctx, p, "splits", len(r.Steps), p.Splits, func(j job.Job, b int) ([]float64, error) {
		return p.split(ctx, j, b, len(r.Steps))
	}, func(values []float64) { splits = append(splits, values) })
	if err != nil {
		return err
	}
	r.Threshold = p.Threshold
	if p.BootstrapThreshold {
		r.Threshold = bootstrapThreshold(splits)
	}
	for k := range r.Steps {
		var estimates []float64
		for _, values := range splits {
			if len(values) > k {
				estimates = append(estimates, above(values[:k+1], r.Threshold)/((1-r.Threshold)*float64(k+1)))
			}
		}
		// The few splits that go further than the rest, before a separation ends them, are no fair sample.
		if 5*len(estimates) >= 4*len(splits) {
			mean, sd := stat.MeanStdDev(estimates, nil)
			r.Steps[k].FVR, r.Steps[k].FVRSE = min(mean, 1), sd/math.Sqrt(float64(len(estimates)))
		}
	}
	return nil
}

// split orders up to the given number of features on one half of the samples, and returns their p-values,
// each given those before it, on the other half.
func (p *problem) split(ctx context.Context, j job.Job, b, steps int) ([]float64, error) {
	first, second := p.trait.Halves(p.Seed, b)
	half, err := p.trait.Subset(ctx, j, first, p.trait.View.Features)
	if err != nil {
		return nil, err
	}
	sequence, err := p.with(half).sequence(ctx, func(s []stepwise.Step) bool { return len(s) >= steps })
	if err != nil {
		return nil, err
	}
	ids := chosen(sequence.Steps)
	half, err = p.trait.Subset(ctx, j, second, ids)
	if err != nil {
		return nil, err
	}
	values, err := stepwise.Follow(ctx, half.View, half.Null, ids, p.trait.OwnTails())
	if err != nil {
		return nil, err
	}
	for k, logP := range values {
		values[k] = math.Exp(logP)
	}
	if len(values) == 0 && steps > 0 {
		return nil, resample.Unfit(errors.New("no feature can be fitted to half of the samples"))
	}
	return values, nil
}

func above(values []float64, threshold float64) float64 {
	return float64(floats.Count(func(p float64) bool { return p > threshold }, values))
}

// bootstrapThreshold returns the threshold whose estimate of the number of false variables in the whole
// sequence has the least mean squared error, taking the least estimate as the truth. Resampling the
// p-values makes the count above a threshold binomial, so the error needs no simulation.
func bootstrapThreshold(splits [][]float64) float64 {
	all := slices.Concat(splits...)
	steps := float64(len(all)) / float64(len(splits))
	var estimates, errs [9]float64
	for i := range estimates {
		t := float64(i+1) / 10
		share := above(all, t) / float64(max(len(all), 1))
		estimates[i], errs[i] = steps*share/(1-t), steps*share*(1-share)/((1-t)*(1-t))
	}
	for i, estimate := range estimates {
		errs[i] += math.Pow(estimate-floats.Min(estimates[:]), 2)
	}
	return float64(floats.MinIdx(errs[:])+1) / 10
}
