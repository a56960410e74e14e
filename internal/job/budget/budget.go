// Package budget keeps the process's resident memory under a limit. Without a call of Start there is none.
//
// The heap may take 70% of the limit. A matrix that does not fit beside it lies in mapped files: the input
// itself, or scratch files that it was spilled to. Whenever the process nears the limit, all their pages are
// given back, and those still needed are faulted in again from the system's cache or the disk.
package budget

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync"
	"sync/atomic"
	"time"
	"unsafe"
)

// Shares of the limit.
const (
	heapShare  = 0.7
	trimShare  = 0.85 // resident memory at which mapped pages are given back
	slabsShare = 0.25 // for columns on the heap; any more are spilled
)

// Base is the heap that the program needs before it has read anything.
const Base = 24 << 20

var (
	limit     atomic.Int64
	streaming atomic.Bool
	planned   atomic.Bool
	mappings  struct {
		sync.Mutex
		all map[*byte][]byte
	}
)

// Start sets the limit, and the folder for scratch files. The context that it returns is cancelled, with a
// cause, if the heap alone outgrows the limit. Call stop to lift the limit again.
func Start(ctx context.Context, bytes int64, tmp string) (_ context.Context, stop func(), err error) {
	limit.Store(bytes)
	if err := check(Base); err != nil {
		limit.Store(0)
		return nil, nil, err
	}
	spill.start(tmp)
	before := debug.SetMemoryLimit(heapLimit())
	ctx, cancel := context.WithCancelCause(ctx)
	go watch(ctx, cancel)
	return ctx, func() {
		cancel(nil)
		limit.Store(0)
		streaming.Store(false)
		planned.Store(false)
		debug.SetMemoryLimit(before)
	}, nil
}

// watch covers the code that touches mapped files without calling Trim, such as the readers.
func watch(ctx context.Context, cancel context.CancelCauseFunc) {
	const fastest, shortest = 20e9, 4 * time.Millisecond // bytes a second at which memory can be touched
	for bytes := limit.Load(); ; {
		total, _ := resident()
		safe := time.Duration((heapShare*float64(bytes) - float64(total)) / fastest * float64(time.Second))
		select {
		case <-ctx.Done():
			return
		case <-time.After(max(safe, shortest)):
		}
		if trim() > bytes {
			if debug.FreeOSMemory(); trim() > bytes {
				cancel(fmt.Errorf("this run needs more than %s of memory: raise --memory, or convert a large table to .arrow first", Size(bytes)))
			}
		}
	}
}

func heapLimit() int64 { return int64(heapShare * float64(limit.Load())) }

func check(need int64) error {
	if limit.Load() == 0 || need <= heapLimit() {
		return nil
	}
	least := Size(math.Ceil(float64(need)/heapShare/(1<<20))) << 20
	return fmt.Errorf("%s of memory is too little: this run needs at least --memory %s", Size(limit.Load()), least)
}

// Plan is told how much heap a run needs besides its matrix. It returns an error with the least limit that
// would do, if this one does not. Otherwise it decides whether the matrix is to be streamed.
func Plan(need int64) error {
	mappings.Lock()
	defer mappings.Unlock()
	mapped := int64(0)
	for _, data := range mappings.all {
		mapped += int64(len(data))
	}
	need += Base
	if onHeap := spill.onHeap.Load(); need+onHeap > heapLimit() { // the columns take their share of a larger limit too
		need = min(need+onHeap, int64(float64(need)*heapShare/(heapShare-slabsShare)))
	}
	streaming.Store(limit.Load() > 0 && mapped > 0 && float64(mapped+spill.onHeap.Load()+2*need) > trimShare*float64(limit.Load()))
	planned.Store(true)
	return check(need)
}

// Streaming reports whether the matrix is too large to stay resident. What is used again and again should then be copied.
func Streaming() bool { return streaming.Load() }

// Affords reports whether so much may be spent on speed alone. Unlike Room, it gives the same answer in every run.
func Affords(bytes int64) bool { return limit.Load() == 0 || !Streaming() && bytes <= limit.Load()/8 }

// Room returns how much more the heap may hold, after collecting its garbage if that seems less than wanted.
func Room(wanted int64) int64 {
	if limit.Load() == 0 {
		return math.MaxInt64
	}
	room := func() int64 {
		sample := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
		metrics.Read(sample)
		return heapLimit()*9/10 - int64(sample[0].Value.Uint64()) // the collector needs some slack
	}
	for i := 0; i < 2 && room() < wanted; i++ { // the readers' pools of buffers outlive one collection
		runtime.GC()
	}
	return room()
}

// Track is told of a mapped file, whose pages may be dropped at any time. Call forget before unmapping it.
func Track(data []byte) (forget func()) {
	mappings.Lock()
	defer mappings.Unlock()
	if mappings.all == nil {
		mappings.all = map[*byte][]byte{}
	}
	mappings.all[&data[0]] = data
	return func() {
		mappings.Lock()
		defer mappings.Unlock()
		delete(mappings.all, &data[0])
	}
}

// Mapping returns the mapped file that a byte lies in, or nil. It is quickest if that is the one given.
func Mapping(at *byte, likely []byte) []byte {
	holds := func(data []byte) bool {
		return uintptr(unsafe.Pointer(at))-uintptr(unsafe.Pointer(unsafe.SliceData(data))) < uintptr(len(data))
	}
	if holds(likely) {
		return likely
	}
	mappings.Lock()
	defer mappings.Unlock()
	for _, data := range mappings.all {
		if holds(data) {
			return data
		}
	}
	return nil
}

// Trim gives back the mapped pages if the process is near its limit. Code that touches many calls it as it goes.
func Trim() {
	if Streaming() || !planned.Load() && limit.Load() > 0 {
		trim()
	}
}

// trim returns the resident memory that is not mapped from files.
func trim() (own int64) {
	share := trimShare
	if !planned.Load() { // a reader's heap grows by leaps, and it has no use for what it has read
		share = heapShare
	}
	near := func() bool {
		var total int64
		total, own = resident()
		return float64(total) > share*float64(limit.Load())
	}
	if near() {
		mappings.Lock()
		defer mappings.Unlock()
		if near() { // unless another thread has just done it
			for _, data := range mappings.all {
				drop(data)
			}
		}
	}
	return own
}
