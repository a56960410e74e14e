package lasso

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"widesel/family"
	"widesel/internal/engine/accuracy"
	"widesel/internal/engine/glm"
	"widesel/internal/engine/solver"
	"widesel/internal/job"
	"widesel/internal/opaque"
)

// Validation follows one path as it grows, and finds how well each step predicts samples that it was not fitted to.
// Give its Stop to [Settings], and the path ends soon after its best step.
type Validation struct {
	patience int
	start    func(*solver.Fitted) (judged, error)
	// predict returns the held-out η at some steps. It is given each stretch of the path in turn.
	predict func(ctx context.Context, fit *solver.Fitted, first, end int) (stretch, error)
	// inStretches is set if predict must be given whole stretches of patience steps.
	inStretches bool

	judged judged
}

// stretch is the unit of work that holds the held-out η of some steps.
type stretch struct {
	Eta         [][]float64
	Unconverged int
}

const defaultPatience = 5

// ByHoldout judges a path on other rows of its matrix. Their trait has the same covariates as the path's.
// patience is how many steps the path goes past its best, by default 5.
func ByHoldout(rows []int, trait family.Trait, patience int) *Validation {
	v := &Validation{patience: cmp.Or(max(patience, 0), defaultPatience)}
	outcome := glm.OutcomeOf(trait)
	v.start = func(fit *solver.Fitted) (judged, error) {
		if err := outcome.Validate(len(rows)); err != nil {
			return judged{}, fmt.Errorf("among the held-out samples: %w", err)
		}
		short := func(values []float64) bool { return len(values) != len(rows) }
		if given := fit.Given; trait.Family != given.Family || len(trait.Covariates) != len(given.Covariates) || slices.ContainsFunc(trait.Covariates, short) {
			return judged{}, errors.New("the held-out samples need the family and covariates of the path")
		}
		base := func(ctx context.Context, step int) ([]float64, error) {
			return predict(ctx, fit.Problem, &solver.Step{Theta: fit.Steps[step].Theta}, rows, trait.Covariates, 0)
		}
		return judged{Loss: glm.NewLoss(outcome), held: accuracy.HeldOut{Trait: trait, Base: base}}, nil
	}
	v.predict = func(ctx context.Context, fit *solver.Fitted, first, end int) (out stretch, err error) {
		for k := first; k < end && err == nil; k++ {
			var eta []float64
			eta, err = predict(ctx, fit.Problem, &fit.Steps[k], rows, trait.Covariates, v.judged.Loss.Shape().NullIntercept)
			out.Eta = append(out.Eta, eta)
		}
		return out, err
	}
	return v
}

// ByFolds cross-validates a path while it grows. patience is as for ByHoldout.
func ByFolds(s CVSettings, patience int) *Validation {
	v := &Validation{patience: cmp.Or(max(patience, 0), defaultPatience), inStretches: true}
	growing := &growingFolds{settings: s, stride: v.patience}
	v.start = func(fit *solver.Fitted) (judged, error) { return s.judge(fit), s.check(fit) }
	v.predict = func(ctx context.Context, fit *solver.Fitted, first, end int) (stretch, error) {
		return job.Do(fit.Job.WithThreads(s.Threads), fmt.Sprintf("folds-%d-%d", first+1, end), func(j job.Job) (stretch, error) {
			return growing.predict(ctx, j, fit, first, end)
		})
	}
	return v
}

// Stop returns the number of steps at which the path should end, unless a better step turns up.
func (v *Validation) Stop(ctx context.Context, path *Path) (steps int, err error) {
	err = v.catchUp(ctx, opaque.Get(path), path.End != Unfinished)
	steps = v.judged.Best + 1 + v.patience
	if done := len(v.judged.Error); done < steps && v.inStretches {
		return done + v.patience, err
	}
	return steps, err
}

// Result returns the errors of a finished path's steps. If Stop was not heeded, the best step may be a later one
// than it had found.
func (v *Validation) Result(ctx context.Context, path *Path) (*CV, error) {
	fit := opaque.Get(path)
	for len(v.judged.Error) < len(fit.Steps) {
		if err := v.judgeNext(ctx, fit); err != nil {
			return nil, err
		}
	}
	return v.judged.upTo(len(fit.Steps)), nil
}

// catchUp judges the new steps, but none past the point where patience runs out.
func (v *Validation) catchUp(ctx context.Context, fit *solver.Fitted, ended bool) error {
	for {
		done := len(v.judged.Error)
		waits := v.inStretches && !ended && len(fit.Steps) < done+v.patience
		if done >= len(fit.Steps) || done > v.judged.Best+v.patience || waits {
			return nil
		}
		if err := v.judgeNext(ctx, fit); err != nil {
			return err
		}
	}
}

func (v *Validation) judgeNext(ctx context.Context, fit *solver.Fitted) (err error) {
	if v.judged.Loss == nil {
		if v.judged, err = v.start(fit); err != nil {
			v.judged.Loss = nil
			return err
		}
	}
	first := len(v.judged.Error)
	end := first + 1
	if v.inStretches {
		end = min(first+v.patience, len(fit.Steps))
	}
	next, err := v.predict(ctx, fit, first, end)
	if err != nil {
		return err
	}
	v.judged.Unconverged = next.Unconverged
	for _, eta := range next.Eta {
		v.judged.add(eta, v.patience)
	}
	return nil
}
