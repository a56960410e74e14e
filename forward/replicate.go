package forward

import (
	"context"
	"errors"
	"fmt"

	"widesel/internal/glm"
	"widesel/internal/parallel"
	"widesel/internal/store"
)

// unfit marks resampled data that cannot be fitted, such as a half without cases.
type unfit struct{ error }

// replicate makes count results, several at a time, and hands them to use in order. A result is made only
// while no use is under way. Those that are unfit are left out and counted, unless all are.
func replicate[T any](ctx context.Context, p *problem, task string, count int, make1 func(b, threads int) (T, error), use func(T)) error {
	threads, left := parallel.Threads(p.Threads), 0
	for first := 0; first < count; first += threads {
		size := min(threads, count-first)
		results, failures := make([]T, size), make([]error, size)
		err := parallel.For(ctx, threads, size, func(_, i int) (err error) {
			if results[i], err = make1(first+i, threads/size); errors.As(err, new(unfit)) {
				failures[i], err = err, nil
			}
			return err
		})
		if err != nil {
			return err
		}
		for i, result := range results {
			if failures[i] == nil {
				use(result)
			} else if left++; left == count {
				return unfit{fmt.Errorf("none of the %d %s can be fitted: %w", count, task, failures[i])}
			}
		}
		if p.Progress != nil {
			p.Progress(task, first+size, count)
		}
	}
	p.unfit += left
	return nil
}

// with returns the problem of other data under the same settings.
func (p *problem) with(view *store.View, null *glm.Null, threads int) *problem {
	s := p.Settings
	s.Threads, s.Progress = threads, nil
	return newProblem(s, view, null, p.terms)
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
