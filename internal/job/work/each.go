package work

import (
	"context"
	"fmt"

	"widesel/internal/job/parallel"
)

// Series is some like units, such as the folds of a cross-validation.
type Series struct {
	// Key, with a unit's number, is the unit's key.
	Key   string
	Count int
	// Together units are computed at a time, and share Threads.
	Together, Threads int
	// Progress, if not nil, is told how many are done.
	Progress func(done, total int)
}

// Each is Do for each unit of a series that falls to this shard. It hands them to use in order, and never
// while one is being computed.
func Each[T any](ctx context.Context, s Series, compute func(ctx context.Context, i, threads int) (T, error), use func(T)) error {
	for next := 0; next < s.Count; {
		var group []int
		for ; next < s.Count && len(group) < s.Together; next++ {
			if Mine(ctx, next) {
				group = append(group, next)
			}
		}
		values := make([]T, len(group))
		err := parallel.For(ctx, s.Together, len(group), func(_, j int) (err error) {
			values[j], err = Do(ctx, fmt.Sprintf("%s-%d", s.Key, group[j]+1), func(ctx context.Context) (T, error) {
				return compute(ctx, group[j], max(1, s.Threads/len(group)))
			})
			return err
		})
		if err != nil {
			return err
		}
		for _, value := range values {
			use(value)
		}
		if s.Progress != nil {
			s.Progress(next, s.Count)
		}
	}
	return nil
}
