package parquetfile

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/parquet"
	"github.com/apache/arrow/go/v15/parquet/compress"
	"github.com/apache/arrow/go/v15/parquet/file"
	"github.com/apache/arrow/go/v15/parquet/schema"
	"pgregory.net/rapid"

	"widesel/internal/input/format/columnar"
	_ "widesel/internal/testkit/seeded"
)

func must(t rapid.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// reread has the library write one column, and returns the table that it is read as.
func reread[T any](t rapid.TB, node schema.Node, values []T, defs, reps []int16, options ...parquet.WriterProperty) *columnar.Table {
	var out bytes.Buffer
	root := schema.MustGroup(schema.NewGroupNode("schema", parquet.Repetitions.Required, schema.FieldList{node}, -1))
	w := file.NewParquetWriter(&out, root, file.WithWriterProps(parquet.NewWriterProperties(options...)))
	chunk, err := w.AppendRowGroup().NextColumn()
	must(t, err)
	_, err = chunk.(typedWriter[T]).WriteBatch(values, defs, reps)
	must(t, err)
	must(t, w.Close())
	table, err := Open(context.Background(), "file", out.Bytes())
	must(t, err)
	return table
}

// Small pages cut lists anywhere.
func TestListsAcrossPages(t *testing.T) {
	optional, codecs := parquet.Repetitions.Optional, compress.Codecs
	node := schema.MustGroup(schema.ListOf(schema.NewInt64Node("values", optional, -1), optional, -1))
	rapid.Check(t, func(t *rapid.T) {
		const null = -1
		want := rapid.SliceOfN(rapid.SliceOfN(rapid.Int64Range(null, 5), 0, 20), 1, 20).Draw(t, "lists")
		values, defs, reps := []int64{}, []int16{}, []int16{}
		for row, list := range want {
			if len(list) == 0 { // empty, or itself null
				defs, reps = append(defs, int16(row%2)), append(reps, 0)
			}
			for i, x := range list {
				if defs, reps = append(defs, 2), append(reps, int16(min(i, 1))); x != null {
					values, defs[len(defs)-1] = append(values, x), 3
				}
			}
		}
		table := reread(t, node, values, defs, reps,
			parquet.WithDataPageSize(1), parquet.WithBatchSize(rapid.Int64Range(1, 50).Draw(t, "page")),
			parquet.WithDictionaryDefault(rapid.Bool().Draw(t, "dictionary")),
			parquet.WithCompression(rapid.SampledFrom([]compress.Compression{codecs.Uncompressed, codecs.Snappy}).Draw(t, "codec")))
		var got [][]int64
		must(t, table.Scan(0, 0, func(piece arrow.Array) error {
			lists := piece.(*array.LargeList)
			for row := range lists.Len() {
				var list []int64
				for i, end := lists.ValueOffsets(row); i < end; i++ {
					if list = append(list, null); lists.ListValues().IsValid(int(i)) {
						list[len(list)-1] = lists.ListValues().(*array.Int64).Value(int(i))
					}
				}
				got = append(got, list)
			}
			return nil
		}))
		if !slices.EqualFunc(got, want, slices.Equal) {
			t.Fatalf("got %v", got)
		}
	})
}

func TestLogicalTypes(t *testing.T) {
	node := func(logical schema.LogicalType, physical parquet.Type, length int) schema.Node {
		return schema.MustPrimitive(schema.NewPrimitiveNodeLogical("x", parquet.Repetitions.Optional, logical, physical, length, -1))
	}
	type fixed = []parquet.FixedLenByteArray
	types, defs := parquet.Types, []int16{1, 0, 1}
	for want, table := range map[string]*columnar.Table{
		"4294967295,,1":           reread(t, node(schema.NewIntLogicalType(32, false), types.Int32, -1), []int32{-1, 1}, defs, nil),
		"18446744073709551615,,1": reread(t, node(schema.NewIntLogicalType(64, false), types.Int64, -1), []int64{-1, 1}, defs, nil),
		"-1.5,,0.07":              reread(t, node(schema.NewDecimalLogicalType(5, 2), types.Int64, -1), []int64{-150, 7}, defs, nil),
		"-0.02,,2.56":             reread(t, node(schema.NewDecimalLogicalType(4, 2), types.FixedLenByteArray, 2), fixed{{255, 254}, {1, 0}}, defs, nil),
		"-12.8,,12.8":             reread(t, node(schema.NewDecimalLogicalType(4, 1), types.ByteArray, -1), []parquet.ByteArray{{128}, {0, 128}}, defs, nil),
		"1,,-2":                   reread(t, node(schema.Float16LogicalType{}, types.FixedLenByteArray, 2), fixed{{0, 0x3c}, {0, 0xc0}}, defs, nil),
		"1,,0":                    reread(t, node(nil, types.Boolean, -1), []bool{true, false}, defs, nil),
		"1970-01-01,,1971-01-01":  reread(t, node(schema.DateLogicalType{}, types.Int32, -1), []int32{0, 365}, defs, nil),
		"30313233-3435-3637-3839-616263646566,": reread(t, node(schema.UUIDLogicalType{}, types.FixedLenByteArray, 16),
			fixed{[]byte("0123456789abcdef")}, defs[:2], nil),
	} {
		read, err := columnar.ReadTable(t.Context(), table)
		if must(t, err); strings.Join(read.Columns[0].Cells, ",") != want {
			t.Errorf("got %q, want %s", read.Columns[0].Cells, want)
		}
	}
}

// Spark writes these, and 9999-12-31 often stands for "not yet".
func TestInt96BeyondTheRangeOfNanoseconds(t *testing.T) {
	moment := func(julianDay, nanoseconds uint32) parquet.Int96 {
		return parquet.NewInt96([3]uint32{nanoseconds, 0, julianDay})
	}
	node := schema.NewInt96Node("x", parquet.Repetitions.Optional, -1)
	read, err := columnar.ReadTable(t.Context(), reread(t, node, []parquet.Int96{moment(5373484, 0), moment(2440587, 1)}, []int16{1, 0, 1}, nil))
	if must(t, err); strings.Join(read.Columns[0].Cells, ",") != "9999-12-31 00:00:00Z,,1969-12-31 00:00:00.000000001Z" {
		t.Errorf("got %q", read.Columns[0].Cells)
	}
}

// A writer that sees only nulls in a part's column gives it the null type.
func TestPartOfNullsStacksWithText(t *testing.T) {
	node := func(logical schema.LogicalType, physical parquet.Type) schema.Node {
		return schema.MustPrimitive(schema.NewPrimitiveNodeLogical("x", parquet.Repetitions.Optional, logical, physical, -1, -1))
	}
	nulls := columnar.Part{Table: reread(t, node(schema.NullLogicalType{}, parquet.Types.Int32), []int32{}, []int16{0, 0}, nil)}
	words := columnar.Part{Table: reread(t, node(schema.StringLogicalType{}, parquet.Types.ByteArray), []parquet.ByteArray{{'a'}}, []int16{1}, nil)}
	numbers := columnar.Part{Table: reread(t, node(nil, parquet.Types.Int32), []int32{1}, []int16{1}, nil)}
	if _, err := columnar.Stack("folder", []columnar.Part{nulls, numbers, words}); err == nil {
		t.Error("numbers were stacked with text")
	}
	table, err := columnar.Stack("folder", []columnar.Part{nulls, words, nulls})
	must(t, err)
	read, err := columnar.ReadTable(t.Context(), table)
	if must(t, err); strings.Join(read.Columns[0].Cells, ",") != ",,a,," {
		t.Errorf("got %q", read.Columns[0].Cells)
	}
}

func TestPageChecksums(t *testing.T) {
	const (
		sizes  = "\x15\x00\x15\x08\x15\x08"                 // version 1; four bytes, all stored
		counts = "\x1c\x15\x02\x15\x00\x15\x06\x15\x06\x00" // one plain value
		value  = "\x07\x00\x00\x00"
	)
	header := string(binary.AppendVarint([]byte(sizes+"\x15"), int64(int32(crc32.ChecksumIEEE([]byte(value)))))) + counts + "\x00"
	node := schema.NewInt32Node("x", parquet.Repetitions.Required, -1)
	_, c := describeField(node, firstLeaf(node), false)
	for second, want := range map[string]error{value: nil, "\x06\x00\x00\x00": errChecksum} {
		data := []byte(header + value + header + second)
		r := reader{data, []column{c}, [][]chunk{{{0, int64(len(data)), 2, compress.Codecs.Uncompressed, true}}}}
		if err := r.scan(0, 0, func(arrow.Array) error { return nil }); !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
	}
}

// Some writers store nothing, not even an empty snappy block, after the levels of a page of nulls.
func TestPageOfOnlyNulls(t *testing.T) {
	const (
		sizes  = "\x15\x06\x15\x04\x15\x04"                             // version 2; two bytes, both stored
		counts = "\x5c\x15\x06\x15\x06\x15\x06\x15\x00\x15\x04\x15\x00" // three nulls; two bytes of levels
		page   = sizes + counts + "\x00\x00" + "\x06\x00"
	)
	node := schema.NewInt32Node("x", parquet.Repetitions.Optional, -1)
	_, c := describeField(node, firstLeaf(node), false)
	r := reader{[]byte(page + page), []column{c}, [][]chunk{{{0, 2 * int64(len(page)), 6, compress.Codecs.Snappy, true}}}}
	nulls := 0
	must(t, r.scan(0, 0, func(piece arrow.Array) error {
		nulls += piece.NullN()
		return nil
	}))
	if nulls != 6 {
		t.Errorf("got %d nulls, want 6", nulls)
	}
}

func TestRunsCover(t *testing.T) {
	for _, c := range []struct {
		data                []byte
		width, limit, count int
		want                bool
	}{
		{[]byte{10, 1}, 1, 2, 5, true},
		{[]byte{10, 1}, 1, 2, 6, false},
		{[]byte{10, 2}, 1, 2, 5, false},
		{[]byte{10}, 1, 2, 5, false},
		{[]byte{10}, 0, 1, 5, true},
		{[]byte{3, 0xff, 0xff, 4, 0}, 2, 4, 10, true},
		{[]byte{3, 0xff}, 2, 4, 4, true},
		{[]byte{3, 0xff}, 2, 4, 5, false},
	} {
		if runsCover(c.data, c.width, c.limit, c.count) != c.want {
			t.Errorf("%+v", c)
		}
	}
}
