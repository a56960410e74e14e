package memory

import (
	"context"
	"fmt"
	"runtime/debug"
	"sync"
	"time"
	"unsafe"
)

// Enforce holds the whole process to the budget until stop is called, so it is for a program that runs one job.
// The context that it returns is cancelled, with a cause, if the heap alone outgrows the limit.
func (b *Budget) Enforce(ctx context.Context) (_ context.Context, stop func()) {
	if b == nil {
		return ctx, func() {}
	}
	before := debug.SetMemoryLimit(b.collectorLimit())
	ctx, cancel := context.WithCancelCause(ctx)
	var watching sync.WaitGroup
	watching.Go(func() { b.watch(ctx, cancel) })
	return ctx, func() {
		cancel(nil)
		watching.Wait()
		debug.SetMemoryLimit(before)
	}
}

// code is about how much of the program's own file is resident.
const code = 22 << 20

// collectorLimit is the heap's share, or less if the program's code would not fit beside that.
func (b *Budget) collectorLimit() int64 {
	return min(b.heapLimit(), int64(trimShare*float64(b.own()))-code)
}

// watch covers the code that touches mapped files without calling Trim, such as the readers.
func (b *Budget) watch(ctx context.Context, cancel context.CancelCauseFunc) {
	const fastest = 20e9 // bytes a second at which memory can be touched
	const shortest = 4 * time.Millisecond
	heapLimit := b.collectorLimit()
	for {
		if now := b.collectorLimit(); now != heapLimit { // Under a ceiling, mapped files take from the heap.
			heapLimit = now
			debug.SetMemoryLimit(now)
		}
		total, _ := resident()
		safe := time.Duration(float64(heapLimit-total) / fastest * float64(time.Second))
		select {
		case <-ctx.Done():
			return
		case <-time.After(max(safe, shortest)):
		}
		if !b.isFull() {
			continue
		}
		debug.FreeOSMemory()
		if b.isFull() {
			cancel(b.outgrown())
		}
	}
}

// isFull gives back what mapped pages it must, and reports whether the heap and the code alone reach the limit.
func (b *Budget) isFull() bool {
	most := b.own()
	if b.planned() == nil {
		most = max(most, Reading)
	}
	if b.trim() <= most-code {
		return false
	}
	total, own := resident()
	return min(total, own+code) > most
}

// outgrown is the error of a heap that has passed the limit unforeseen, so that its need is not known.
func (b *Budget) outgrown() error {
	remedy := b.Remedy()
	if b.planned() == nil && b.columns.Load() > 0 {
		remedy += ", or convert a large table to .arrow first"
	}
	return fmt.Errorf("this run needs more than %s of memory: %s", Size(b.own()), remedy)
}

// track is told of a mapped file, whose pages may be dropped at any time. Call forget before unmapping it.
func (b *Budget) track(data []byte) (forget func()) {
	if b == nil {
		return func() {}
	}
	b.mapping.Lock()
	defer b.mapping.Unlock()
	b.mappings[&data[0]] = data
	b.mapped.Add(int64(len(data)))
	return func() {
		b.mapping.Lock()
		defer b.mapping.Unlock()
		delete(b.mappings, &data[0])
		b.mapped.Add(-int64(len(data)))
	}
}

// Mapping returns the budget's mapped file that a byte lies in, or nil. It is quickest if that is the one given.
func (b *Budget) Mapping(at *byte, likely []byte) []byte {
	holds := func(data []byte) bool {
		return uintptr(unsafe.Pointer(at))-uintptr(unsafe.Pointer(unsafe.SliceData(data))) < uintptr(len(data))
	}
	if b == nil {
		return nil
	}
	if holds(likely) {
		return likely
	}
	b.mapping.Lock()
	defer b.mapping.Unlock()
	for _, data := range b.mappings {
		if holds(data) {
			return data
		}
	}
	return nil
}

// Trim gives back the mapped pages if the process is near its limit. Code that touches many calls it as it goes.
func (b *Budget) Trim() {
	if b != nil && (b.planned() == nil || b.Streaming() || b.passing.Load()) {
		b.trim()
	}
}

// trim returns the resident memory that is not mapped from files.
func (b *Budget) trim() (own int64) {
	share := trimShare
	if b.planned() == nil { // a reader's heap grows by leaps, and it has no use for what it has read
		share = heapShare
	}
	near := func() bool {
		var total int64
		total, own = resident()
		return float64(total) > share*float64(b.limit) || b.passing.Load() && total-own > code+passingBytes
	}
	if !near() {
		return own
	}
	b.mapping.Lock()
	defer b.mapping.Unlock()
	if near() { // unless another thread has just done it
		for _, data := range b.mappings {
			drop(data)
		}
	}
	return own
}
