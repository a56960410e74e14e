package forward

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"widesel/internal/engine/glm"
	"widesel/internal/engine/store"
	"widesel/internal/job/budget"
	"widesel/internal/job/parallel"
	"widesel/internal/job/work"
)

// unfit marks resampled data that cannot be fitted, such as a half without cases.
type unfit struct{ error }

var errResampleMemory = errors.New("a fit to resampled data outgrew the memory: raise --memory, or lower --threads or --steps")

// savedReplicate is the unit of work that holds a replicate's result, or why it is unfit.
type savedReplicate[T any] struct {
	Result T
	Unfit  string
}

// replicate computes count results, several at a time, and hands them to use in order, never while one is being
// computed. Those that are unfit are left out and counted, unless all are. key says what else they depend on.
func replicate[T any](ctx context.Context, p *problem, task string, key, count int,
	compute func(ctx context.Context, b, threads int) (T, error), use func(T),
) error {
	const featureBytes, vectors, poolSize = 120, 500, 1000
	threads, left, why := parallel.Threads(p.Threads), 0, ""
	each := int64(featureBytes*p.view.Columns()+8*vectors*p.view.Samples()) + poolSize*p.view.PredictorSize()
	series := work.Series{Key: fmt.Sprintf("%s-%d", strings.Fields(task)[0], key), Count: count, Threads: threads,
		Together: int(max(1, min(int64(threads), budget.Room(int64(threads)*each)/each)))}
	if p.Progress != nil {
		series.Progress = func(done, total int) { p.Progress(task, done, total) }
	}
	err := work.Each(ctx, series, func(ctx context.Context, b, threads int) (saved savedReplicate[T], err error) {
		if saved.Result, err = compute(ctx, b, threads); errors.As(err, new(unfit)) {
			saved.Unfit, err = err.Error(), nil
		}
		return saved, err
	}, func(saved savedReplicate[T]) {
		if saved.Unfit == "" {
			use(saved.Result)
		} else {
			left, why = left+1, saved.Unfit
		}
	})
	if p.unfit += left; err == nil && left == count {
		return unfit{fmt.Errorf("none of the %d %s can be fitted: %s", count, task, why)}
	}
	return err
}

// with returns the problem of other data under the same settings.
func (p *problem) with(view *store.View, null *glm.Null, threads int) *problem {
	s := p.Settings
	s.Threads, s.Progress = threads, nil
	other := newProblem(s, view, null, p.terms)
	other.resampled = true
	return other
}

// subset returns the problem of some samples, which may repeat, and some features.
func (p *problem) subset(ctx context.Context, samples []int, features []int32, threads int) (*problem, error) {
	if len(samples) == 0 {
		return nil, unfit{errors.New("there are too few samples")}
	}
	view, err := p.view.Subset(ctx, samples, features, threads)
	if err != nil {
		return nil, err
	}
	null, err := glm.NewNull(view, glm.Pick(p.null.Trait(p.view), samples))
	if err != nil {
		return nil, unfit{err}
	}
	return p.with(view, null, threads), nil
}
