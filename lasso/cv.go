package lasso

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"widesel/family"
	"widesel/internal/engine/accuracy"
	"widesel/internal/engine/glm"
	"widesel/internal/engine/setup"
	"widesel/internal/engine/solver"
	"widesel/internal/job"
	"widesel/internal/job/limit"
	"widesel/internal/opaque"
)

// Folds assigns each sample to one of k folds at random, keeping the trait's Groups whole. They are balanced on the class for
// Binomial, and on the events for Cox.
func Folds(trait family.Trait, k int, seed uint64) ([]int, error) { return setup.Folds(trait, k, seed) }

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
	predicted
}

type predicted = opaque.Field[*accuracy.HeldOut]

func (s *CVSettings) labels() []int { return slices.Compact(slices.Sorted(slices.Values(s.Folds))) }

func (s *CVSettings) check(fit *solver.Fitted) error {
	if len(s.Folds) != fit.View.Samples() || len(s.labels()) < 2 {
		return errors.New("cross-validation needs a fold for each sample, and at least 2 folds")
	}
	return nil
}

// CrossValidate refits a path on its own grid without each fold in turn. A refit fills and standardises
// the features from its training samples alone. It returns the errors of all the folds together, or none.
func CrossValidate(ctx context.Context, path *Path, s CVSettings) (*CV, error) {
	if err := limit.Check("lasso: Threads", s.Threads, limit.Threads); err != nil {
		return nil, err
	}
	fit := opaque.Get(path)
	if err := s.check(fit); err != nil {
		return nil, err
	}
	j, labels, count := fit.Job.WithThreads(s.Threads), s.labels(), len(fit.Steps)
	refit := func(j job.Job, i int) (saved savedFold, err error) {
		f, err := newFold(ctx, j, fit, s.Folds, labels[i], fit.Lambdas[:count])
		if err == nil {
			err = f.advance(ctx, math.MaxInt)
		}
		if err == nil {
			saved, err = f.predict(ctx, 0, count)
		}
		return saved, inFold(ctx, err, i, len(labels))
	}
	heldOut := newStretch(count, fit.View.Samples()) // each sample's η at each step, from the refit without it
	folds := job.Series{Key: fmt.Sprintf("fold-%dsteps", count), Count: len(labels), Bytes: foldBytes(fit, j), Progress: s.Progress}
	if err := job.Each(ctx, j, folds, refit, heldOut.pool); err != nil {
		return nil, err
	}
	all := s.judge(fit)
	all.Unconverged = heldOut.Unconverged
	for _, eta := range heldOut.Eta {
		all.add(eta, count)
	}
	return all.upTo(count), nil
}

// judged is the steps of a path whose held-out errors are known.
type judged struct {
	CV
	Loss glm.Loss
	held accuracy.HeldOut
}

// judge starts to judge a path by its folds. The covariates' part of a prediction is from their own fit in the same folds.
func (s *CVSettings) judge(fit *solver.Fitted) judged {
	given := fit.Given
	base := func(ctx context.Context, _ int) ([]float64, error) {
		covariates, err := glm.WithFeatures(ctx, given.Covariates, given.View, given.View.Forced)
		if err != nil {
			return nil, err
		}
		return accuracy.CrossValidatedBase(glm.OutcomeOf(given.Trait), covariates, s.Folds)
	}
	return judged{Loss: given.Loss, held: accuracy.HeldOut{Trait: given.Trait, Base: base}}
}

// add takes the next step's held-out η. The step cannot be the best if it is more than patience steps past that.
func (j *judged) add(eta []float64, patience int) {
	mean, se := meanLoss(j.Loss, eta)
	j.Error, j.SE, j.held.Eta = append(j.Error, mean), append(j.SE, se), append(j.held.Eta, eta)
	if k := len(j.Error) - 1; mean < j.Error[j.Best] && k <= j.Best+patience {
		j.Best = k
	}
}

// upTo returns the first steps as a result.
func (j *judged) upTo(steps int) *CV {
	cv := &CV{Error: j.Error[:steps], SE: j.SE[:steps], Unconverged: j.Unconverged}
	cv.choose()
	held := j.held
	held.Eta, held.Intercept = held.Eta[:steps], j.Loss.Shape().NullIntercept
	return opaque.With(cv, &held)
}

// meanLoss returns the mean of the deviance's terms at η, and its standard error.
func meanLoss(loss glm.Loss, eta []float64) (mean, se float64) {
	state := glm.NewState(loss)
	copy(state.Eta, eta)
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
