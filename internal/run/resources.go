package run

import (
	"context"
	"fmt"
	"runtime"

	"widesel/internal/job"
	"widesel/internal/job/memory"
	"widesel/internal/output/words"
)

// Resources are what a command may use.
type Resources struct {
	// Memory has the value 0 if there is no known limit.
	Threads, Memory job.Limit
	// Tmp is the folder for data that do not fit in memory.
	Tmp string
}

// NewResources fills in from the job's allocation what the user left at 0.
func NewResources(threads int, limit memory.Size, tmp string) Resources {
	r := Resources{job.Limit{Value: int64(threads), From: "--threads"}, job.Limit{Value: int64(limit), From: "--memory"}, tmp}
	if threads == 0 {
		r.Threads = job.Host().Threads()
	}
	if limit == 0 {
		r.Memory = job.Host().Memory()
	}
	return r
}

func (r Resources) String() string {
	text := fmt.Sprintf("Using %s (from %s)", words.Count(int(r.Threads.Value), "thread"), r.Threads.From)
	if r.Memory.Value > 0 {
		text += fmt.Sprintf(" and up to %s of memory (from %s)", memory.Size(r.Memory.Value), r.Memory.From)
	}
	return text
}

// claim makes a job of the resources, and holds the process to them until release is called. The context is
// cancelled if the process outgrows its memory.
func (r Resources) claim(ctx context.Context) (_ context.Context, j job.Job, release func(), err error) {
	j.Threads = int(r.Threads.Value)
	// One more than the workers, so that the watch on memory and on signals never waits for them.
	runtime.GOMAXPROCS(j.Threads + 1)
	if r.Memory.Value == 0 || r.Memory.Value >= 1<<30 { // a small budget cannot spare their rounding
		memory.UseHugePages()
	}
	if r.Memory.Value > 0 {
		j.Memory, err = memory.NewBudget(r.Memory.Value, r.Tmp)
	}
	ctx, release = j.Memory.Enforce(ctx)
	return ctx, j, release, err
}

// planMemory refuses a budget that is too small to start, and decides whether to stream the matrix.
func (a *analysis) planMemory() error {
	const vectors = 300 // that a fit and its scans hold at once
	samples, features := a.data.Matrix.Dims()
	n, p := int64(samples), int64(features)
	held := min(p, 700+p/80) * n / 4 // the strong set, and the first of the working set
	if err := a.job.Memory.Plan(p*a.method.featureBytes(), vectors*8*n+held); err != nil {
		return err
	}
	a.record.Streamed = a.job.Memory.Streaming()
	if a.record.Streamed {
		a.console.Log("The matrix does not fit in memory beside the fit, so it is streamed")
	}
	return nil
}
