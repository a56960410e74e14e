package columnar

import (
	"unsafe"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/bitutil"
	"github.com/apache/arrow/go/v15/arrow/memory"
)

// Flat wraps values, which must be laid out as typ is, without copying them. valid is the bitmap of those
// that are not null, or nil for all.
func Flat[T any](typ arrow.DataType, values []T, valid []byte) *array.Data {
	return Wrap(typ, len(values), valid, nil, Bytes(values))
}

// Wrap makes an array of the given length from its bitmap, or nil, its child, or nil, and its other buffers.
func Wrap(typ arrow.DataType, length int, valid []byte, child arrow.ArrayData, buffers ...[]byte) *array.Data {
	all, nulls := make([]*memory.Buffer, 1, 1+len(buffers)), 0
	if valid != nil {
		all[0], nulls = memory.NewBufferBytes(valid), length-bitutil.CountSetBits(valid, 0, length)
	}
	for _, buffer := range buffers {
		all = append(all, memory.NewBufferBytes(buffer))
	}
	var children []arrow.ArrayData
	if child != nil {
		children = append(children, child)
	}
	return array.NewData(typ, length, all, children, nulls, 0)
}

// Bytes returns the memory of values.
func Bytes[T any](values []T) []byte {
	if len(values) == 0 {
		return nil
	}
	return unsafe.Slice((*byte)(unsafe.Pointer(&values[0])), len(values)*int(unsafe.Sizeof(values[0])))
}

// Bitmap returns the bits set(0) to set(length-1).
func Bitmap(length int, set func(i int) bool) []byte {
	bits := make([]byte, (length+7)/8)
	for i := range length {
		if set(i) {
			bitutil.SetBit(bits, i)
		}
	}
	return bits
}
