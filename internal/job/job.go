package job

import (
	"widesel/internal/job/memory"
	"widesel/internal/job/parallel"
	"widesel/internal/job/work"
)

// Job is what a computation may use. The zero value has every processor and all memory, and saves nothing.
// No part of it changes a result, although too little memory may end a path early.
type Job struct {
	// Threads is the most to use, or 0 for one on each processor.
	Threads int
	Memory  *memory.Budget
	// Work is where finished units of work are kept, and says which of them fall to this process.
	Work *work.Scope
}

// Workers returns the number of threads, with the default filled in.
func (j Job) Workers() int { return parallel.Threads(j.Threads) }

// WithThreads returns the job with another number of threads.
func (j Job) WithThreads(threads int) Job {
	j.Threads = threads
	return j
}
