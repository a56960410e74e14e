package memory

import (
	"errors"
	"fmt"
	"math"
)

// Shortage refuses a run, and names a limit under which it goes through.
type Shortage struct{ asked, enough Size }

func (s Shortage) Error() string {
	return fmt.Sprintf("%s of memory is too little: this run needs at least --memory %s", s.asked, s.enough)
}

// Forecast returns the heap that a command takes at its height on a matrix of some shape, besides what the readers hold.
type Forecast func(samples, features int64) int64

// Expect gives the budget the command's forecast, before anything is read. A refusal allows for all of that, so that
// the next run is not refused at a later stage.
func (b *Budget) Expect(f Forecast) {
	if b != nil {
		b.forecast = f
	}
}

// Input is a file as its reader will hold it.
type Input struct {
	Samples, Features int
	// Heap is the bytes of its names and cells.
	Heap int64
	// Decoded is set if its values cannot be used where they lie.
	Decoded bool
}

// inputs is the total of the files so far.
type inputs struct {
	samples, features, heap int64
	decoded, refused        bool
}

// Holds reports whether a reader may have so much more on the heap. If not, it should keep nothing more, measure the
// rest of its file, and call Admit for the refusal.
func (b *Budget) Holds(heap int64) bool {
	if b == nil {
		return true
	}
	b.admitting.Lock()
	defer b.admitting.Unlock()
	return !b.inputs.refused && base+b.inputs.heap+heap+b.heapColumns() <= b.heapLimit()
}

// Admit reserves the heap for a file, or refuses it. Later files are then refused too, and each refusal allows for all so far.
func (b *Budget) Admit(in Input) error {
	if b == nil {
		return nil
	}
	holds := b.Holds(in.Heap)
	b.admitting.Lock()
	total := &b.inputs
	total.samples = max(total.samples, int64(in.Samples))
	total.features += int64(in.Features)
	total.heap += in.Heap
	total.decoded = total.decoded || in.Decoded
	total.refused = !holds
	b.admitting.Unlock()
	if holds {
		return nil
	}
	return b.refuse(0)
}

func (b *Budget) admitted() inputs {
	b.admitting.Lock()
	defer b.admitting.Unlock()
	return b.inputs
}

// Need is Fits for work that cannot be cut short: it returns nil or a refusal.
func (b *Budget) Need(bytes int64) error {
	if b.Fits(bytes) {
		return nil
	}
	return b.refuse(b.planned().fixed + bytes)
}

// Outgrown is the refusal of a fit whose need shows only as it goes. It names an amount that at least doubles the fit's room.
func (b *Budget) Outgrown() error {
	p := b.planned()
	if p == nil {
		return errors.New(b.Remedy())
	}
	return b.refuse(p.fixed + 2*p.spare)
}

// ExpectCopies says that more columns will be made once the data are read, which may take their whole share.
func (b *Budget) ExpectCopies() {
	if b != nil {
		b.copying.Store(true)
	}
}

// Afford is Plan for a command that makes no fit, and needs so much heap besides its inputs.
func (b *Budget) Afford(heap int64) error {
	if b == nil {
		return nil
	}
	if base+b.admitted().heap+heap+b.heapColumns() <= b.heapLimit() && b.limit <= b.asked {
		return nil
	}
	return b.refuse(heap)
}

// refuse returns the error for a run that needs so much heap besides its inputs.
func (b *Budget) refuse(need int64) error {
	in, columns := b.admitted(), b.columns.Load()
	if in.refused && in.decoded { // Not all have been counted.
		columns = 8 * in.samples * in.features
	}
	if b.copying.Load() {
		columns = math.MaxInt64 / 2
	}
	if b.forecast != nil {
		need = max(need, b.forecast(in.samples, in.features))
	}
	need += base + in.heap
	// Under a larger limit the columns take their share of it, unless they all fit in less.
	return b.check(min(need+columns, int64(float64(need)*heapShare/(heapShare-columnsShare))+1))
}

// check words the refusal of a heap, by whichever of the ceilings and the limit is at fault.
func (b *Budget) check(heap int64) error {
	if err := b.admit(heap, b.mapped.Load()); err != nil && heap <= int64(heapShare*float64(b.asked)) {
		return err
	}
	const mebibyte = 1 << 20
	enough := max(Size(math.Ceil(float64(heap)/heapShare/mebibyte)), Size(b.asked)/mebibyte+1, Reading/mebibyte) * mebibyte
	return Shortage{Size(b.asked), enough}
}
