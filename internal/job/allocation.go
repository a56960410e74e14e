package job

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path"
	"runtime"
	"slices"
	"strconv"
	"strings"
)

// Limit is an amount, and what set it.
type Limit struct {
	Value int64
	From  string
}

// lower takes a positive value that is the first or the least so far.
func (l *Limit) lower(value int64, from string) {
	if value > 0 && (l.Value == 0 || value < l.Value) {
		*l = Limit{value, from}
	}
}

// System is where limits are read from.
type System struct {
	Files      fs.FS // from the root
	Getenv     func(string) string
	Processors int // that the process may run on
	// LargeStacks is set if each thread reserves a stack of the size that ulimit -s says.
	LargeStacks bool
}

// Host returns the system that the process runs on.
func Host() System { return System{os.DirFS("/"), os.Getenv, runtime.NumCPU(), largeStacks} }

// Threads returns the least number of processors that any source allows.
func (s System) Threads() (l Limit) {
	l.lower(s.slurmCPUs())
	for _, dir := range s.cgroups("") {
		l.lower(quota(s.words(dir, "cpu.max")), "the cgroup's cpu.max")
	}
	for _, dir := range s.cgroups("cpu") {
		l.lower(quota(append(s.words(dir, "cpu.cfs_quota_us"), s.words(dir, "cpu.cfs_period_us")...)), "the cgroup's cpu.cfs_quota_us")
	}
	l.lower(int64(s.Processors), "the CPU affinity")
	return l
}

// Memory returns the least number of bytes that any source allows, or 0 if none is known.
func (s System) Memory() (l Limit) {
	l.lower(s.slurmMemory())
	for _, source := range [][2]string{{"", "memory.max"}, {"", "memory.high"}, {"memory", "memory.limit_in_bytes"}} {
		for _, dir := range s.cgroups(source[0]) {
			l.lower(number(strings.Join(s.words(dir, source[1]), "")), "the cgroup's "+source[1])
		}
	}
	if info := s.words("proc", "meminfo"); len(info) > 1 && info[0] == "MemTotal:" {
		l.lower(number(info[1])<<10, "the machine")
	}
	return l
}

// slurmMemory returns the job's memory. Slurm sets one of two variables, and leaves the other as it was in any job
// that submitted this one. Nothing tells which is which, but a job that only submits others is the smaller.
func (s System) slurmMemory() (int64, string) {
	cpus, _ := s.slurmCPUs()
	perNode := number(s.Getenv("SLURM_MEM_PER_NODE")) << 20
	perCPU := number(s.Getenv("SLURM_MEM_PER_CPU")) << 20
	if all := perCPU * max(cpus, 1); all > perNode {
		return all, "SLURM_MEM_PER_CPU"
	}
	return perNode, "SLURM_MEM_PER_NODE"
}

// MemoryInDoubt reports whether Slurm's variables give two amounts, of which Memory takes the larger.
func (s System) MemoryInDoubt() bool {
	return number(s.Getenv("SLURM_MEM_PER_NODE")) > 0 && number(s.Getenv("SLURM_MEM_PER_CPU")) > 0
}

func (s System) slurmCPUs() (int64, string) {
	for _, name := range []string{"SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"} {
		if cpus := number(s.Getenv(name)); cpus > 0 {
			return cpus, name
		}
	}
	return 0, ""
}

// ArrayTask returns the place of this task in its Slurm job array, from 1, and the number of tasks.
func (s System) ArrayTask() (index, count int, err error) {
	get := func(name string) int { return int(number(s.Getenv("SLURM_ARRAY_TASK_" + name))) }
	count, step := get("COUNT"), max(get("STEP"), 1)
	switch {
	case count == 0:
		return 0, 0, errors.New("this is no task of a Slurm job array: submit it with sbatch --array=1-N, or give I/N")
	case get("MAX")-get("MIN") != (count-1)*step:
		return 0, 0, fmt.Errorf("the %d tasks of this array are not evenly spaced: give $SLURM_ARRAY_TASK_ID/N", count)
	}
	return (get("ID")-get("MIN"))/step + 1, count, nil
}

// cgroups returns the folders of the process's cgroup and of those above it, whose limits apply too. The
// controller is "" for version 2.
func (s System) cgroups(controller string) (dirs []string) {
	text, _ := fs.ReadFile(s.Files, "proc/self/cgroup")
	for line := range strings.Lines(string(text)) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) < 3 || !slices.Contains(strings.Split(fields[1], ","), controller) {
			continue
		}
		for group := path.Join("/", fields[2]); ; group = path.Dir(group) {
			if dirs = append(dirs, path.Join("sys/fs/cgroup", controller, group)); group == "/" {
				break
			}
		}
	}
	return dirs
}

// words returns those of a file, or none if it cannot be read.
func (s System) words(dir, name string) []string {
	text, _ := fs.ReadFile(s.Files, path.Join(dir, name))
	return strings.Fields(string(text))
}

// number returns 0 for anything but a number, such as "max".
func number(text string) int64 {
	n, err := strconv.ParseInt(text, 10, 64)
	if err != nil {
		return 0
	}
	return n
}

// quota returns the processors that a quota and a period amount to, rounded up, or 0 for no limit.
func quota(words []string) int64 {
	if len(words) != 2 || number(words[0]) <= 0 || number(words[1]) <= 0 {
		return 0
	}
	return int64(math.Ceil(float64(number(words[0])) / float64(number(words[1]))))
}
