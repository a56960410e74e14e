package mfdr

import (
	"context"

	"widesel/internal/engine/solver"
	"widesel/internal/opaque"
	"widesel/lasso"
)

type stopper = func(context.Context, *lasso.Path) (steps int, err error)

// An ending returns the number of steps to keep, or 0 if the path should go on.
type ending = func(steps []solver.Step, rates []Rate) int

// stopAtNoise ends a path where the rates show no more signal, or where the other rule, if any, says.
func stopAtNoise(rates func(context.Context, *lasso.Path) ([]Rate, error), end ending, other stopper) stopper {
	return func(ctx context.Context, path *lasso.Path) (keep int, err error) {
		if other != nil {
			if keep, err = other(ctx, path); err != nil {
				return 0, err
			}
		}
		known, err := rates(ctx, path)
		if noise := end(opaque.Get(path).Steps, known); noise > 0 && (keep == 0 || noise < keep) {
			keep = noise
		}
		return keep, err
	}
}

const (
	// noiseRun is the number of steps of noise in a row that end a path.
	noiseRun = 5
	// manySelected is the least number of selections whose rate is steady enough to judge a path by.
	manySelected = 10
)

// endOfSignal returns the number of steps up to the end of the first run of noise, or 0 if there is none.
func endOfSignal(steps []solver.Step, rates []Rate) int {
	const leastRate = 0.8
	run := 0
	for k, rate := range rates {
		run++
		if len(steps[k].IDs) < manySelected || rate.MFDR < leastRate {
			run = 0
		}
		if run == noiseRun {
			return k + 1
		}
	}
	return 0
}

// pastTarget ends a path at the first step whose rate is steady, and twice the target.
func pastTarget(target float64) ending {
	return func(steps []solver.Step, rates []Rate) int {
		for k, rate := range rates {
			if len(steps[k].IDs) >= manySelected && rate.MFDR >= min(2*target, 1) {
				return k + 1
			}
		}
		return 0
	}
}
