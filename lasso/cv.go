package lasso

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"widesel/family"
	"widesel/internal/engine/glm"
	"widesel/internal/engine/resample"
	"widesel/internal/engine/solver"
	"widesel/internal/job/parallel"
	"widesel/internal/job/work"
	"widesel/internal/opaque"
)

// Folds assigns each sample to one of k folds at random. They are balanced on the class for Binomial, and
// on the events for Cox.
func Folds(trait family.Trait, k int, seed uint64) ([]int, error) {
	n, outcome := len(trait.Y), glm.OutcomeOf(trait)
	if err := outcome.Validate(n); err != nil {
		return nil, err
	}
	most, what := n, "samples"
	switch marked := int(floats.Sum(outcome.Marks())); {
	case trait.Family == family.Cox:
		most, what = marked, "events"
	case trait.Family == family.Binomial && 2*marked > n:
		most, what = n-marked, "controls"
	case trait.Family == family.Binomial:
		most, what = marked, "cases"
	}
	switch {
	case k < 2 || most < 2:
		return nil, fmt.Errorf("cross-validation needs at least 2 folds and 2 %s, not %d and %d", what, k, most)
	case k > most:
		return nil, fmt.Errorf("%d folds are more than the %d %s: use at most %d folds", k, most, what, most)
	}
	return resample.Folds(seed, 0, k, outcome.Marks()), nil
}

// CVSettings define a cross-validation.
type CVSettings struct {
	// Folds has a label for each sample. Those with the same label are held out together.
	Folds []int
	// Threads is the most to use, by default one for each processor. Results do not depend on it.
	Threads int
	// Progress, if set, is told how many folds are done.
	Progress func(done, total int)
}

// CV is how well each step of a path predicts samples that it was not fitted to.
type CV struct {
	// Error is the mean held-out deviance of a sample at each step, and SE its standard error. For Cox they
	// are those of an event, in the partial likelihood of all the held-out linear predictors together.
	// Both are NaN where the predictions are too extreme to evaluate.
	Error, SE []float64
	// Best is the index of the step with the least error, and OneSE that of the first step within one
	// standard error of it.
	Best, OneSE int
	// Unconverged counts the folds whose path ended at a step that did not converge. Like those that
	// saturate, they keep their last fit for the remaining steps.
	Unconverged int
}

// CrossValidate refits a path on its own grid without each fold in turn. A refit fills and standardises
// the features from its training samples alone.
func CrossValidate(ctx context.Context, path *Path, s CVSettings) (*CV, error) {
	fit := opaque.Get(path)
	labels := slices.Compact(slices.Sorted(slices.Values(s.Folds)))
	if len(s.Folds) != fit.View.Samples() || len(labels) < 2 {
		return nil, errors.New("cross-validation needs a fold for each sample, and at least 2 folds")
	}
	heldOut := make([][]float64, len(fit.Steps)) // linear predictors, less the offset of the whole
	for k := range heldOut {
		heldOut[k] = fit.View.Vector()
	}
	const viewBytes = 80 // for each feature
	cv, threads := new(CV), parallel.Threads(s.Threads)
	err := work.Each(ctx, work.Series{Key: fmt.Sprintf("fold-%dsteps", len(heldOut)), Count: len(labels), Threads: threads,
		Together: fit.Together(threads, viewBytes*int64(fit.View.Columns())+fit.View.ShadowSize()), Progress: s.Progress},
		func(ctx context.Context, i, threads int) (savedFold, error) {
			f := &fold{whole: fit}
			f.train, f.test = resample.Split(s.Folds, labels[i])
			saved, err := f.run(ctx, threads)
			if err != nil && ctx.Err() == nil && !errors.Is(err, solver.ErrRefitMemory) {
				err = fmt.Errorf("without fold %d of %d (try other folds): %w", i+1, len(labels), err)
			}
			return saved, err
		}, func(f savedFold) {
			for k, eta := range f.Eta {
				for j, i := range f.Samples {
					heldOut[k][i] = eta[j]
				}
			}
			if f.Unconverged {
				cv.Unconverged++
			}
		})
	if err != nil {
		return nil, err
	}
	cv.score(fit.Outcome, heldOut)
	return cv, nil
}

func (cv *CV) score(outcome glm.Outcome, heldOut [][]float64) {
	state := glm.NewState(outcome)
	for k, eta := range heldOut {
		mean, se := math.NaN(), math.NaN()
		state.Eta = eta
		if state.Update(); state.Deviance < 1e150 {
			losses := state.Losses()
			mean, se = stat.MeanStdDev(losses, nil)
			se /= math.Sqrt(float64(len(losses)))
		}
		if cv.Error, cv.SE = append(cv.Error, mean), append(cv.SE, se); mean < cv.Error[cv.Best] {
			cv.Best = k
		}
	}
	for cv.OneSE < cv.Best && !(cv.Error[cv.OneSE] <= cv.Error[cv.Best]+cv.SE[cv.Best]) {
		cv.OneSE++
	}
}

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

func (f *fold) run(ctx context.Context, threads int) (out savedFold, err error) {
	if f.problem, err = f.whole.Subset(ctx, f.train, threads); err != nil {
		return out, err
	}
	last, count := solver.Step{Theta: f.problem.Theta}, len(f.whole.Steps)
	rounds, end := newRounds(ctx, f.problem, f.whole.Refit(f.whole.Lambdas[:count]), threads), solver.Unfinished
	for end == solver.Unfinished {
		var steps []solver.Step
		if steps, end, err = rounds.next(ctx); err != nil {
			return out, err
		}
		for _, last = range steps {
			out.Eta = append(out.Eta, f.predict(&last))
		}
	}
	if end == solver.OutOfMemory {
		return out, solver.ErrRefitMemory
	}
	return savedFold{f.test, append(out.Eta, slices.Repeat([][]float64{f.predict(&last)}, count-len(out.Eta))...), end == solver.NotConverged}, nil
}

// predict returns η for the held-out samples. Features and covariates are centred on their training means,
// which is what makes the folds of a Cox model comparable.
func (f *fold) predict(step *solver.Step) []float64 {
	view := f.problem.View
	intercept, covariates := f.problem.Basis.Coefficients(step.Theta)
	given := len(covariates) - len(view.Forced)
	features := view.Combine(slices.Concat(view.Forced, step.IDs), slices.Concat(covariates[given:], step.Beta))
	intercept += f.problem.Fit.Offset - f.whole.Fit.Offset
	eta := make([]float64, len(f.test))
	for j, i := range f.test {
		eta[j] = intercept + features[f.whole.View.Row(i)]
		for c, beta := range covariates[:given] {
			eta[j] += beta * f.whole.Covariates[c][i]
		}
	}
	return eta
}
