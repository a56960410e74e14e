package store

import (
	"math"
	"slices"
	"unsafe"

	"widesel/internal/engine/kernel"
	"widesel/internal/job/memory"
)

// Arena makes columns, and owns the memory of those that cannot be used where they lie. It allocates
// in slabs, not once a column. The zero value is ready; use one Arena per goroutine.
type Arena struct {
	// Memory decides where the columns lie. It may be nil.
	Memory *memory.Budget

	free    []byte
	slab    int
	touched int    // values borrowed since the last trim
	file    []byte // the mapped file that was last borrowed from

	// These are scratch memory.
	codes   []byte
	offsets []int16
	counts  []int32
	splits  map[int32][]uint32 // by unit
}

const (
	firstSlab = 1 << 12
	maxSlab   = 1 << 22
)

// alloc returns size zeroed bytes, aligned for float64 and followed by slack readable bytes.
func (a *Arena) alloc(size int) []byte {
	step := (size + 7) &^ 7
	if len(a.free) < step+slack {
		a.slab = min(max(2*a.slab, firstSlab), maxSlab)
		a.free = a.Memory.Slab(max(a.slab/max(step, 1), 1)*step + slack)
	}
	a.Memory.Count(size)
	block := a.free[:size]
	a.free = a.free[step:]
	return block
}

// Copy stores values, NaN for missing, in the narrowest kind that holds them exactly.
func (a *Arena) Copy(values []float64) Column {
	if c, ok := tryPack(a, values); ok {
		return c
	}
	n := len(values)
	for _, x := range values {
		if float64(float32(x)) != x && !math.IsNaN(x) {
			c := Column{data: unsafe.SliceData(a.alloc(8 * n)), kind: Float64}
			copy(c.float64s(n), values)
			return c
		}
	}
	c := Column{data: unsafe.SliceData(a.alloc(4 * n)), kind: Float32}
	narrow := c.float32s(n)
	for i, x := range values {
		narrow[i] = float32(x)
	}
	return c
}

// CopyCodes stores a copy of packed codes.
func (a *Arena) CopyCodes(codes []byte) Column {
	own := a.alloc(len(codes))
	copy(own, codes)
	return Column{data: unsafe.SliceData(own), kind: Packed}
}

// BorrowCodes uses packed codes where they lie, such as in a mapped file. Kernels read a little past
// a column's end, so one with too little capacity after it is copied instead.
func (a *Arena) BorrowCodes(codes []byte) Column {
	if cap(codes)-len(codes) < slack || !a.mayBorrow(unsafe.SliceData(codes), len(codes)) {
		return a.CopyCodes(codes)
	}
	return Column{data: unsafe.SliceData(codes), kind: Packed}
}

// TryBorrow uses values where they lie, NaN for missing, unless they can be packed. It reports false if one is infinite. It also leaves
// to Copy any doubles that single precision holds exactly, so that a feature is stored alike whatever format it came in.
func TryBorrow[T float32 | float64](a *Arena, values []T) (_ Column, ok bool) {
	a.touched += len(values)
	if a.touched > 1<<17 {
		a.touched = 0
		a.Memory.Trim()
	}
	if !noneInfinite(values) { // This comes first, since its kernel brings the values into the cache the fastest.
		return Column{}, false
	}
	if c, ok := tryPack(a, values); ok {
		return c, true
	}
	c := Column{data: (*byte)(unsafe.Pointer(&values[0])), kind: Float64}
	if unsafe.Sizeof(values[0]) == 4 {
		c.kind = Float32
	}
	needsDouble := func(x T) bool { return T(float32(x)) != x && !math.IsNaN(float64(x)) }
	if c.kind == Float64 && !slices.ContainsFunc(values, needsDouble) {
		return Column{}, false
	}
	if bytes := c.bytes(len(values)); !a.mayBorrow(c.data, len(bytes)) {
		c.data = unsafe.SliceData(a.alloc(len(bytes)))
		copy(c.bytes(len(values)), bytes)
	}
	return c, true
}

// mayBorrow reports whether a column can stay where it is: in a mapped file, or on the heap while that has room.
func (a *Arena) mayBorrow(data *byte, size int) bool {
	a.file = a.Memory.Mapping(data, a.file)
	if a.file != nil {
		return true
	}
	if !a.Memory.Hold(size) {
		return false
	}
	a.Memory.Count(size)
	return true
}

// Reorder returns a copy of c, a column of n samples, whose i-th value is the rows[i]-th of c, or
// missing where rows[i] is negative.
func (a *Arena) Reorder(c Column, n int, rows []int32) Column {
	if c.isDosage() {
		return a.reorderDosages(c, n, rows)
	}
	out := Column{kind: c.kind}
	switch c.kind {
	case Packed:
		dst := a.alloc(PackedSize(len(rows)))
		kernel.GatherCodes(dst, c.Codes(n), rows)
		out.data = unsafe.SliceData(dst)
	case Float32:
		out.data = unsafe.SliceData(a.alloc(4 * len(rows)))
		gather(out.float32s(len(rows)), c.float32s(n), rows)
	case Float64:
		out.data = unsafe.SliceData(a.alloc(8 * len(rows)))
		gather(out.float64s(len(rows)), c.float64s(n), rows)
	}
	return out
}

func gather[From, To float32 | float64](dst []To, src []From, rows []int32) {
	for i, row := range rows {
		if row < 0 {
			dst[i] = To(math.NaN())
		} else {
			dst[i] = To(src[row])
		}
	}
}

// The second and third bits of a double tell 0, 1, 2 and NaN apart, without a branch that would be mispredicted.
var (
	valueByBits = [4]float64{0, 1, 2, 0}
	codeByBits  = [4]byte{CodeZero, CodeOne, CodeTwo, CodeMissing}
)

// tryPack stores values as 2-bit codes, if each is 0, 1, 2 or NaN.
func tryPack[T float32 | float64](a *Arena, values []T) (_ Column, ok bool) {
	a.codes = extended(a.codes, PackedSize(len(values)))
	codes, four := a.codes, byte(0)
	for i, value := range values {
		x := float64(value)
		bits := math.Float64bits(x) >> 61 & 3
		if x != valueByBits[bits] && !math.IsNaN(x) {
			return Column{}, false
		}
		four = four>>2 | codeByBits[bits]<<6
		codes[i>>2] = four
	}
	if last := len(values) % 4; last > 0 {
		codes[len(codes)-1] >>= 8 - 2*last
	}
	return a.CopyCodes(codes), true
}

// noneInfinite reports whether every value is finite or NaN.
func noneInfinite[T float32 | float64](values []T) bool {
	var part [8 * kernel.Lanes]float64
	for some := range slices.Chunk(values, len(part)) {
		kernel.Centre(part[:], some, 0, 1)
		if low, high := kernel.Extremes(part[:kernel.Pad(len(some))]); math.IsInf(low, 0) || math.IsInf(high, 0) {
			return false
		}
	}
	return true
}
