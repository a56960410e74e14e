// Package mfdr estimates the marginal false discovery rate along a penalised path, and selects features
// at a target rate. The method is that of Breheny, "Marginal false discovery rates for penalized
// regression models".
//
// A marginal false discovery is a selected feature that is independent of the outcome. One that is merely
// correlated with a true cause does not count as false.
package mfdr

import (
	"cmp"
	"context"
	"errors"
	"math"

	"widesel/family"
	"widesel/internal/opaque"
	"widesel/lasso"
	"widesel/matrix"
)

// Settings define the path and the estimate. A field left at zero takes its default.
type Settings struct {
	// Path defines the path. Its Stop is heeded along with the rule below.
	Path lasso.Settings
	// Target is the highest rate at which to select. The default is 0.1.
	Target float64
	// FullPath follows the whole grid. By default the path ends after 5 steps in a row that select at least
	// 10 features at a rate of 0.8 or more, unless Path.Lambdas is set: what enters after that is noise,
	// and costs most of the time.
	FullPath bool
	// Sigma is the standard deviation of a gaussian trait's noise. By default each step estimates its own.
	Sigma float64
	// TotalFeatures is the number of features from which the view's were chosen, if that was done by
	// looking at the trait.
	TotalFeatures int
}

// Result is a path with its rates.
type Result struct {
	Path *lasso.Path
	// Rates has one entry for each step.
	Rates []Rate
	// Chosen is the index of the last step whose rate is at most the target, or -1 if there is none.
	Chosen int
}

// Rate is an estimate of the noise among one step's selections.
type Rate struct {
	// EF is the expected number of noise features selected, capped at the number selected.
	EF float64
	// MFDR is EF over the number selected, or 0 if nothing is.
	MFDR float64
}

func newRate(expected float64, selected int) Rate {
	ef := min(expected, float64(selected))
	return Rate{ef, ef / float64(max(selected, 1))}
}

// Fit computes a trait's path and its rates, and chooses a step.
func Fit(ctx context.Context, x *matrix.View, trait family.Trait, s Settings) (*Result, error) {
	if !(s.Target >= 0 && s.Target <= 1) || !(s.Sigma >= 0) || math.IsInf(s.Sigma, 0) || s.TotalFeatures < 0 {
		return nil, errors.New("mfdr: Target must be from 0 to 1, and Sigma and TotalFeatures finite and not negative")
	}
	analytic, settings := &analytic{settings: &s}, s.Path
	if !s.FullPath && len(s.Path.Lambdas) == 0 {
		settings.Stop = func(ctx context.Context, path *lasso.Path) (keep int, err error) {
			if s.Path.Stop != nil {
				if keep, err = s.Path.Stop(ctx, path); err != nil {
					return 0, err
				}
			}
			rates, err := analytic.rates(ctx, opaque.Get(path))
			if noise := endOfSignal(path.Steps, rates); noise > 0 && (keep == 0 || noise < keep) {
				keep = noise
			}
			return keep, err
		}
	}
	path, err := lasso.Fit(ctx, x, trait, settings)
	if err != nil {
		return nil, err
	}
	r := &Result{Path: path}
	if r.Rates, err = analytic.rates(ctx, opaque.Get(path)); err != nil {
		return nil, err
	}
	r.Chosen = choose(r.Rates, cmp.Or(s.Target, 0.1))
	return r, nil
}

// endOfSignal returns the number of steps up to the end of the first long run of noise, or 0 if there is none.
func endOfSignal(steps []lasso.Step, rates []Rate) int {
	const runLength, leastSelected, leastRate = 5, 10, 0.8
	run := 0
	for k, rate := range rates {
		if run++; len(steps[k].Selected) < leastSelected || rate.MFDR < leastRate {
			run = 0
		}
		if run == runLength {
			return k + 1
		}
	}
	return 0
}

// choose returns the last step that meets the target. Rates are not monotone, so it may follow some that do not.
func choose(rates []Rate, target float64) int {
	k := len(rates) - 1
	for k >= 0 && rates[k].MFDR > target {
		k--
	}
	return k
}
