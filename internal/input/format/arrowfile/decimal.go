package arrowfile

// The library knows decimals of only 128 and 256 bits. This file reads those of 32 and 64 as the first.

import (
	"encoding/binary"
	"fmt"

	"github.com/apache/arrow/go/v15/arrow/array"

	"widesel/internal/input/format/columnar"
)

// narrowBits returns the width of a field that is a decimal of 32 or 64 bits, and otherwise 0.
func narrowBits(field flat) int {
	const decimalKind = 7
	if field.byte(fieldTypeKind) != decimalKind {
		return 0
	}
	typ := field.table(fieldType)
	if bits := typ.GetInt32Slot(entry(decimalBits), 128); bits == 32 || bits == 64 {
		return int(bits)
	}
	return 0
}

// declareWide changes a copy of a schema so that its narrow decimals have 128 bits.
func declareWide(fields []flat) {
	for _, field := range fields {
		if narrowBits(field) > 0 {
			typ := field.table(fieldType)
			typ.MutateInt32Slot(entry(decimalBits), 128)
		}
		declareWide(field.tables(fieldChildren))
	}
}

// widen returns an array that is declared to have 128 bits a value, but holds fewer, with its values extended to that.
func widen(data *array.Data, bits int) (*array.Data, error) {
	var valid []byte
	if bitmap := data.Buffers()[0]; bitmap != nil {
		valid = bitmap.Bytes()
	}
	var stored []byte
	if values := data.Buffers()[1]; values != nil {
		stored = values.Bytes()
	}
	if len(stored) < data.Len()*bits/8 {
		return nil, fmt.Errorf("it is too short for its %d values", data.Len())
	}
	words := make([]int64, 2*data.Len())
	for i := range data.Len() {
		if bits == 32 {
			words[2*i] = int64(int32(binary.LittleEndian.Uint32(stored[4*i:])))
		} else {
			words[2*i] = word(stored, i)
		}
		words[2*i+1] = words[2*i] >> 63 // the sign
	}
	return columnar.Wrap(data.DataType(), data.Len(), valid, nil, columnar.Bytes(words)), nil
}
