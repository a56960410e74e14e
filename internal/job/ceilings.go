package job

import (
	"cmp"
	"io/fs"
	"strings"

	"widesel/internal/job/memory"
)

// Ceilings returns the limits on address space and on data that are set, each with the room that it leaves a job
// of so many threads.
func (s System) Ceilings(threads int) (ceilings []memory.Ceiling) {
	const arena = 64 << 20 // The heap takes addresses in steps of this size.
	stacks := s.stacksToCome(threads)
	if limit := s.fact("limits", "Max address space"); limit > 0 {
		room := limit - s.fact("status", "VmSize:")<<10 - stacks - arena
		ceilings = append(ceilings, memory.Ceiling{Name: "ulimit -v", Limit: limit, Room: room, CountsFiles: true})
	}
	if limit := s.fact("limits", "Max data size"); limit > 0 {
		room := limit - s.fact("status", "VmData:")<<10 - stacks
		ceilings = append(ceilings, memory.Ceiling{Name: "ulimit -d", Limit: limit, Room: room})
	}
	return ceilings
}

// stacksToCome returns the bytes of stack for the threads that have yet to start.
func (s System) stacksToCome(workers int) int64 {
	const others = 11 // the runtime's own, and those that wait for the disk
	if !s.LargeStacks {
		return 0
	}
	each := cmp.Or(s.fact("limits", "Max stack size"), 2<<20)
	return each * max(int64(workers)+others-s.fact("status", "Threads:"), 0)
}

// fact returns the first number after a label in a file about the process, or 0 for "unlimited".
func (s System) fact(file, label string) int64 {
	text, _ := fs.ReadFile(s.Files, "proc/self/"+file)
	_, after, _ := strings.Cut(string(text), "\n"+label)
	if words := strings.Fields(after); len(words) > 0 {
		return number(words[0])
	}
	return 0
}
