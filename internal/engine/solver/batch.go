package solver

import (
	"context"

	"widesel/internal/engine/store"
	"widesel/internal/job/parallel"
)

// Batch advances paths together, so that they share passes over the matrix. A path's steps do not
// depend on the others in its batch, nor on the number of threads.
type Batch struct {
	Threads int
	scanner store.Scanner
}

// Advance takes each path that has not ended, and has done fewer steps than limit, one round further.
// It reports whether there was one.
func (b *Batch) Advance(ctx context.Context, limit int, all ...*Path) (bool, error) {
	var paths []*Path
	for _, p := range all {
		if p.End == Unfinished && p.Done < limit {
			paths = append(paths, p)
		}
	}
	if len(paths) == 0 {
		return false, nil
	}
	threadsEach := max(1, parallel.Threads(b.Threads)/len(paths))
	queries := make([]store.Query, len(paths))
	err := parallel.For(ctx, b.Threads, len(paths), func(_, i int) error {
		err := paths[i].solveAhead(ctx, threadsEach, limit)
		queries[i] = paths[i].query()
		return err
	})
	if err == nil {
		err = b.scanner.Scan(ctx, b.Threads, queries...)
	}
	if err != nil {
		return false, err
	}
	return true, parallel.For(ctx, b.Threads, len(paths), func(_, i int) error {
		if paths[i].Lambdas == nil {
			return paths[i].begin(ctx, threadsEach)
		}
		paths[i].verify()
		return nil
	})
}
