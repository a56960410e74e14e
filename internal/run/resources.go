package run

import (
	"context"
	"fmt"
	"runtime"

	"widesel/internal/job/allocation"
	"widesel/internal/job/budget"
	"widesel/internal/job/hugeheap"
	"widesel/internal/output/words"
)

// Resources are what a command may use.
type Resources struct {
	// Memory has the value 0 if there is no known limit.
	Threads, Memory allocation.Limit
	// Tmp is the folder for data that do not fit in memory.
	Tmp string
}

// NewResources fills in from the job's allocation what the user left at 0.
func NewResources(threads int, memory budget.Size, tmp string) Resources {
	r := Resources{allocation.Limit{Value: int64(threads), From: "--threads"}, allocation.Limit{Value: int64(memory), From: "--memory"}, tmp}
	if threads == 0 {
		r.Threads = allocation.Host().Threads()
	}
	if memory == 0 {
		r.Memory = allocation.Host().Memory()
	}
	return r
}

func (r Resources) String() string {
	text := fmt.Sprintf("Using %s (from %s)", words.Count(int(r.Threads.Value), "thread"), r.Threads.From)
	if r.Memory.Value > 0 {
		text += fmt.Sprintf(" and up to %s of memory (from %s)", budget.Size(r.Memory.Value), r.Memory.From)
	}
	return text
}

// claim holds the process to the resources until release is called. See budget.Start for the context.
func (r Resources) claim(ctx context.Context) (_ context.Context, release func(), err error) {
	// One more than the workers, so that the watch on memory and on signals never waits for them.
	runtime.GOMAXPROCS(int(r.Threads.Value) + 1)
	if r.Memory.Value == 0 || r.Memory.Value >= 1<<30 { // a small budget cannot spare their rounding
		hugeheap.Advise()
	}
	if r.Memory.Value == 0 {
		return ctx, func() {}, nil
	}
	return budget.Start(ctx, r.Memory.Value, r.Tmp)
}

// planMemory refuses a budget that is too small to start, and decides whether to stream the matrix.
func (a *analysis) planMemory() error {
	const vectors = 300 // that a fit and its scans hold at once
	samples, features := a.data.Matrix.Dims()
	n, p := int64(samples), int64(features)
	held := min(p, 700+p/80) * n / 4 // the pool, and the first of the working set
	if err := budget.Plan(p*a.method.featureBytes() + vectors*8*n + held); err != nil {
		return err
	}
	a.record.Streamed = budget.Streaming()
	if a.record.Streamed {
		a.console.Log("The matrix does not fit in memory beside the fit, so it is streamed")
	}
	return nil
}
