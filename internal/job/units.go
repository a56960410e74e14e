package job

import (
	"context"
	"errors"
	"fmt"

	"widesel/internal/job/parallel"
	"widesel/internal/job/work"
)

// ErrPartial reports that this shard has saved its own units, and that a result needs those of the others too.
var ErrPartial = errors.New("part of the work falls to other shards")

// Do returns the saved unit with a key, or else computes and saves it. The job that compute is given may save
// units of its own, which mark its progress and are not shared out among shards.
func Do[T any](j Job, key string, compute func(Job) (T, error)) (T, error) {
	if value, ok := work.Load[T](j.Work, key); ok {
		return value, nil
	}
	inner := j
	inner.Work = j.Work.Within(key)
	value, err := compute(inner)
	if err == nil {
		work.Save(j.Work, key, value)
		inner.Work.Forget()
	}
	return value, err
}

// Series is some like units, such as the folds of a cross-validation.
type Series struct {
	// Key, with a unit's number, is the unit's key.
	Key   string
	Count int
	// Bytes is about how much memory one unit takes. It limits how many are computed at a time.
	Bytes int64
	// Progress, if not nil, is told how many are done.
	Progress func(done, total int)
}

// Each is Do for each unit of a series that falls to this shard. It hands them to use in order, and never
// while one is being computed. If any falls to another shard, it returns ErrPartial after doing its own.
func Each[T any](ctx context.Context, j Job, s Series, compute func(j Job, i int) (T, error), use func(T)) error {
	together := j.Memory.Together(j.Workers(), s.Bytes)
	used := 0
	for next := 0; next < s.Count; {
		var group []int
		for ; next < s.Count && len(group) < together; next++ {
			if j.Work.Mine(next) {
				group = append(group, next)
			}
		}
		values := make([]T, len(group))
		err := parallel.For(ctx, together, len(group), func(_, k int) (err error) {
			share := j.WithThreads(max(1, j.Workers()/len(group)))
			key := fmt.Sprintf("%s-%d", s.Key, group[k]+1)
			values[k], err = Do(share, key, func(j Job) (T, error) { return compute(j, group[k]) })
			return err
		})
		if err != nil {
			return err
		}
		for _, value := range values {
			use(value)
		}
		used += len(values)
		if s.Progress != nil {
			s.Progress(next, s.Count)
		}
	}
	if used < s.Count {
		return ErrPartial
	}
	return nil
}

// Tasks gathers the errors of tasks that follow each other. A shard goes on after ErrPartial, since it may have
// units of a later task to do. The zero value is ready.
type Tasks struct{ err error }

// Note takes a task's error, and reports whether the task has a result.
func (t *Tasks) Note(err error) bool {
	if err != nil && !t.Failed() {
		t.err = err
	}
	return err == nil
}

// Failed reports whether any task had an error other than ErrPartial.
func (t *Tasks) Failed() bool { return t.err != nil && !errors.Is(t.err, ErrPartial) }

// Err returns the first such error, or else ErrPartial if any task had that.
func (t *Tasks) Err() error { return t.err }
