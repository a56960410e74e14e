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
	"widesel/internal/job"
	"widesel/internal/job/limit"
	"widesel/internal/job/memory"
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
	marked := int(floats.Sum(outcome.Marks()))
	switch {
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

	jobField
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
// the features from its training samples alone. It returns the errors of all the folds together, or none.
func CrossValidate(ctx context.Context, path *Path, s CVSettings) (*CV, error) {
	if err := limit.Check("lasso: Threads", s.Threads, limit.Threads); err != nil {
		return nil, err
	}
	fit, j := opaque.Get(path), opaque.JobOf(&s, s.Threads)
	j.Work = j.Work.Variant(fit.Variant)
	labels := slices.Compact(slices.Sorted(slices.Values(s.Folds)))
	if len(s.Folds) != fit.View.Samples() || len(labels) < 2 {
		return nil, errors.New("cross-validation needs a fold for each sample, and at least 2 folds")
	}
	refit := func(j job.Job, i int) (savedFold, error) {
		f := &fold{whole: fit}
		f.train, f.test = resample.Split(s.Folds, labels[i])
		saved, err := f.run(ctx, j)
		if err != nil && ctx.Err() == nil && !errors.Is(err, memory.ErrRefit) {
			err = fmt.Errorf("without fold %d of %d (try other folds): %w", i+1, len(labels), err)
		}
		return saved, err
	}

	cv := new(CV)
	heldOut := make([][]float64, len(fit.Steps)) // each sample's η at each step, from the refit without it
	for k := range heldOut {
		heldOut[k] = fit.View.Vector()
	}
	pool := func(f savedFold) {
		for k, eta := range f.Eta {
			for at, i := range f.Samples {
				heldOut[k][i] = eta[at]
			}
		}
		if f.Unconverged {
			cv.Unconverged++
		}
	}

	folds := job.Series{Key: fmt.Sprintf("fold-%dsteps", len(fit.Steps)), Count: len(labels),
		Bytes: fit.RefitBytes(j.Memory) + fit.View.SubsetBytes, Progress: s.Progress}
	if err := job.Each(ctx, j, folds, refit, pool); err != nil {
		return nil, err
	}
	for _, eta := range heldOut {
		mean, se := meanLoss(fit.Loss, eta)
		cv.Error = append(cv.Error, mean)
		cv.SE = append(cv.SE, se)
	}
	cv.choose()
	return cv, nil
}

// meanLoss returns the mean of the deviance's terms at η, and its standard error.
func meanLoss(loss glm.Loss, eta []float64) (mean, se float64) {
	state := glm.NewState(loss)
	state.Eta = eta
	state.Update()
	if !(state.Deviance < 1e150) {
		return math.NaN(), math.NaN()
	}
	terms := loss.Terms(state)
	mean, sd := stat.MeanStdDev(terms, nil)
	return mean, sd / math.Sqrt(float64(len(terms)))
}

// choose finds Best and OneSE.
func (cv *CV) choose() {
	for k, e := range cv.Error {
		if e < cv.Error[cv.Best] {
			cv.Best = k
		}
	}
	highest := cv.Error[cv.Best] + cv.SE[cv.Best]
	for cv.OneSE < cv.Best && !(cv.Error[cv.OneSE] <= highest) {
		cv.OneSE++
	}
}
