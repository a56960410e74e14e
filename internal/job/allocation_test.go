package job

import (
	"strings"
	"testing"
	"testing/fstest"
)

// system takes NAME=VALUE for a variable, and PATH=CONTENT for a file.
func system(facts ...string) System {
	files, env := fstest.MapFS{"proc/meminfo": {Data: []byte("MemTotal:  67108864 kB\nMemFree: 1 kB\n")}}, map[string]string{}
	for _, fact := range facts {
		if name, value, _ := strings.Cut(fact, "="); strings.Contains(name, "/") {
			files[name] = &fstest.MapFile{Data: []byte(value + "\n")}
		} else {
			env[name] = value
		}
	}
	return System{files, func(name string) string { return env[name] }, 16, false}
}

func TestTheSmallestLimitWins(t *testing.T) {
	const v2, v1, gib = "proc/self/cgroup=0::/jobs/7/step", "proc/self/cgroup=4:memory:/job\n2:cpu,cpuacct:/job\n0::/", 1 << 30
	for name, c := range map[string]struct {
		System
		threads, memory Limit
	}{
		"no limits": {system(v2, "sys/fs/cgroup/jobs/memory.max=max", "sys/fs/cgroup/jobs/cpu.max=max 100000"),
			Limit{16, "the CPU affinity"}, Limit{64 * gib, "the machine"}},
		"a parent's": {system(v2, "sys/fs/cgroup/jobs/7/memory.max=2147483648", "sys/fs/cgroup/jobs/7/step/memory.max=max", "sys/fs/cgroup/jobs/cpu.max=250000 100000"),
			Limit{3, "the cgroup's cpu.max"}, Limit{2 * gib, "the cgroup's memory.max"}},
		"version 1": {system(v1, "sys/fs/cgroup/memory/job/memory.limit_in_bytes=1073741824", "sys/fs/cgroup/memory/memory.limit_in_bytes=9223372036854771712",
			"sys/fs/cgroup/cpu/job/cpu.cfs_quota_us=200000", "sys/fs/cgroup/cpu/job/cpu.cfs_period_us=100000",
			"sys/fs/cgroup/cpu/cpu.cfs_quota_us=-1", "sys/fs/cgroup/cpu/cpu.cfs_period_us=100000", "SLURM_MEM_PER_NODE=4096"),
			Limit{2, "the cgroup's cpu.cfs_quota_us"}, Limit{gib, "the cgroup's memory.limit_in_bytes"}},
		"for each CPU": {system("SLURM_CPUS_PER_TASK=4", "SLURM_CPUS_ON_NODE=8", "SLURM_MEM_PER_CPU=512"),
			Limit{4, "SLURM_CPUS_PER_TASK"}, Limit{2 * gib, "SLURM_MEM_PER_CPU"}},
		"submitted by a smaller job": {system("SLURM_MEM_PER_NODE=30", "SLURM_MEM_PER_CPU=1024"),
			Limit{16, "the CPU affinity"}, Limit{gib, "SLURM_MEM_PER_CPU"}},
		"a whole node": {system("SLURM_CPUS_ON_NODE=32", "SLURM_MEM_PER_NODE=0"), Limit{16, "the CPU affinity"}, Limit{64 * gib, "the machine"}},
	} {
		if threads, memory := c.Threads(), c.Memory(); threads != c.threads || memory != c.memory {
			t.Errorf("%s: %v and %v", name, threads, memory)
		}
	}
}

func TestArrayTask(t *testing.T) {
	array := func(id, least, most, step, count string) System {
		const p = "SLURM_ARRAY_TASK_"
		return system(p+"ID="+id, p+"MIN="+least, p+"MAX="+most, p+"STEP="+step, p+"COUNT="+count)
	}
	for want, s := range map[int]System{1: array("0", "0", "3", "1", "4"), 4: array("4", "1", "4", "1", "4"), 3: array("20", "10", "25", "5", "4")} {
		if index, count, err := s.ArrayTask(); index != want || count != 4 || err != nil {
			t.Errorf("task %d of %d (error %v), want %d of 4", index, count, err, want)
		}
	}
	for _, s := range []System{system(), array("7", "1", "7", "1", "3")} {
		if _, _, err := s.ArrayTask(); err == nil {
			t.Error("no error")
		}
	}
}
