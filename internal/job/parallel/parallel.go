// Package parallel runs numbered tasks on a bounded number of goroutines.
package parallel

import (
	"context"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
)

// Threads returns n, or the number of usable processors if n is not positive.
func Threads(n int) int {
	if n > 0 {
		return n
	}
	return runtime.GOMAXPROCS(0)
}

// For calls task(worker, i) for each i in [0, count). worker is below Threads(threads), and no two
// calls with the same worker overlap, so it can index scratch space.
//
// Tasks start in order, and none starts after one has failed or ctx is done. The error returned is
// that of the lowest failing task, so it does not depend on the number of threads. A task's panic is
// raised again on the caller's goroutine, as a *Panic if it came from another.
func For(ctx context.Context, threads, count int, task func(worker, i int) error) error {
	var (
		next     atomic.Int64
		mu       sync.Mutex
		first    error
		firstAt  = count
		crash    *Panic
		finished sync.WaitGroup
	)
	work := func(worker int) {
		for i := int(next.Add(1)) - 1; i < count; i = int(next.Add(1)) - 1 {
			err := ctx.Err()
			if err == nil {
				err = task(worker, i)
			}
			if err != nil {
				next.Store(int64(count))
				mu.Lock()
				if i < firstAt {
					first, firstAt = err, i
				}
				mu.Unlock()
			}
		}
	}
	workers := min(Threads(threads), count)
	if workers <= 1 {
		work(0)
		return first
	}
	for worker := range workers {
		finished.Go(func() {
			defer func() {
				if cause := recover(); cause != nil {
					next.Store(int64(count))
					mu.Lock()
					crash = Recovered(cause)
					mu.Unlock()
				}
			}()
			debug.SetPanicOnFault(true) // A mapped file may be cut short under a task.
			work(worker)
		})
	}
	finished.Wait()
	if crash != nil {
		panic(crash)
	}
	return first
}

// Blocks is For over [0, count) in consecutive ranges of the given size. The ranges do not depend on
// the number of threads, so neither do sums that are combined in block order.
func Blocks(ctx context.Context, threads, count, size int, task func(worker, lo, hi int) error) error {
	return For(ctx, threads, (count+size-1)/size, func(worker, i int) error {
		return task(worker, i*size, min(count, (i+1)*size))
	})
}
