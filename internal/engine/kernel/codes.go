package kernel

import (
	"cmp"
	"encoding/binary"
	"math/bits"
	"unsafe"
)

// DotCodes returns Σ table[code i] v[i]. Meanwhile it fetches into the cache the codes that will be needed
// next, which may be nil.
func DotCodes(codes, next *byte, table *[4]float64, v []float64) float64 {
	return dotCodes64(codes, cmp.Or(next, codes), table, &v[0], len(v))
}

// AddCodes adds a table[code i] to each v[i].
func AddCodes(codes *byte, table *[4]float64, a float64, v []float64) {
	addCodes64(codes, table, a, &v[0], len(v))
}

// Slot32 returns where sample i lies in a single-precision vector. In this order a byte of codes serves one
// lane of four vectors, which takes a quarter fewer shuffles.
func Slot32(i int) int { return i&^63 | i&3<<4 | i>>2&15 }

// DotCodes32 is DotCodes in single precision.
func DotCodes32(codes, next *byte, table *[4]float32, v []float32) float32 {
	return dotCodes32(codes, cmp.Or(next, codes), table, &v[0], len(v))
}

// AddCodes32 adds a table[code i] w[i] to each v[i].
func AddCodes32(codes *byte, table *[4]float32, a float32, w, v []float32) {
	addCodes32(codes, table, a, &w[0], &v[0], len(v))
}

// StepCodes32 is AddCodes32 of one column and then DotCodes32 of another, in one pass over v. next may be nil. w may be
// shorter than v: it then has the last weights, and those before are 1.
func StepCodes32(added *byte, addedTable *[4]float32, a float32, w []float32, codes, next *byte, table *[4]float32, v []float32) float32 {
	return stepCodes32(added, addedTable, a, &w[0], codes, next, table, &v[0], len(v)-len(w), len(w))
}

// CountCodes counts the codes 1, 2 and 3 among those whose two bits are set in the mask, whose length is a
// multiple of Lanes.
func CountCodes(codes *byte, mask []byte) (missing, ones, zeros int) {
	return countCodes(codes, &mask[0], len(mask))
}

func stepCodes32Go(added *byte, addedTable *[4]float32, a float32, w *float32, codes, _ *byte, table *[4]float32, v *float32, ones, rest int) float32 {
	t, values, bytes := [4]float32{a * addedTable[0], a * addedTable[1], a * addedTable[2], a * addedTable[3]}, turns(v, ones+rest), unsafe.Slice(added, (ones+rest)/4)
	for i, b := range bytes[:ones/4] {
		x, at := &values[i/16], i&15
		x[0][at], x[1][at], x[2][at], x[3][at] = x[0][at]+t[b&3], x[1][at]+t[b>>2&3], x[2][at]+t[b>>4&3], x[3][at]+t[b>>6]
	}
	addCodes32Go(&bytes[ones/4], addedTable, a, w, &values[ones/Lanes][0][0], rest)
	return dotCodes32Go(codes, nil, table, v, ones+rest)
}

func countCodesGo(codes, mask *byte, bytes int) (missing, ones, zeros int) {
	const lowBits = 0x5555555555555555
	all, kept := unsafe.Slice(codes, bytes), unsafe.Slice(mask, bytes)
	for i := 0; i < bytes; i += 8 {
		word := binary.LittleEndian.Uint64(all[i:]) & binary.LittleEndian.Uint64(kept[i:])
		low, high := word&lowBits, word>>1&lowBits
		missing, ones, zeros = missing+bits.OnesCount64(low&^high), ones+bits.OnesCount64(high&^low), zeros+bits.OnesCount64(low&high)
	}
	return missing, ones, zeros
}

func dotCodes64Go(codes, _ *byte, table *[4]float64, v *float64, n int) float64 {
	var s0, s1, s2, s3 float64
	values := unsafe.Slice(v, n)
	for i, b := range unsafe.Slice(codes, n/4) {
		x := values[4*i : 4*i+4 : 4*i+4]
		s0 += table[b&3] * x[0]
		s1 += table[b>>2&3] * x[1]
		s2 += table[b>>4&3] * x[2]
		s3 += table[b>>6] * x[3]
	}
	return s0 + s1 + (s2 + s3)
}

func addCodes64Go(codes *byte, table *[4]float64, a float64, v *float64, n int) {
	t := [4]float64{a * table[0], a * table[1], a * table[2], a * table[3]}
	values := unsafe.Slice(v, n)
	for i, b := range unsafe.Slice(codes, n/4) {
		x := values[4*i : 4*i+4 : 4*i+4]
		x[0] += t[b&3]
		x[1] += t[b>>2&3]
		x[2] += t[b>>4&3]
		x[3] += t[b>>6]
	}
}

// turns views n values, in the order of Slot32, by turn, code and byte.
func turns(v *float32, n int) [][4][16]float32 {
	return unsafe.Slice((*[4][16]float32)(unsafe.Pointer(v)), n/Lanes)
}

func dotCodes32Go(codes, _ *byte, table *[4]float32, v *float32, n int) float32 {
	var s0, s1, s2, s3 float32
	values := turns(v, n)
	for i, b := range unsafe.Slice(codes, n/4) {
		x, at := &values[i/16], i&15
		s0 += table[b&3] * x[0][at]
		s1 += table[b>>2&3] * x[1][at]
		s2 += table[b>>4&3] * x[2][at]
		s3 += table[b>>6] * x[3][at]
	}
	return s0 + s1 + (s2 + s3)
}

func addCodes32Go(codes *byte, table *[4]float32, a float32, w, v *float32, n int) {
	t := [4]float32{a * table[0], a * table[1], a * table[2], a * table[3]}
	values, weights := turns(v, n), turns(w, n)
	for i, b := range unsafe.Slice(codes, n/4) {
		x, y, at := &values[i/16], &weights[i/16], i&15
		x[0][at] += t[b&3] * y[0][at]
		x[1][at] += t[b>>2&3] * y[1][at]
		x[2][at] += t[b>>4&3] * y[2][at]
		x[3][at] += t[b>>6] * y[3][at]
	}
}

// CodeAt returns the i-th code.
func CodeAt(codes []byte, i int) byte { return codes[i>>2] >> (i & 3 * 2) & 3 }

// GatherCodes makes the i-th code of dst, which must be zeroed, the rows[i]-th of src. A negative row gives the
// code 1, which stands for a missing value.
func GatherCodes(dst, src []byte, rows []int32) {
	code := func(row int32) byte {
		if row < 0 {
			return 1
		}
		return CodeAt(src, int(row))
	}
	for i := range len(rows) / 4 {
		four := (*[4]int32)(rows[4*i:])
		dst[i] = code(four[0]) | code(four[1])<<2 | code(four[2])<<4 | code(four[3])<<6
	}
	for i := len(rows) &^ 3; i < len(rows); i++ {
		dst[i>>2] |= code(rows[i]) << (i & 3 * 2)
	}
}
