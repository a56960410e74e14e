// Package store holds a feature matrix in memory or in mapped files, and implements design.Columns for it.
//
// Genotypes stay at two bits a sample. Nothing is copied to fill, standardise or subset them: the first two are
// a table of four values for each column, and a subset of samples is zeros in the vector that they multiply.
package store

import (
	"math"
	"unsafe"

	"widesel/internal/engine/kernel"
)

// Kind is the narrowest type that holds a column's values. They are stored in it, unless they are dosages.
type Kind uint8

// The kinds of column. Floats mark a missing value with NaN.
const (
	// Packed holds four samples a byte, lowest bits first, as 2-bit codes.
	Packed Kind = iota
	Float32
	Float64
)

// The 2-bit codes of a Packed column, which are those of a PLINK .bed.
const (
	CodeTwo byte = iota
	CodeMissing
	CodeOne
	CodeZero
)

// CodeOf returns the 2-bit code of the value 0, 1 or 2.
func CodeOf(count int) byte { return (CodeZero | CodeOne<<2 | CodeTwo<<4) >> (count & 3 * 2) & 3 }

// CodeValue returns the value of a 2-bit code, or NaN for CodeMissing.
func CodeValue(code byte) float64 { return codeValues[code&3] }

// codeValues gives the value of each 2-bit code.
var codeValues = [4]float64{2, math.NaN(), 1, 0}

// slack is how many bytes past the end of a packed column the kernels may read. What they find there
// has no effect.
const slack = 64

// Column refers to one feature's values. It does not know its length; its Matrix does.
type Column struct {
	data *byte
	kind Kind
	// width is the bytes of a dosage's offset, and 0 for any other column. See dosage.go.
	width uint8
	unit  uint16
}

// Kind returns that of the column.
func (c Column) Kind() Kind { return c.kind }

// PackedSize returns the bytes that n packed values take.
func PackedSize(n int) int { return (n + 3) / 4 }

// Codes returns the PackedSize(n) bytes of a Packed column of n samples. The caller must not change
// them. The unused bits of the last byte may hold anything.
func (c Column) Codes(n int) []byte { return unsafe.Slice(c.data, PackedSize(n)) }

func (c Column) float32s(n int) []float32 { return unsafe.Slice((*float32)(unsafe.Pointer(c.data)), n) }
func (c Column) float64s(n int) []float64 { return unsafe.Slice((*float64)(unsafe.Pointer(c.data)), n) }

// Values fills dst, whose length is the number of samples, with the column's values as they were
// given. Missing values are NaN.
func (c Column) Values(dst []float64) {
	switch {
	case c.isDosage():
		for i := range dst {
			dst[i] = c.dosageAt(len(dst), i)
		}
	case c.kind == Packed:
		codes := c.Codes(len(dst))
		for i := range dst {
			dst[i] = codeValues[kernel.CodeAt(codes, i)]
		}
	case c.kind == Float32:
		for i, x := range c.float32s(len(dst)) {
			dst[i] = float64(x)
		}
	default:
		copy(dst, c.float64s(len(dst)))
	}
}

// AppendCodes appends the codes of a Packed column of n samples to dst, with the unused bits of the
// last byte cleared, so that equal columns give equal bytes.
func (c Column) AppendCodes(dst []byte, n int) []byte {
	dst = append(dst, c.Codes(n)...)
	if used := n % 4 * 2; used > 0 {
		dst[len(dst)-1] &= 1<<used - 1
	}
	return dst
}

// bytes returns the memory of a column of n samples.
func (c Column) bytes(n int) []byte { return unsafe.Slice(c.data, c.size(n)) }

func (c Column) size(n int) int {
	if c.isDosage() {
		return kernel.Pad(n)/4 + kernel.Pad(n)*int(c.width)
	}
	return [...]int{PackedSize(n), 4 * n, 8 * n}[c.kind]
}

// centre sets dst to (value − shift) × scale, or to 0 where the value is missing, for a column of n samples that is not
// Packed. It starts at a sample that is a multiple of kernel.Lanes, as len(dst) is.
func (c Column) centre(dst []float64, n, from int, shift, scale float64) {
	switch to := min(n, from+len(dst)); {
	case c.isDosage():
		c.centreDosages(dst, n, from, shift, scale)
	case c.kind == Float32:
		kernel.Centre(dst, c.float32s(n)[from:to], shift, scale)
	default:
		kernel.Centre(dst, c.float64s(n)[from:to], shift, scale)
	}
}

// Matrix is a list of columns of the same samples. It is never changed once built. Columns that lie
// in a mapped file are valid for as long as the mapping is.
type Matrix struct {
	Samples int
	Columns []Column
}
