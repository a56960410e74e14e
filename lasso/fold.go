package lasso

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"widesel/internal/engine/resample"
	"widesel/internal/engine/solver"
	"widesel/internal/engine/vec"
	"widesel/internal/job"
	"widesel/internal/job/memory"
	"widesel/internal/job/parallel"
)

// fold is the refit of a path without some samples.
type fold struct {
	whole   *solver.Fitted
	test    []int
	problem *solver.Problem
	rounds  *rounds
	steps   []solver.Step
	end     solver.End
}

// savedFold is the unit of work that holds a fold's linear predictors for its held-out samples, by step.
type savedFold struct {
	Samples     []int
	Eta         [][]float64
	Unconverged bool
}

// newFold returns the refit without the samples that have a label, on some of the whole path's grid.
func newFold(ctx context.Context, j job.Job, whole *solver.Fitted, folds []int, label int, grid []float64) (_ *fold, err error) {
	train, test := resample.Split(folds, label)
	f := &fold{whole: whole, test: test}
	f.problem, err = whole.Subset(ctx, j, train)
	if err != nil {
		return nil, err
	}
	f.rounds, err = newRounds(ctx, f.problem, whole.Refit(grid))
	return f, err
}

// advance fits the steps up to a limit.
func (f *fold) advance(ctx context.Context, limit int) error {
	for f.end == solver.Unfinished && len(f.steps) < limit {
		added, end, err := f.rounds.next(ctx, limit)
		if err != nil {
			return err
		}
		f.steps, f.end = append(f.steps, added...), end
	}
	if f.end == solver.OutOfMemory {
		return memory.ErrRefit
	}
	return nil
}

// predict returns η for the held-out samples at some steps. A refit that ends early keeps its last fit.
func (f *fold) predict(ctx context.Context, first, end int) (savedFold, error) {
	steps := f.steps
	if len(steps) == 0 {
		steps = []solver.Step{{Theta: f.problem.Theta}}
	}
	out := savedFold{Samples: f.test, Unconverged: f.end == solver.NotConverged}
	rows := make([]int, len(f.test))
	for k, i := range f.test {
		rows[k] = int(f.whole.View.Rows[i])
	}
	given := f.whole.Given
	covariates := resample.PickEach(given.Covariates, f.test)
	for k := first; k < end; k++ {
		eta, err := predict(ctx, f.problem, &steps[min(k, len(steps)-1)], rows, covariates, given.Loss.Shape().NullIntercept)
		if err != nil {
			return out, err
		}
		out.Eta = append(out.Eta, eta)
	}
	return out, nil
}

// predict returns η at a step for some rows of the matrix, less a constant and any offset. Features and covariates are
// centred on their training means, which is what makes the folds of a Cox model comparable.
func predict(ctx context.Context, p *solver.Problem, step *solver.Step, rows []int, covariates [][]float64, constant float64) ([]float64, error) {
	intercept, unpenalised := p.Basis.Coefficients(step.Theta)
	intercept += p.Fit.NullIntercept - constant
	if p.Linearised() {
		c, err := p.Coefficients(ctx, step)
		if err != nil {
			return nil, err
		}
		intercept += c.Correction
	}
	given := len(p.Data.Covariates)
	features, err := p.View.Combine(ctx, p.Job.Threads, slices.Concat(p.View.Forced, step.IDs), slices.Concat(unpenalised[given:], step.Beta))
	if err != nil {
		return nil, err
	}
	eta := make([]float64, len(rows))
	for k, row := range rows {
		if row < 0 || row >= len(features) {
			return nil, fmt.Errorf("the matrix has no row %d to hold out", row)
		}
		eta[k] = intercept + features[row]
		for c, beta := range unpenalised[:given] {
			eta[k] += beta * covariates[c][k]
		}
	}
	return eta, nil
}

// inFold says which fold an error came from.
func inFold(ctx context.Context, err error, i, count int) error {
	if err != nil && ctx.Err() == nil && !errors.Is(err, memory.ErrRefit) {
		return fmt.Errorf("without fold %d of %d (try other folds): %w", i+1, count, err)
	}
	return err
}

// newStretch returns room for so many steps of n samples.
func newStretch(steps, n int) *stretch {
	s := new(stretch)
	for range steps {
		s.Eta = append(s.Eta, vec.New(n))
	}
	return s
}

// pool puts a fold's predictions among those of the others.
func (s *stretch) pool(f savedFold) {
	for k, eta := range f.Eta {
		for at, i := range f.Samples {
			s.Eta[k][i] = eta[at]
		}
	}
	if f.Unconverged {
		s.Unconverged++
	}
}

// growingFolds are refits that keep pace with a path. They go in fixed strides, so that they are the same however
// the path grew, and whether or not they had to start again.
type growingFolds struct {
	settings CVSettings
	stride   int
	folds    []*fold
}

// predict takes each fold to the end of a stretch. If there is no room to keep them all, they start again each time.
func (g *growingFolds) predict(ctx context.Context, j job.Job, fit *solver.Fitted, first, end int) (stretch, error) {
	labels := g.settings.labels()
	if g.folds == nil {
		g.folds = make([]*fold, len(labels))
	}
	together := j.Memory.Together(len(labels), foldBytes(fit, j))
	workers := min(together, j.Workers())
	if together < len(labels) {
		clear(g.folds)
	}
	saved := make([]savedFold, len(labels))
	err := parallel.For(ctx, workers, len(labels), func(_, i int) (err error) {
		f := g.folds[i]
		if f == nil {
			unsaved := job.Job{Threads: max(1, j.Workers()/len(labels)), Memory: j.Memory}
			f, err = newFold(ctx, unsaved, fit, g.settings.Folds, labels[i], fit.Lambdas)
		}
		for limit := 0; limit < end && err == nil; {
			limit = min(limit+g.stride, end)
			err = f.advance(ctx, limit)
		}
		if err == nil {
			saved[i], err = f.predict(ctx, first, end)
		}
		if together == len(labels) {
			g.folds[i] = f
		}
		return inFold(ctx, err, i, len(labels))
	})
	out := newStretch(end-first, fit.View.Samples())
	for _, f := range saved {
		out.pool(f)
	}
	return *out, err
}

func foldBytes(fit *solver.Fitted, j job.Job) int64 {
	return fit.RefitBytes(j.Memory) + fit.View.SubsetBytes
}
