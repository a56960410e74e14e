package parquetfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/decimal256"
	"github.com/apache/arrow/go/v15/parquet"
	"github.com/apache/arrow/go/v15/parquet/file"
	"github.com/apache/arrow/go/v15/parquet/schema"

	"widesel/internal/format/columnar"
)

// A piece has about this many values, or this many bytes if they are wide, however large its row group.
const (
	pieceValues = 1 << 16
	pieceBytes  = 1 << 22
)

// decode yields the values of a chunk, which declares that it has count of them, nulls included.
func (c column) decode(r file.ColumnChunkReader, count int64, yield func(arrow.Array) error) error {
	switch r := r.(type) {
	case *file.BooleanColumnChunkReader:
		return decodePieces(c, r, count, yield, booleanData)
	case *file.Int32ColumnChunkReader:
		return decodePieces(c, r, count, yield, integerData[int32])
	case *file.Int64ColumnChunkReader:
		return decodePieces(c, r, count, yield, integerData[int64])
	case *file.Int96ColumnChunkReader:
		return decodePieces(c, r, count, yield, timestampData)
	case *file.Float32ColumnChunkReader:
		return decodePieces(c, r, count, yield, flatData[float32])
	case *file.Float64ColumnChunkReader:
		return decodePieces(c, r, count, yield, flatData[float64])
	case *file.ByteArrayColumnChunkReader:
		return decodePieces(c, r, count, yield, bytesData[parquet.ByteArray])
	case *file.FixedLenByteArrayColumnChunkReader:
		return decodePieces(c, r, count, yield, bytesData[parquet.FixedLenByteArray])
	}
	return errors.New("its physical type is unknown")
}

type typedReader[T any] interface {
	ReadBatch(size int64, values []T, definitions, repetitions []int16) (levels int64, read int, err error)
	Err() error
}

// builder makes an array of values, which has a place for each null. valid is nil if there are none.
type builder[T any] func(c column, values []T, valid []byte) *array.Data

// pending is what has been read of a chunk and not yet yielded.
type pending[T any] struct {
	values     []T // those that are not null
	defs, reps []int16
}

func decodePieces[T any](c column, r typedReader[T], count int64, yield func(arrow.Array) error, build builder[T]) error {
	step := int64(max(1, min(pieceValues, pieceBytes/max(1, c.descr.TypeLength()))))
	var p pending[T]
	for count > 0 {
		size := int(min(step, count))
		if err := p.read(r, size, c); err != nil {
			return err
		}
		count -= int64(size)
		whole := len(p.defs)
		if c.listed > 0 && count > 0 { // The last list may go on.
			for whole--; whole > 0 && p.reps[whole] != 0; {
				whole--
			}
			// A read as long as the list so far keeps the search above linear in all.
			step = max(step, int64(len(p.defs)-whole))
		}
		if whole == 0 {
			continue
		}
		data, err := p.take(whole, c, build)
		if err == nil {
			err = yield(array.MakeFromData(data))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (p *pending[T]) read(r typedReader[T], size int, c column) error {
	held, levels := len(p.values), len(p.defs)
	p.values, p.defs = slices.Grow(p.values, size)[:held+size], slices.Grow(p.defs, size)[:levels+size]
	var reps []int16
	if c.listed > 0 {
		p.reps = slices.Grow(p.reps, size)[:levels+size]
		reps = p.reps[levels:]
	}
	got, read, err := r.ReadBatch(int64(size), p.values[held:], p.defs[levels:], reps)
	switch {
	case err != nil:
		return err
	case got < int64(size) && r.Err() != nil:
		return r.Err()
	case got < int64(size) || read != countOf(p.defs[levels:], c.descr.MaxDefinitionLevel()):
		return errors.New("it has fewer values than it declares")
	}
	p.values = p.values[:held+read]
	return nil
}

func countOf(levels []int16, level int16) (count int) {
	for _, l := range levels {
		if l == level {
			count++
		}
	}
	return count
}

// take makes an array of the first levels, which end with a row, and keeps the rest.
func (p *pending[T]) take(levels int, c column, build builder[T]) (*array.Data, error) {
	defined, defs := c.descr.MaxDefinitionLevel(), p.defs[:levels]
	used := len(p.values) - countOf(p.defs[levels:], defined)
	values := p.values[:used]
	p.values = slices.Clone(p.values[used:]) // The array keeps the old memory.
	defer func() { p.defs = p.defs[:copy(p.defs, p.defs[levels:])] }()

	var offsets []int64
	if c.listed > 0 {
		if p.reps[0] != 0 {
			return nil, errors.New("it starts in the middle of a list")
		}
		// Null and empty lists have a level but no element.
		elements := 0
		for i, def := range defs {
			if p.reps[i] == 0 {
				offsets = append(offsets, int64(elements))
			}
			if def >= c.listed {
				defs[elements] = def
				elements++
			}
		}
		offsets, defs = append(offsets, int64(elements)), defs[:elements]
		p.reps = p.reps[:copy(p.reps, p.reps[levels:])]
	}
	var valid []byte
	if used < len(defs) {
		spaced, next := make([]T, len(defs)), 0
		for i, def := range defs {
			if def == defined {
				spaced[i] = values[next]
				next++
			}
		}
		values, valid = spaced, columnar.Bitmap(len(defs), func(i int) bool { return defs[i] == defined })
	}
	data := build(c, values, valid)
	if c.listed > 0 {
		data = columnar.Wrap(arrow.LargeListOf(c.element), len(offsets)-1, nil, data, columnar.Bytes(offsets))
	}
	return data, nil
}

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

func timestampData(c column, values []parquet.Int96, valid []byte) *array.Data {
	return convertedData(c, values, valid, func(moment parquet.Int96) int64 { return moment.ToTime().UnixNano() })
}

func bytesData[T ~[]byte](c column, values []T, valid []byte) *array.Data {
	switch c.descr.LogicalType().(type) {
	case *schema.DecimalLogicalType:
		return convertedData(c, values, valid, bigEndianDigits[T])
	case schema.Float16LogicalType:
		return convertedData(c, values, valid, func(half T) uint16 { return binary.LittleEndian.Uint16(append(half[:len(half):len(half)], 0, 0)) })
	case schema.UUIDLogicalType:
		for i, id := range values {
			if len(id) == 16 {
				values[i] = fmt.Appendf(nil, "%x-%x-%x-%x-%x", id[:4], id[4:6], id[6:8], id[8:10], id[10:])
			}
		}
	}
	offsets, total := make([]int32, len(values)+1), 0
	plain := make([][]byte, len(values))
	for i, value := range values {
		if total += len(value); total > math.MaxInt32 {
			panic(fmt.Sprintf("%d of its rows hold over 2 GiB", len(values)))
		}
		offsets[i+1], plain[i] = int32(total), value
	}
	return columnar.Wrap(c.element, len(values), valid, nil, columnar.Bytes(offsets), bytes.Join(plain, nil))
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
