package parallel

import (
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"time"
)

// Team runs rounds of tasks that take only microseconds, for which waking a goroutine would be too slow. Its helpers
// spin between rounds, so it should be closed as soon as they end.
//
// Each member has the same tasks in every round, and so finds their memory in its own cache. The leader then takes any
// that have not been started, so a helper that has no processor holds up nobody.
type Team struct {
	task    func(i int)
	members int
	// round counts those begun, and is −1 once the team is closed. started has the latest round of each task.
	round, done padded
	started     []padded
	crash       atomic.Pointer[Panic]
	helpers     sync.WaitGroup
}

// padded has a line of the cache to itself.
type padded struct {
	atomic.Int64
	_ [120]byte
}

// NewTeam returns a team whose rounds each call task(i) for i in [0, count).
func NewTeam(threads, count int, task func(i int)) *Team {
	t := &Team{task: task, members: max(1, min(Threads(threads), count, runtime.NumCPU())), started: make([]padded, count)}
	for member := 1; member < t.members; member++ {
		t.helpers.Go(func() { t.help(member) })
	}
	return t
}

// Run does one round. A task's panic is raised again here.
func (t *Team) Run() {
	round, count := t.round.Add(1), len(t.started)
	done := t.share(0, round)
	for i := count - 1; i >= count/t.members; i-- {
		done += t.try(i, round)
	}
	t.done.Add(done)
	spinUntil(func() bool { return t.done.Load() == round*int64(count) || t.crash.Load() != nil })
	if crash := t.crash.Load(); crash != nil {
		panic(crash)
	}
}

// Close ends the helpers.
func (t *Team) Close() {
	t.round.Store(-1)
	t.helpers.Wait()
}

func (t *Team) help(member int) {
	defer func() {
		if cause := recover(); cause != nil {
			t.crash.Store(Recovered(cause))
		}
	}()
	debug.SetPanicOnFault(true) // A mapped file may be cut short under a task.
	for round := int64(0); ; {
		spinUntil(func() bool { return t.round.Load() != round })
		if round = t.round.Load(); round < 0 {
			return
		}
		t.done.Add(t.share(member, round))
	}
}

// share does a member's own tasks, and returns how many were still to do.
func (t *Team) share(member int, round int64) (done int64) {
	for i := member * len(t.started) / t.members; i < (member+1)*len(t.started)/t.members; i++ {
		done += t.try(i, round)
	}
	return done
}

func (t *Team) try(i int, round int64) (done int64) {
	if t.started[i].Load() != round-1 || !t.started[i].CompareAndSwap(round-1, round) {
		return 0
	}
	t.task(i)
	return 1
}

// spinUntil gives up its processor if the wait is long, as it is when there are more threads than processors.
func spinUntil(ready func() bool) {
	const patience = 300_000
	for spins := 0; !ready(); spins++ {
		if spins > patience {
			time.Sleep(50 * time.Microsecond)
		}
	}
}
