package lasso

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"widesel/internal/engine/solver"
	"widesel/internal/job/limit"
	"widesel/internal/opaque"
)

// IntervalSettings define the intervals at a step. A field left at zero takes its default.
type IntervalSettings struct {
	// Level is between 0 and 1. The default is 0.95.
	Level float64
	// Sigma is the standard deviation of a gaussian trait's noise, if it is known and there are no weights. By default
	// σ² = RSS/(n − S − c), for S selected features and c covariates.
	Sigma float64
	// SelectedOnly leaves out the features that the step does not select.
	SelectedOnly bool
	// Threads is the most to use, by default one for each processor. Results do not depend on it.
	Threads int
}

// Interval is that of one unit of the feature in a column of the matrix.
type Interval struct {
	Feature int
	// Estimate is the coefficient that the feature would have without its own penalty, the other features staying as they are.
	// It is NaN if the feature is collinear with the covariates.
	Estimate float64
	// SE, Lower and Upper are also NaN if it is collinear with the other selected features, or if the step leaves no degrees of
	// freedom. The interval is shrunk as the path is, so it need not hold Estimate.
	SE, Lower, Upper float64
}

// Intervals returns one for each penalised feature, in column order, at the step with an index, or at Null for −1. They are
// those of Harris and Breheny, "A new perspective on high dimensional confidence intervals". Their coverage is near the level
// on average over the features: it is higher for effects near 0, and lower for those that the penalty shrinks much.
func (p *Path) Intervals(ctx context.Context, index int, s IntervalSettings) ([]Interval, error) {
	fit, level := opaque.Get(p), cmp.Or(s.Level, 0.95)
	switch {
	case index < -1 || index >= len(p.Steps):
		return nil, fmt.Errorf("lasso: there is no step with index %d among %d", index, len(p.Steps))
	case !(level > 0 && level < 1):
		return nil, errors.New("lasso: Level must be above 0 and below 1")
	case !(s.Sigma >= 0) || math.IsInf(s.Sigma, 1):
		return nil, errors.New("lasso: Sigma must be finite and not negative")
	}
	if err := limit.Check("lasso: Threads", s.Threads, limit.Threads); err != nil {
		return nil, err
	}
	step := &solver.Step{Lambda: p.LambdaMax, Theta: fit.Theta}
	if index >= 0 {
		step = &fit.Steps[index]
	}
	ids := fit.View.Features
	if s.SelectedOnly {
		ids = step.IDs
	}
	standardised, err := fit.Intervals(ctx, s.Threads, step, ids, level, s.Sigma)
	if err != nil {
		return nil, err
	}
	units, err := fit.View.Units(ctx, ids)
	if err != nil {
		return nil, err
	}
	intervals := make([]Interval, len(ids))
	for k, in := range standardised {
		sd := units[k]
		intervals[k] = Interval{int(ids[k]), in.Estimate / sd, in.SE / sd, in.Lower / sd, in.Upper / sd}
	}
	return intervals, nil
}

// Convex reports for each step whether the objective is locally convex, over the features that it or the next step selects.
// Where it is not, MCP and SCAD may have other solutions nearby. So as to cost little beside the path, the answer ends early
// if the steps select many hundreds of features. threads is the most to use, or 0 for one on each processor.
func (p *Path) Convex(ctx context.Context, threads int) ([]bool, error) {
	if err := limit.Check("lasso: threads", threads, limit.Threads); err != nil {
		return nil, err
	}
	fit := opaque.Get(p)
	cells := float64(fit.View.Samples()) * float64(len(fit.View.Features))
	return fit.Convex(ctx, threads, max(1e9, cells))
}
