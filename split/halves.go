package split

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"widesel/effects"
	"widesel/family"
	"widesel/internal/engine/glm"
	"widesel/internal/engine/resample"
	"widesel/internal/engine/setup"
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

func newHalf(ctx context.Context, j job.Job, whole *setup.Trait, samples []int, features []int32) (*setup.Trait, error) {
	h, err := whole.Subset(ctx, j, samples, features)
	if err != nil {
		return nil, err
	}
	if err := h.NeedFreedom(); err != nil {
		return nil, resample.Unfit(err)
	}
	return h.AsMeasurement(), nil
}

func handle(h *setup.Trait) *matrix.View { return opaque.With(new(matrix.View), h.Source()) }

// mostSelected keeps the second half's model small enough to test: three samples, or five cases or events, for each feature.
func mostSelected(trait family.Trait) int {
	const most = 1000
	n, marked, kind := len(trait.Y)/2, int(floats.Sum(glm.Marks(trait)))/2, &glm.Kinds[trait.Family]
	if kind.Unmarked != "" {
		marked = min(marked, n-marked)
	}
	if kind.Marked != "" {
		return max(1, min(marked/5, most))
	}
	return max(1, min((n-len(trait.Covariates))/3, most))
}

// run makes the b-th split.
func (s *Settings) run(ctx context.Context, j job.Job, whole *setup.Trait, b int) (out savedSplit, err error) {
	seed := resample.Seed(whole.Seed(s.Seed), "halves") // They must not be the folds of a cross-validation.
	testing, selecting := whole.Halves(seed, b)
	first, err := newHalf(ctx, j, whole, selecting, whole.View.Features)
	if err != nil || len(first.View.Features) == 0 {
		return out, err
	}
	selected, tails, err := s.choose(ctx, first, mostSelected(whole.Given.Trait))
	if err != nil || len(selected) == 0 {
		return out, err
	}
	second, err := newHalf(ctx, j, whole, testing, selected)
	if err != nil {
		return out, err
	}
	return test(ctx, second, len(selected), tails)
}

// choose selects generously, since a cause that is left out lends its effect to its neighbours. It takes the last step whose
// marginal false discovery rate is at most 0.8, on a coarse grid.
func (s *Settings) choose(ctx context.Context, h *setup.Trait, most int) ([]int32, family.Tails, error) {
	const steps, target = 50, 0.8
	path := lasso.Settings{Penalty: s.Penalty, Alpha: s.Alpha, Gamma: s.Gamma, Steps: steps, MaxFeatures: most, Threads: h.Job.Threads}
	r, err := mfdr.Fit(ctx, handle(h), h.Data, mfdr.Settings{Path: path, Target: target, Tails: s.Tails})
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
func test(ctx context.Context, h *setup.Trait, selected int, tails family.Tails) (out savedSplit, err error) {
	features := make([]int, len(h.View.Features))
	for k, id := range h.View.Features {
		features[k] = int(id)
	}
	fit, err := effects.Together(ctx, handle(h), h.Data, features, effects.Settings{Threads: h.Job.Threads})
	if err != nil {
		return out, err
	}
	logCount := math.Log(float64(selected))
	for k, id := range h.View.Features {
		logP := []float64{fit.Selected[k].LogP()}
		if fit.Selected[k].Status == effects.Separated {
			order := append(slices.Delete(slices.Clone(h.View.Features), k, k+1), id)
			steps, err := stepwise.Follow(ctx, h.View, h.Null, order, tails == family.SaddlepointTails)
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
			alone, err := stepwise.Follow(ctx, h.View, h.Null, []int32{id}, true)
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
