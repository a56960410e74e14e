package lasso

import (
	"context"
	"slices"

	"widesel/internal/engine/solver"
	"widesel/internal/job"
	"widesel/internal/job/memory"
)

// fold is the refit of a path without some samples.
type fold struct {
	whole       *solver.Fitted
	train, test []int
	problem     *solver.Problem
}

// savedFold is the unit of work that holds a fold's linear predictors for its held-out samples, by step.
type savedFold struct {
	Samples     []int
	Eta         [][]float64
	Unconverged bool
}

// run fits the training samples on the whole path's grid. A refit that ends early keeps its last fit.
func (f *fold) run(ctx context.Context, j job.Job) (out savedFold, err error) {
	f.problem, err = f.whole.Subset(ctx, j.Threads, f.train)
	if err != nil {
		return out, err
	}
	count := len(f.whole.Steps)
	rounds, err := newRounds(ctx, j, f.problem, f.whole.Refit(f.whole.Lambdas[:count]))
	if err != nil {
		return out, err
	}
	var steps []solver.Step
	end := solver.Unfinished
	for end == solver.Unfinished {
		var added []solver.Step
		added, end, err = rounds.next(ctx)
		if err != nil {
			return out, err
		}
		steps = append(steps, added...)
	}
	if end == solver.OutOfMemory {
		return out, memory.ErrRefit
	}
	if len(steps) == 0 {
		steps = []solver.Step{{Theta: f.problem.Theta}}
	}
	out = savedFold{Samples: f.test, Unconverged: end == solver.NotConverged}
	for k := range count {
		eta, err := f.predict(ctx, &steps[min(k, len(steps)-1)])
		if err != nil {
			return out, err
		}
		out.Eta = append(out.Eta, eta)
	}
	return out, nil
}

// predict returns η for the held-out samples, less the null intercept of the whole. Features and covariates are
// centred on their training means, which is what makes the folds of a Cox model comparable.
func (f *fold) predict(ctx context.Context, step *solver.Step) ([]float64, error) {
	view := f.problem.View
	intercept, unpenalised := f.problem.Basis.Coefficients(step.Theta)
	intercept += f.problem.Fit.NullIntercept - f.whole.Fit.NullIntercept
	given := len(unpenalised) - len(view.Forced)
	covariates, forced := unpenalised[:given], unpenalised[given:]
	features, err := view.Combine(ctx, slices.Concat(view.Forced, step.IDs), slices.Concat(forced, step.Beta))
	if err != nil {
		return nil, err
	}
	eta := make([]float64, len(f.test))
	for k, i := range f.test {
		eta[k] = intercept + features[f.whole.View.Rows[i]]
		for c, beta := range covariates {
			eta[k] += beta * f.whole.Covariates[c][i]
		}
	}
	return eta, nil
}
