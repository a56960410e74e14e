package parquetfile

import (
	"cmp"
	"errors"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/memory"
	"github.com/apache/arrow/go/v15/parquet/file"

	"widesel/internal/input/format/columnar"
)

// A piece has at most about this many values, or this many bytes if they are wide, however large its row group.
const (
	pieceValues = 1 << 16
	pieceBytes  = 1 << 22
)

// scanner yields the values of a column chunk.
type scanner struct {
	column
	pages *pager
	count int64 // the values that the chunk declares, nulls included
	yield func(arrow.Array) error
}

func (s scanner) decode() error {
	switch r := file.NewColumnReader(s.descr, s.pages, memory.DefaultAllocator, nil).(type) {
	case *file.BooleanColumnChunkReader:
		return decodePieces(s, r, booleanData)
	case *file.Int32ColumnChunkReader:
		return decodePieces(s, r, integerData[int32])
	case *file.Int64ColumnChunkReader:
		return decodePieces(s, r, integerData[int64])
	case *file.Int96ColumnChunkReader:
		return decodePieces(s, r, timestampData)
	case *file.Float32ColumnChunkReader:
		return decodePieces(s, r, flatData[float32])
	case *file.Float64ColumnChunkReader:
		return decodePieces(s, r, flatData[float64])
	case *file.ByteArrayColumnChunkReader:
		return decodePieces(s, r, bytesData)
	case *file.FixedLenByteArrayColumnChunkReader:
		return decodePieces(s, r, fixedData)
	}
	return errors.New("its physical type is unknown")
}

var errFewValues = errors.New("it has fewer values than it declares")

type typedReader[T any] interface {
	ReadBatch(size int64, values []T, definitions, repetitions []int16) (levels int64, read int, err error)
	HasNext() bool
	Err() error
}

// builder makes an array of values, which has a place for each null. valid is nil if there are none.
type builder[T any] func(c column, values []T, valid []byte) *array.Data

// pending is what has been read of a chunk and not yet yielded.
type pending[T any] struct {
	values     []T // those that are not null
	defs, reps []int16
}

// decodePieces reads from one page at a time, so that values of a fixed size can stay in the page.
func decodePieces[T any](s scanner, r typedReader[T], build builder[T]) error {
	c, count, inPage := s.column, s.count, 0
	step := max(1, min(pieceValues, pieceBytes/max(1, c.descr.TypeLength())))
	var p pending[T]
	for count > 0 {
		if inPage == 0 {
			if !r.HasNext() {
				return cmp.Or(r.Err(), errFewValues)
			}
			inPage = int(s.pages.page.NumValues())
		}
		size := int(min(int64(min(step, inPage)), count))
		if err := p.read(r, size, c); err != nil {
			return err
		}
		count, inPage = count-int64(size), inPage-size
		whole := len(p.defs)
		if c.listed > 0 && count > 0 { // The last list may go on.
			first := max(1, whole-size)
			for whole--; whole >= first && p.reps[whole] != 0; {
				whole--
			}
			if whole < first {
				continue
			}
		}
		data, err := p.take(whole, c, build)
		if err == nil {
			err = s.yield(array.MakeFromData(data))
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
	case got < int64(size) || read != countOf(p.defs[levels:], c.descr.MaxDefinitionLevel()):
		return errFewValues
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
