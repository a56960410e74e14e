package parquetfile

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/decimal256"
	"github.com/apache/arrow/go/v15/parquet"

	"widesel/internal/input/format/columnar"
)

// The functions here are builders: one for each physical type.

func flatData[T any](c column, values []T, valid []byte) *array.Data {
	return columnar.Flat(c.element, values, valid)
}

// convertedData is flatData of f applied to each value.
func convertedData[From, To any](c column, values []From, valid []byte, f func(From) To) *array.Data {
	converted := make([]To, len(values))
	for i, value := range values {
		converted[i] = f(value)
	}
	return flatData(c, converted, valid)
}

func booleanData(c column, values []bool, valid []byte) *array.Data {
	return columnar.Wrap(c.element, len(values), valid, nil, columnar.Bitmap(len(values), func(i int) bool { return values[i] }))
}

func integerData[T int32 | int64](c column, values []T, valid []byte) *array.Data {
	if c.element.ID() == arrow.DECIMAL256 {
		return convertedData(c, values, valid, func(digits T) decimal256.Num { return decimal256.FromI64(int64(digits)) })
	}
	return flatData(c, values, valid)
}

// timestampData makes text of a time of day in nanoseconds and a Julian day, in the form that other
// timestamps get. No Arrow type has both their range and their precision.
func timestampData(c column, values []parquet.Int96, valid []byte) *array.Data {
	const unixEpoch, secondsInDay = 2440588, 24 * 60 * 60
	cells := make([]parquet.ByteArray, len(values))
	for i, moment := range values {
		nanoseconds, day := int64(binary.LittleEndian.Uint64(moment[:])), int32(binary.LittleEndian.Uint32(moment[8:]))
		cells[i] = time.Unix((int64(day)-unixEpoch)*secondsInDay, nanoseconds).UTC().AppendFormat(nil, "2006-01-02 15:04:05.999999999Z")
	}
	return bytesData(c, cells, valid)
}

func bytesData(c column, values []parquet.ByteArray, valid []byte) *array.Data {
	if c.element.ID() == arrow.DECIMAL256 {
		return convertedData(c, values, valid, bigEndianDigits)
	}
	offsets, total := make([]int32, len(values)+1), 0
	for i, value := range values {
		if total += len(value); total > math.MaxInt32 {
			panic(fmt.Sprintf("%d of its rows hold over 2 GiB", len(values)))
		}
		offsets[i+1] = int32(total)
	}
	return columnar.Wrap(c.element, len(values), valid, nil, columnar.Bytes(offsets), slices.Concat(values...))
}

func fixedData(c column, values []parquet.FixedLenByteArray, valid []byte) *array.Data {
	switch c.element.ID() {
	case arrow.DECIMAL256:
		return convertedData(c, values, valid, bigEndianDigits)
	case arrow.STRING:
		ids := make([]parquet.ByteArray, len(values))
		for i, id := range values {
			if id != nil {
				ids[i] = fmt.Appendf(nil, "%x-%x-%x-%x-%x", []byte(id[:4]), []byte(id[4:6]), []byte(id[6:8]), []byte(id[8:10]), []byte(id[10:]))
			}
		}
		return bytesData(c, ids, valid)
	}
	return columnar.Wrap(c.element, len(values), valid, nil, endToEnd(values, c.descr.TypeLength()))
}

// endToEnd returns values of one width as a single slice, with zeros for nulls. It copies nothing if they
// lie so already, as those of a plain page do.
func endToEnd(values []parquet.FixedLenByteArray, width int) []byte {
	size := len(values) * width
	inPlace := size > 0 && cap(values[0]) >= size
	for i := 0; inPlace && i < len(values); i++ {
		inPlace = len(values[i]) == width && &values[i][0] == &values[0][:size][i*width]
	}
	if inPlace {
		return values[0][:size]
	}
	all := make([]byte, size)
	for i, value := range values {
		copy(all[i*width:][:width], value)
	}
	return all
}

// bigEndianDigits reads a two's complement integer of up to 256 bits.
func bigEndianDigits[T ~[]byte](value T) decimal256.Num {
	var wide [32]byte
	if len(value) > len(wide) {
		panic("it has a decimal of more than 256 bits")
	}
	if len(value) > 0 && value[0] >= 0x80 {
		for i := range wide {
			wide[i] = 0xff
		}
	}
	copy(wide[len(wide)-len(value):], value)
	word := binary.BigEndian.Uint64
	return decimal256.New(word(wide[:]), word(wide[8:]), word(wide[16:]), word(wide[24:]))
}
