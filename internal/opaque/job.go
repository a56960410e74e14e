package opaque

import "widesel/internal/job"

// Job is the Field by which a public package's settings carry the command's memory budget and saved work.
// Left at zero, it limits and saves nothing.
type Job = Field[job.Job]

// JobOf returns the job that some settings carry, with the number of threads that they give.
func JobOf(settings interface{ get() job.Job }, threads int) job.Job {
	return settings.get().WithThreads(threads)
}
