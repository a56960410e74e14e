package store

import (
	"math"
	"math/bits"
	"unsafe"

	"widesel/internal/engine/kernel"
)

// A column of dosages holds whole multiples of 1/unit exactly, in a quarter of the memory of floats or less. It has the
// 2-bit code of each sample's nearest call, and then each one's signed offset from that, in one byte or two:
//
//	value = call + offset/unit

// NoDosage stands for a missing one.
const NoDosage = -1

// MaxUnit is the finest division of an allele that CopyDosages takes.
const MaxUnit = 1<<16 - 1

// CopyDosages stores the values counts[i]/unit, each of which is from 0 to 2, or NoDosage.
func (a *Arena) CopyDosages(counts []int32, unit int32) Column {
	n := len(counts)
	a.codes, a.offsets = zeroed(a.codes, kernel.Pad(n)/4), extended(a.offsets, n+4)
	var sizes uint32 // has each bit that any split has
	splits := a.splitsFor(unit)
	split := func(at int, four *[4]int32) {
		s0, s1, s2, s3 := splits[four[0]+1], splits[four[1]+1], splits[four[2]+1], splits[four[3]+1]
		a.codes[at/4] = byte(s0 | s1<<2 | s2<<4 | s3<<6)
		*(*[4]int16)(a.offsets[at:]) = [4]int16{int16(s0 >> 16), int16(s1 >> 16), int16(s2 >> 16), int16(s3 >> 16)}
		sizes |= s0 | s1 | s2 | s3
	}
	for at := 0; at+4 <= n; at += 4 {
		split(at, (*[4]int32)(counts[at:]))
	}
	if n%4 > 0 {
		last := [4]int32{2 * unit, 2 * unit, 2 * unit, 2 * unit} // whose code is 0
		copy(last[:], counts[n&^3:])
		split(n&^3, &last)
	}
	if sizes>>16 == 0 {
		return a.CopyCodes(a.codes[:PackedSize(n)])
	}
	c := Column{kind: Float64, unit: uint16(unit), width: 2}
	if bits.OnesCount16(c.unit) == 1 {
		c.kind = Float32
	}
	if sizes&wide == 0 {
		c.width = 1
	}
	block := a.alloc(c.size(n))
	c.data = unsafe.SliceData(block)
	if copy(block, a.codes); c.width == 2 {
		copy(offsetsOf[int16](c, n), a.offsets[:n])
		return c
	}
	narrow := offsetsOf[int8](c, n)
	for i, offset := range a.offsets[:n] {
		narrow[i] = int8(offset)
	}
	return c
}

// wide marks a split whose offset needs two bytes.
const wide = 1 << 15

// splitsFor returns, for NoDosage and then each count, its code in the lowest bits and its offset in the upper half.
func (a *Arena) splitsFor(unit int32) []uint32 {
	if a.splits[unit] == nil {
		splits := []uint32{uint32(CodeMissing)}
		for count := range 2*unit + 1 {
			call := (count + (unit-1)/2) / unit
			offset := count - call*unit
			splits = append(splits, uint32(offset)<<16|uint32(CodeOf(int(call))))
			if offset != int32(int8(offset)) {
				splits[count+1] |= wide
			}
		}
		if a.splits == nil {
			a.splits = map[int32][]uint32{}
		}
		a.splits[unit] = splits
	}
	return a.splits[unit]
}

// CopyDecimals is Copy for dosages that were written as text. It keeps them as such if they have up to four decimals.
func (a *Arena) CopyDecimals(values []float64) Column {
	a.counts = extended(a.counts, len(values))
units:
	for _, unit := range []float64{100, 10_000} {
		for i, x := range values {
			count := math.Floor(x*unit + 0.5)
			switch {
			case math.IsNaN(x):
				count = NoDosage
			case count/unit != x || x > 2 || math.Signbit(x):
				continue units
			}
			a.counts[i] = int32(count)
		}
		return a.CopyDosages(a.counts, int32(unit))
	}
	return a.Copy(values)
}

func (c Column) isDosage() bool { return c.width > 0 }

func offsetsOf[T int8 | int16](c Column, n int) []T {
	return unsafe.Slice((*T)(unsafe.Add(unsafe.Pointer(c.data), kernel.Pad(n)/4)), kernel.Pad(n))
}

// countAt returns a row's value times the unit, or NoDosage, which a negative row has too.
func (c Column) countAt(n, row int) int32 {
	if row < 0 {
		return NoDosage
	}
	code := kernel.CodeAt(c.Codes(n), row)
	count := [4]int32{CodeTwo: 2, CodeOne: 1}[code] * int32(c.unit)
	switch {
	case code == CodeMissing:
		return NoDosage
	case c.width == 1:
		return count + int32(offsetsOf[int8](c, n)[row])
	}
	return count + int32(offsetsOf[int16](c, n)[row])
}

func (c Column) dosageAt(n, row int) float64 {
	if count := c.countAt(n, row); count != NoDosage {
		return float64(count) / float64(c.unit)
	}
	return math.NaN()
}

func (a *Arena) reorderDosages(c Column, n int, rows []int32) Column {
	a.counts = extended(a.counts, len(rows))
	for i, row := range rows {
		a.counts[i] = c.countAt(n, int(row))
	}
	return a.CopyDosages(a.counts, int32(c.unit))
}

// centreDosages sets dst to (value − shift) × scale, or to 0 where the value is missing, from some row of n on. Both from
// and len(dst) are multiples of kernel.Lanes.
func (c Column) centreDosages(dst []float64, n, from int, shift, scale float64) {
	table := [4]float64{CodeTwo: (2 - shift) * scale, CodeOne: (1 - shift) * scale, CodeZero: -shift * scale}
	codes, step := &c.Codes(n)[from/4], scale/float64(c.unit)
	if c.width == 1 {
		kernel.Dosages(dst, codes, &table, offsetsOf[int8](c, n)[from:], step)
	} else {
		kernel.Dosages(dst, codes, &table, offsetsOf[int16](c, n)[from:], step)
	}
	clear(dst[min(len(dst), n-from):])
}

// sumDosages is sumFloats for dosages.
func sumDosages(x *standardised, c Column, b *surveyBuffers) moments {
	rows := x.matrix.Samples
	observed := float64(x.n) - kernel.DotCodes(c.data, nil, &[4]float64{CodeMissing: 1}, x.counts)
	if observed == 0 {
		return moments{}
	}
	c.centreDosages(b.centred, rows, 0, 0, 1)
	sum := kernel.Dot(b.centred, x.counts)
	c.centreDosages(b.centred, rows, 0, sum/observed, 1)
	kernel.Multiply(b.weighted, b.centred, x.counts)
	squares := kernel.Dot(b.weighted, b.centred)
	if squares < 1e-12 { // Two values that differ give at least 1/(2 unit²).
		squares = 0
	}
	return moments{observed: observed, sum: sum, mean: sum / observed, squares: squares}
}
