package run

import (
	"context"
	"fmt"
	"os"
	"runtime"
	"strings"

	"widesel/internal/job"
	"widesel/internal/job/limit"
	"widesel/internal/job/memory"
	"widesel/internal/output/words"
)

// Resources are what a command may use.
type Resources struct {
	// Memory has the value 0 if there is no known limit.
	Threads, Memory job.Limit
	// Tmp is the folder for data that do not fit in memory.
	Tmp string

	// wanted is the memory before the ceilings lowered it.
	wanted   int64
	ceilings []memory.Ceiling
	warnings []string
}

// NewResources fills in from the job's allocation what the user left at 0. No flag can pass a ulimit.
func NewResources(threads int, size memory.Size, tmp string) Resources {
	host := job.Host()
	r := Resources{Threads: job.Limit{Value: int64(threads), From: "--threads"}, Memory: job.Limit{Value: int64(size), From: "--memory"}, Tmp: tmp}
	if threads == 0 {
		r.Threads = host.Threads()
		r.Threads.Value = min(r.Threads.Value, limit.Threads)
	}
	if size == 0 {
		r.Memory = host.Memory()
	}
	if strings.HasPrefix(r.Memory.From, "SLURM") && host.MemoryInDoubt() {
		r.warnings = append(r.warnings, fmt.Sprintf("SLURM_MEM_PER_NODE and SLURM_MEM_PER_CPU are both set, so one is from the job that "+
			"submitted this one. The larger, %s, is used; if this job has less, give --memory", memory.Size(r.Memory.Value)))
	}
	if most := memory.MostThreads(r.Memory.Value); r.Memory.Value > 0 && r.Threads.Value > most {
		r.Threads = job.Limit{Value: most, From: "the memory, which has room for no more"}
	}
	r.wanted = r.Memory.Value
	r.ceilings = host.Ceilings(r.running())
	for _, c := range r.ceilings {
		if c.Allows(0) < r.Memory.Value {
			r.Memory = job.Limit{Value: c.Allows(0), From: c.Name}
		}
	}
	if r.Memory.Value < int64(size) {
		r.warnings = append(r.warnings, fmt.Sprintf("--memory is %s, but %s leaves room for only %s: raise that limit to use more",
			size, r.Memory.From, memory.Size(r.Memory.Value)))
	}
	return r
}

// running returns how many threads may run at once: one more than the workers, so that the watch on memory and on
// signals never waits for them. Far more than there are processors would only take memory.
func (r Resources) running() int { return min(int(r.Threads.Value), 4*runtime.NumCPU()) + 1 }

func (r Resources) String() string {
	text := fmt.Sprintf("Using %s (from %s)", words.Count(int(r.Threads.Value), "thread"), r.Threads.From)
	if r.Memory.Value > 0 {
		text += fmt.Sprintf(" and up to %s of memory (from %s)", memory.Size(r.Memory.Value), r.Memory.From)
	}
	return text
}

// claim makes a job of the resources, and holds the process to them until release is called. The context is
// cancelled if the process outgrows its memory.
func (r Resources) claim(ctx context.Context, data []string) (_ context.Context, j job.Job, release func(), err error) {
	j.Threads = int(r.Threads.Value)
	runtime.GOMAXPROCS(r.running())
	// A small budget cannot spare the rounding of huge pages, nor a ceiling the addresses that are marked for them.
	if (r.wanted == 0 || r.wanted >= 1<<30) && len(r.ceilings) == 0 {
		memory.UseHugePages(min(2*sizeOf(data), r.wanted/2))
	}
	if r.wanted > 0 {
		j.Memory, err = memory.NewBudget(r.wanted, r.Tmp, r.ceilings...)
	}
	if err == nil && len(data) > 0 && sizeOf(data) == 0 { // There is no file by which to refine the least that any run needs.
		err = j.Memory.Afford(0)
	}
	ctx, release = j.Memory.Enforce(ctx)
	return ctx, j, release, err
}

// sizeOf returns the bytes of those files that there are.
func sizeOf(paths []string) (total int64) {
	for _, path := range paths {
		if info, err := os.Stat(path); err == nil {
			total += info.Size()
		}
	}
	return total
}
