package parquetfile

import (
	"context"
	"io"
	"maps"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/parquet"
	"github.com/apache/arrow/go/v15/parquet/compress"
	"github.com/apache/arrow/go/v15/parquet/file"
	"github.com/apache/arrow/go/v15/parquet/metadata"
	"github.com/apache/arrow/go/v15/parquet/schema"

	"widesel/internal/input/format/columnar"
)

// Write writes t, a table that package columnar made, with a row group for each batch.
func Write(ctx context.Context, w io.Writer, t *columnar.Table) error {
	// The library panics if a write fails.
	return columnar.Guard(func() error { return write(ctx, w, t) })
}

func write(ctx context.Context, w io.Writer, t *columnar.Table) error {
	nodes := make(schema.FieldList, len(t.Fields))
	for j, f := range t.Fields {
		nodes[j] = newNode(f.Name, f.Type, parquet.Repetitions.Optional)
	}
	pairs := metadata.NewKeyValueMetadata()
	for _, key := range slices.Sorted(maps.Keys(t.Metadata)) {
		if err := pairs.Append(key, t.Metadata[key]); err != nil {
			return err
		}
	}
	root := schema.MustGroup(schema.NewGroupNode("schema", parquet.Repetitions.Required, nodes, -1))
	writer := file.NewParquetWriter(struct{ io.Writer }{w}, root,
		file.WithWriterProps(properties(t.Fields)), file.WithWriteMetadata(pairs))
	for batch := range t.Batches {
		group := writer.AppendRowGroup()
		for j := range t.Fields {
			values, err := t.Column(ctx, batch, j)
			if err != nil {
				return err
			}
			chunk, err := group.NextColumn()
			if err != nil {
				return err
			}
			if err := writeChunk(chunk, values); err != nil {
				return err
			}
		}
		if err := group.Close(); err != nil {
			return err
		}
	}
	return writer.Close()
}

// properties chooses encodings, around three traits of the library. With pages of version 1 it copies its
// buffer of levels for each run of them. With version 2 it takes a page's count of nulls from the
// statistics. And if a dictionary overflows, the footer's bytes depend on the order of a map.
func properties(fields []columnar.Field) *parquet.WriterProperties {
	list := []parquet.WriterProperty{
		parquet.WithDataPageVersion(parquet.DataPageV2), parquet.WithStats(true),
		parquet.WithDictionaryDefault(false), parquet.WithCompression(compress.Codecs.Snappy),
	}
	// Calls and values have no nulls. Snappy would save little of them, and slow every read.
	bare := func(path string) {
		list = append(list, parquet.WithStatsFor(path, false), parquet.WithCompressionFor(path, compress.Codecs.Uncompressed))
	}
	for _, f := range fields {
		switch typ := f.Type.(type) {
		case *arrow.Int8Type:
			list = append(list, parquet.WithDictionaryFor(f.Name, true))
		case *arrow.StringType:
			list = append(list, parquet.WithStatsFor(f.Name, false))
		case *arrow.FixedSizeBinaryType:
			bare(f.Name)
		case *arrow.FixedSizeListType:
			bare(f.Name + ".list.element")
			list = append(list, parquet.WithBatchSize(int64(typ.Len()))) // A batch must hold a whole list.
		}
	}
	return parquet.NewWriterProperties(list...)
}

func newNode(name string, typ arrow.DataType, repetition parquet.Repetition) schema.Node {
	var logical schema.LogicalType = schema.NoLogicalType{}
	physical, length := parquet.Types.Double, -1
	switch typ := typ.(type) {
	case *arrow.FixedSizeListType:
		element := newNode("element", typ.Elem(), parquet.Repetitions.Required)
		list := schema.MustGroup(schema.NewGroupNode("list", parquet.Repetitions.Repeated, schema.FieldList{element}, -1))
		return schema.MustGroup(schema.NewGroupNodeLogical(name, parquet.Repetitions.Required, schema.FieldList{list}, schema.NewListLogicalType(), -1))
	case *arrow.FixedSizeBinaryType:
		physical, length = parquet.Types.FixedLenByteArray, typ.ByteWidth
	case *arrow.StringType:
		physical, logical = parquet.Types.ByteArray, schema.StringLogicalType{}
	case *arrow.Int8Type:
		physical, logical = parquet.Types.Int32, schema.NewIntLogicalType(8, true)
	case *arrow.Int64Type:
		physical = parquet.Types.Int64
	case *arrow.Float32Type:
		physical = parquet.Types.Float
	}
	return schema.MustPrimitive(schema.NewPrimitiveNodeLogical(name, repetition, logical, physical, length, -1))
}

func writeChunk(chunk file.ColumnChunkWriter, column arrow.Array) error {
	switch a := column.(type) {
	case *array.FixedSizeList:
		if floats, ok := a.ListValues().(*array.Float32); ok {
			return writeLists(chunk, floats.Float32Values(), a.Len())
		}
		return writeLists(chunk, a.ListValues().(*array.Float64).Float64Values(), a.Len())
	case *array.FixedSizeBinary:
		return writeFlat(chunk, a, func(i int) parquet.FixedLenByteArray { return a.Value(i) })
	case *array.String:
		text, offsets := a.ValueBytes(), a.ValueOffsets()
		return writeFlat(chunk, a, func(i int) parquet.ByteArray { return text[offsets[i]:offsets[i+1]] })
	case *array.Int8:
		return writeFlat(chunk, a, func(i int) int32 { return int32(a.Value(i)) })
	case *array.Int64:
		return writeFlat(chunk, a, a.Value)
	case *array.Float32:
		return writeFlat(chunk, a, a.Value)
	}
	return writeFlat(chunk, column, column.(*array.Float64).Value)
}

type typedWriter[T any] interface {
	WriteBatch(values []T, definitions, repetitions []int16) (int64, error)
}

func writeFlat[T any](chunk file.ColumnChunkWriter, a arrow.Array, value func(i int) T) error {
	values, defs := make([]T, 0, a.Len()), make([]int16, a.Len())
	for i := range defs {
		if a.IsValid(i) {
			values, defs[i] = append(values, value(i)), 1
		}
	}
	_, err := chunk.(typedWriter[T]).WriteBatch(values, defs, nil)
	return err
}

// writeLists writes values as that many lists of equal length.
func writeLists[T any](chunk file.ColumnChunkWriter, values []T, lists int) error {
	length := len(values) / lists
	defs := slices.Repeat([]int16{1}, length)
	reps := append([]int16{0}, defs[1:]...)
	for list := range slices.Chunk(values, length) {
		if _, err := chunk.(typedWriter[T]).WriteBatch(list, defs, reps); err != nil {
			return err
		}
	}
	return nil
}
