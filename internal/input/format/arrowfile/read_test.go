package arrowfile

import (
	"bytes"
	"slices"
	"strings"
	"testing"
	"unsafe"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/ipc"
	"github.com/apache/arrow/go/v15/arrow/memory"

	"widesel/internal/input/dataset"
	"widesel/internal/input/format/columnar"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func fromJSON(t *testing.T, typ arrow.DataType, text string) arrow.Array {
	a, _, err := array.FromJSON(memory.DefaultAllocator, typ, strings.NewReader(text))
	must(t, err)
	return a
}

func record(names []string, columns ...arrow.Array) arrow.Record {
	fields := make([]arrow.Field, len(columns))
	for j, column := range columns {
		fields[j] = arrow.Field{Name: names[j], Type: column.DataType(), Nullable: true}
	}
	return array.NewRecord(arrow.NewSchema(fields, nil), columns, -1)
}

// written returns records as the library writes them.
func written(t *testing.T, asFile bool, records []arrow.Record, options ...ipc.Option) []byte {
	var out bytes.Buffer
	options = append(options, ipc.WithSchema(records[0].Schema()))
	var w interface {
		Write(arrow.Record) error
		Close() error
	} = ipc.NewWriter(&out, options...)
	if asFile {
		file, err := ipc.NewFileWriter(&teller{Writer: &out}, options...)
		must(t, err)
		w = file
	}
	for _, r := range records {
		must(t, w.Write(r))
	}
	must(t, w.Close())
	return out.Bytes()
}

func expectRecords(t *testing.T, data []byte, records []arrow.Record) *columnar.Table {
	t.Helper()
	table, err := Open("file", data)
	must(t, err)
	if len(table.Batches) != len(records) {
		t.Fatalf("%d batches, want %d", len(table.Batches), len(records))
	}
	for batch, r := range records {
		for j, want := range r.Columns() {
			if table.Fields[j].Type == nil {
				continue
			}
			got, err := table.Column(t.Context(), batch, j)
			if must(t, err); !array.Equal(got, want) {
				t.Errorf("batch %d, column %d: got %v, want %v", batch, j, got, want)
			}
		}
	}
	return table
}

// Columns that cannot be loaded come first, so that one buffer miscounted would shift all the others.
func TestArraysAreThoseThatTheLibraryWrote(t *testing.T) {
	types, pair := arrow.PrimitiveTypes, []arrow.Field{{Name: "a", Type: arrow.PrimitiveTypes.Int8}, {Name: "b", Type: arrow.BinaryTypes.String}}
	coded := &arrow.DictionaryType{IndexType: types.Int8, ValueType: arrow.BinaryTypes.String}
	columns := []arrow.Array{
		fromJSON(t, arrow.StructOf(pair...), `[{"a": 1, "b": "x"}, null, {"a": 2, "b": "y"}]`),
		fromJSON(t, arrow.MapOf(types.Int8, types.Int8), `[[{"key": 1, "value": 2}], null, []]`),
		fromJSON(t, arrow.DenseUnionOf(pair, []arrow.UnionTypeCode{0, 1}), `[[0, 1], [1, "x"], [0, 2]]`),
		fromJSON(t, arrow.SparseUnionOf(pair, []arrow.UnionTypeCode{0, 1}), `[[0, 1], [1, "x"], [0, 2]]`),
		fromJSON(t, arrow.RunEndEncodedOf(types.Int32, types.Int8), `[1, 1, 2]`),
		fromJSON(t, arrow.ListOf(coded), `[["u"], [], ["v", "u"]]`),
		fromJSON(t, arrow.ListViewOf(types.Int8), `[[1], [], [2, 3]]`),
		fromJSON(t, arrow.Null, `[null, null, null]`),
		fromJSON(t, arrow.BinaryTypes.StringView, `["short", null, "longer than twelve bytes"]`),
		fromJSON(t, arrow.BinaryTypes.LargeString, `["", "b", null]`),
		fromJSON(t, coded, `["p", null, "q"]`),
		fromJSON(t, arrow.FixedWidthTypes.Boolean, `[true, null, false]`),
		fromJSON(t, &arrow.Decimal128Type{Precision: 9, Scale: 2}, `["1.25", "-3.00", null]`),
		fromJSON(t, arrow.ListOf(types.Float32), `[[1, null], null, [3]]`),
		fromJSON(t, arrow.FixedSizeListOf(2, types.Int16), `[[1, 2], [3, null], [5, 6]]`),
		fromJSON(t, types.Float64, `[0.1, null, 3]`),
	}
	whole := record(strings.Split("abcdefghijklmnop", ""), columns...)
	records := []arrow.Record{whole, whole}
	for _, asFile := range []bool{false, true} {
		for _, options := range [][]ipc.Option{nil, {ipc.WithLZ4()}, {ipc.WithZstd()}, {ipc.WithZstd(), ipc.WithMinSpaceSavings(0.5)}} {
			for j, field := range expectRecords(t, written(t, asFile, records, options...), records).Fields {
				if (field.Type == nil) != (j < 7) {
					t.Errorf("column %d is %+v", j, field)
				}
			}
		}
	}
}

func TestStreamsMayExtendAndReplaceDictionaries(t *testing.T) {
	coded := &arrow.DictionaryType{IndexType: arrow.PrimitiveTypes.Int8, ValueType: arrow.PrimitiveTypes.Int64}
	var records []arrow.Record
	for _, values := range []string{`[5, 6]`, `[5, 6, 7]`, `[9, 5]`} {
		records = append(records, record([]string{"x"}, fromJSON(t, coded, values)))
	}
	data := written(t, false, records, ipc.WithDictionaryDeltas(true))
	expectRecords(t, data, records)
	for size := range data {
		if _, err := Open("file", data[:size:size]); err == nil {
			t.Fatalf("%d of %d bytes passed for a whole stream", size, len(data))
		}
	}
}

func TestBatchOfNullsMayPrecedeItsDictionary(t *testing.T) {
	coded := &arrow.DictionaryType{IndexType: arrow.PrimitiveTypes.Int8, ValueType: arrow.BinaryTypes.String}
	records := []arrow.Record{record([]string{"x"}, fromJSON(t, coded, `[null, null]`)), record([]string{"x"}, fromJSON(t, coded, `["a", null]`))}
	data := written(t, false, records)
	_, afterSchema, _, err := nextMessage(data)
	must(t, err)
	_, afterDictionary, _, err := nextMessage(afterSchema)
	must(t, err)
	table, err := Open("file", slices.Concat(data[:len(data)-len(afterSchema)], afterDictionary))
	must(t, err)
	read, err := columnar.ReadTable(t.Context(), table)
	if must(t, err); strings.Join(read.Columns[0].Cells, ",") != ",,a," {
		t.Errorf("got %q", read.Columns[0].Cells)
	}
}

func TestFeatureRowsAreUsedWhereTheyLie(t *testing.T) {
	const rows = 200
	ids := fromJSON(t, arrow.BinaryTypes.String, `["a"`+strings.Repeat(`, "a"`, rows-1)+"]")
	calls := array.MakeFromData(columnar.Wrap(&arrow.FixedSizeBinaryType{ByteWidth: 1}, rows, nil, nil, make([]byte, rows)))
	values := fromJSON(t, arrow.ListOf(arrow.PrimitiveTypes.Float32), `[[0.5, 1, 2]`+strings.Repeat(`, [0.5, 1, 2]`, rows-1)+"]")
	for name, column := range map[string]arrow.Array{"calls": calls, "values": values} {
		data := written(t, true, []arrow.Record{record([]string{"id", name}, ids, column)})
		table, err := Open("file", data)
		must(t, err)
		set, err := columnar.Read(t.Context(), table, dataset.Options{}, 3)
		must(t, err)
		if offset := uintptr(unsafe.Pointer(&set.Matrix.Columns[0].Codes(3)[0])) - uintptr(unsafe.Pointer(&data[0])); offset >= uintptr(len(data)) {
			t.Errorf("the %s were copied", name)
		}
		if clear(data); set.Features.At(rows-1).ID != "a" {
			t.Error("the names were not copied")
		}
	}
}
