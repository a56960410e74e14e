package main

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"widesel/internal/job"
	"widesel/internal/job/limit"
	"widesel/internal/job/memory"
	"widesel/internal/job/work"
	"widesel/internal/run"
)

func init() { job.SpareAddresses() }

type resourceFlags struct {
	threads *int
	memory  memory.Size
	tmp     string
}

// addResourceFlags adds the flags for memory, which go with the one for threads.
func addResourceFlags(cmd *cobra.Command, threads *int) *resourceFlags {
	r := &resourceFlags{threads: threads}
	cmd.Flags().Var(&checked{"SIZE", "", func(text string) (err error) {
		r.memory, err = memory.ParseSize(text)
		return err
	}, nil}, "memory", "most memory to use, as 8G or 500M (default: the job's allocation)")
	cmd.Flags().StringVar(&r.tmp, "tmp", "", "`FOLDER` for data that do not fit in memory (default: $TMPDIR)")
	return r
}

func (r *resourceFlags) resolve() run.Resources {
	return run.NewResources(*r.threads, r.memory, r.tmp)
}

// shard accepts I/N, or the word slurm for this task's place in its job array.
func shard(s *work.Shard) *checked {
	return &checked{"I/N|slurm", "", func(text string) (err error) {
		if text == "slurm" {
			s.Index, s.Count, err = job.Host().ArrayTask()
		} else if _, bad := fmt.Sscanf(text+"\n", "%d/%d\n", &s.Index, &s.Count); bad != nil || s.Index < 1 || s.Index > s.Count {
			err = errors.New("give I/N with I from 1 to N, or slurm")
		}
		s.Index--
		return cmp.Or(err, limit.Check("the number of shards", s.Count, limit.Shards))
	}, []string{"slurm"}}
}
