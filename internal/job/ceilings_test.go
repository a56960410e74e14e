package job

import (
	"slices"
	"testing"

	"widesel/internal/job/memory"
)

func TestCeilingsLeaveWhatTheRuntimeAndStacksDoNotTake(t *testing.T) {
	const mib, status = 1 << 20, "proc/self/status=Name:\twidesel\nVmSize:\t 1024000 kB\nVmData:\t 102400 kB\nThreads:\t5"
	limits := func(space, data string) string {
		return "proc/self/limits=Limit  Soft Limit  Hard Limit  Units\nMax data size  " + data + "  unlimited  bytes\n" +
			"Max stack size  8388608  unlimited  bytes\nMax address space  " + space + "  unlimited  bytes"
	}
	if got := system(status, limits("unlimited", "unlimited")).Ceilings(4); got != nil {
		t.Errorf("got %v", got)
	}
	s := system(status, limits("2097152000", "524288000"))
	for largeStacks, stacks := range map[bool]int64{false: 0, true: 80} {
		s.LargeStacks = largeStacks
		want := []memory.Ceiling{
			{Name: "ulimit -v", Limit: 2000 * mib, Room: (2000 - 1000 - 64 - stacks) * mib, CountsFiles: true},
			{Name: "ulimit -d", Limit: 500 * mib, Room: (500 - 100 - stacks) * mib},
		}
		if got := s.Ceilings(4); !slices.Equal(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}
