package split

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"widesel/effects"
	"widesel/family"
	"widesel/internal/engine/design"
	"widesel/internal/engine/glm"
	"widesel/internal/engine/resample"
	"widesel/internal/engine/solver"
	"widesel/internal/engine/stepwise"
	"widesel/internal/job"
	"widesel/internal/job/memory"
	"widesel/internal/opaque"
	"widesel/lasso"
	"widesel/matrix"
	"widesel/mfdr"
)

// savedSplit holds a split's p-values under 1.
type savedSplit struct {
	IDs []int32
	P   []float64
}

// half is some of the samples.
type half struct {
	view *design.View
	null *glm.Null
}

func newHalf(ctx context.Context, threads int, whole *solver.Problem, samples []int, features []int32) (h half, err error) {
	if h.view, h.null, err = whole.Resample(ctx, threads, whole.View, samples, features); err != nil {
		return h, err
	}
	if err := h.null.NeedFreedom(); err != nil {
		return h, resample.Unfit(err)
	}
	return h, nil
}

func (h half) x() *matrix.View { return opaque.With(new(matrix.View), h.view) }

// mostSelected keeps the second half's model small enough to test: three samples, or five cases or events, for each feature.
func mostSelected(trait family.Trait) int {
	const most = 1000
	n, marked := len(trait.Y)/2, int(floats.Sum(resample.Marks(trait)))/2
	switch trait.Family {
	case family.Binomial:
		return max(1, min(marked/5, (n-marked)/5, most))
	case family.Cox:
		return max(1, min(marked/5, most))
	}
	return max(1, min((n-len(trait.Covariates))/3, most))
}

// run makes the b-th split. The halves are balanced on cases or events.
func (s *Settings) run(ctx context.Context, j job.Job, whole *solver.Problem, b int) (out savedSplit, err error) {
	trait := whole.Trait(whole.View)
	seed := resample.Seed(s.Seed, "halves") // They must not be the folds of a cross-validation.
	selecting, testing := resample.Split(resample.Folds(seed, b, 2, resample.Marks(trait)), 0)
	first, err := newHalf(ctx, j.Threads, whole, selecting, whole.View.Features)
	if err != nil || len(first.view.Features) == 0 {
		return out, err
	}
	selected, tails, err := s.choose(ctx, j, first, mostSelected(trait))
	if err != nil || len(selected) == 0 {
		return out, err
	}
	second, err := newHalf(ctx, j.Threads, whole, testing, selected)
	if err != nil {
		return out, err
	}
	return second.test(ctx, j.Threads, len(selected), tails)
}

// choose selects generously, since a cause that is left out lends its effect to its neighbours. It takes the last step whose
// marginal false discovery rate is at most 0.8, on a coarse grid.
func (s *Settings) choose(ctx context.Context, j job.Job, h half, most int) ([]int32, family.Tails, error) {
	const steps, target = 50, 0.8
	path := lasso.Settings{Penalty: s.Penalty, Alpha: s.Alpha, Gamma: s.Gamma, Steps: steps, MaxFeatures: most, Threads: j.Threads}
	r, err := mfdr.Fit(ctx, h.x(), h.null.Trait(h.view), mfdr.Settings{Path: *opaque.With(&path, j), Target: target, Tails: s.Tails})
	if err != nil {
		return nil, 0, err
	}
	if r.Path.End == lasso.OutOfMemory {
		return nil, 0, memory.ErrRefit
	}
	return opaque.Get(r.Path).Steps[max(r.Chosen, 0)].IDs, r.Tails, nil
}

// test fits the half's features together, and multiplies each one's p-value by the number that were selected.
//
// Wald's test is too bold where normal tails fail. There a feature must also pass its own test alone, with its own tail. A feature
// that separates the outcomes has no Wald test, and gets the score test given the rest.
func (h half) test(ctx context.Context, threads, selected int, tails family.Tails) (out savedSplit, err error) {
	features := make([]int, len(h.view.Features))
	for k, id := range h.view.Features {
		features[k] = int(id)
	}
	fit, err := effects.Together(ctx, h.x(), h.null.Trait(h.view), features, effects.Settings{Threads: threads})
	if err != nil {
		return out, err
	}
	logCount := math.Log(float64(selected))
	for k, id := range h.view.Features {
		logP := []float64{fit.Selected[k].LogP()}
		if fit.Selected[k].Status == effects.Separated {
			order := append(slices.Delete(slices.Clone(h.view.Features), k, k+1), id)
			steps, err := stepwise.Follow(ctx, h.view, h.null, order, tails == family.SaddlepointTails)
			if err != nil {
				return out, err
			}
			if len(steps) == len(order) { // Otherwise the rest separate them already.
				logP = steps[len(steps)-1:]
			}
		}
		if !(logP[0]+logCount < 0) {
			continue
		}
		if tails == family.SaddlepointTails {
			alone, err := stepwise.Follow(ctx, h.view, h.null, []int32{id}, true)
			if err != nil {
				return out, err
			}
			logP = append(logP, alone...)
		}
		if p := math.Exp(slices.Max(logP) + logCount); p < 1 {
			out.IDs, out.P = append(out.IDs, id), append(out.P, p)
		}
	}
	return out, nil
}
