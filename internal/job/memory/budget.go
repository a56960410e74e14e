// Package memory keeps a job within a limit, and maps files.
//
// The heap may take 70% of the limit. A matrix that does not fit beside it lies in mapped files: the input
// itself, or scratch files that it was spilled to. Whenever the process nears the limit, all their pages are
// given back, and those still needed are faulted in again from the system's cache or the disk.
//
// What a fit may do is decided by arithmetic on the limit and the size of the data, never by the state of the
// heap. So the same command always ends at the same step.
package memory

import (
	"cmp"
	"errors"
	"os"
	"runtime"
	"sync"
	"sync/atomic"
)

// Shares of the limit.
const (
	heapShare    = 0.7
	trimShare    = 0.85 // resident memory at which mapped pages are given back
	columnsShare = 0.25 // for columns on the heap; any more are spilled
)

// base is what the program needs before it has read anything: its own code, and a little heap.
const base = 24 << 20

// Reading is the most memory that the program and the buffers of its readers take, before the size of the data is known.
const Reading = 64 << 20

// ErrRefit reports a fit to resampled data that needs more than the budget. Unlike a path, it cannot simply end there.
var ErrRefit = errors.New("a fit to resampled data outgrew the memory")

// Budget is one job's memory. nil has no limit. It is safe for concurrent use.
type Budget struct {
	// limit is what was asked for, or less under a ceiling. It is more only on the way to a refusal.
	asked, limit int64
	ceilings     []Ceiling
	tmp          string

	// columns counts the bytes of the columns that do not lie in an input file, and onHeap the heap given to them.
	columns, onHeap atomic.Int64
	// plan is nil while the data are being read.
	plan atomic.Pointer[plan]

	forecast  Forecast // may be nil
	admitting sync.Mutex
	inputs    inputs

	// stride is how much of the mapped files one thread may bring in between calls of Trim.
	stride atomic.Int64
	// passing is set by PassThrough, and copying by ExpectCopies.
	passing, copying atomic.Bool

	mapping  sync.Mutex
	mappings map[*byte][]byte
	mapped   atomic.Int64 // their bytes

	spilling sync.Mutex
	scratch  []byte // the unused end of the latest scratch file
}

type plan struct {
	fixed     int64
	spare     int64 // for the fits
	streaming bool
}

// NewBudget returns a budget of some bytes, with a folder for scratch files, or "" for the system's. It is
// smaller if a ceiling allows no more.
func NewBudget(limit int64, tmp string, ceilings ...Ceiling) (*Budget, error) {
	b := &Budget{asked: limit, limit: limit, ceilings: ceilings, tmp: cmp.Or(tmp, os.TempDir()), mappings: map[*byte][]byte{}}
	if base > int64(heapShare*float64(limit)) { // No run fits, but only its data can show how much it needs.
		b.limit = Reading
	}
	b.limit = b.own()
	b.stride.Store(int64((1-trimShare)*float64(b.limit)) / int64(2*runtime.GOMAXPROCS(0)))
	if err := b.admit(base, 0); err != nil {
		return nil, err
	}
	return b, nil
}

func (b *Budget) heapLimit() int64 { return int64(heapShare * float64(b.own())) }

// heapColumns returns the bytes of the columns that are not spilled.
func (b *Budget) heapColumns() int64 {
	share := int64(columnsShare * float64(b.limit))
	if b.copying.Load() {
		return share
	}
	return min(b.columns.Load(), share)
}

// Plan divides the budget once the data are read. fixed is the heap that the run holds throughout, besides its
// inputs, and fit what its smallest fit takes. If the limit is too small, the error gives one that would do.
func (b *Budget) Plan(fixed, fit int64) error {
	if b == nil {
		return nil
	}
	columns, held := b.heapColumns(), base+b.admitted().heap+fixed
	if held+fit+columns > b.heapLimit() || b.limit > b.asked {
		return b.refuse(fixed + fit)
	}
	mapped := max(b.mapped.Load(), b.columns.Load()-columns) // Some may have yet to be spilled.
	b.plan.Store(&plan{
		fixed:     fixed,
		spare:     b.heapLimit() - held - columns,
		streaming: mapped > 0 && float64(mapped+columns+2*(held+fit)) > trimShare*float64(b.limit),
	})
	return nil
}

func (b *Budget) planned() *plan {
	if b == nil {
		return nil
	}
	return b.plan.Load()
}

// Streaming reports whether the matrix is too large to stay resident. What is used again and again should then be copied.
func (b *Budget) Streaming() bool {
	p := b.planned()
	return p != nil && p.streaming
}

// Affords reports whether so much may be spent on speed alone.
func (b *Budget) Affords(bytes int64) bool { return b == nil || !b.Streaming() && bytes <= b.limit/8 }

// Fits reports whether a fit may take so much in all.
func (b *Budget) Fits(bytes int64) bool {
	p := b.planned()
	return p == nil || bytes <= p.spare
}

// Together returns how many of some fits may run at once, if each takes so much. It is at least 1.
func (b *Budget) Together(fits int, each int64) int {
	p := b.planned()
	if p == nil {
		return max(1, fits)
	}
	return int(max(1, min(int64(fits), p.spare/max(each, 1))))
}
