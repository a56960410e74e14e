package columnar

import (
	"cmp"
	"fmt"
	"math"
	"math/big"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/decimal256"
	"github.com/apache/arrow/go/v15/arrow/memory"
	"pgregory.net/rapid"

	"widesel/internal/input/dataset"
	_ "widesel/internal/testkit/seeded"
)

var (
	text, int64s, doubles = arrow.BinaryTypes.String, arrow.PrimitiveTypes.Int64, arrow.PrimitiveTypes.Float64
	lists                 = arrow.ListOf(doubles)
)

type column struct {
	name string
	typ  arrow.DataType
	json string
}

// table has a batch for each row, so that places are counted across batches.
func table(t *testing.T, metadata map[string]string, columns ...column) *Table {
	out := &Table{Path: "file", Metadata: metadata}
	var arrays []arrow.Array
	for _, c := range columns {
		a, _, err := array.FromJSON(memory.DefaultAllocator, c.typ, strings.NewReader(c.json), array.WithUseNumber())
		if err != nil {
			t.Fatal(err)
		}
		out.Fields, arrays = append(out.Fields, Field{Name: c.name, Type: c.typ}), append(arrays, a)
	}
	for range arrays[0].Len() {
		out.Batches = append(out.Batches, 1)
	}
	out.Scan = func(batch, field int, yield func(arrow.Array) error) error {
		return yield(array.NewSlice(arrays[field], int64(batch), int64(batch+1)))
	}
	return out
}

// outcome is the samples, features and text of a table, or the first error in it.
func outcome(t *testing.T, table *Table, listed int) string {
	set, err := Read(t.Context(), table, dataset.Options{}, listed)
	if err != nil {
		return err.Error()
	}
	out, values := fmt.Sprint(set.Samples.IID), make([]float64, set.Matrix.Samples)
	for j, c := range set.Matrix.Columns {
		c.Values(values)
		out += fmt.Sprintf(" %s=%v", set.Features.At(j).ID, values)
	}
	for _, c := range set.Text {
		out, err = out+fmt.Sprintf(" %s=%q", c.Name, c.Cells), cmp.Or(err, c.Err)
	}
	if err != nil {
		return err.Error()
	}
	return out
}

func TestEveryNumberType(t *testing.T) {
	types := arrow.PrimitiveTypes
	for _, typ := range []arrow.DataType{
		types.Int8, types.Int16, types.Int32, types.Int64, types.Uint8, types.Uint16, types.Uint32, types.Uint64,
		arrow.FixedWidthTypes.Float16, types.Float32, types.Float64,
		&arrow.Decimal128Type{Precision: 5, Scale: 2}, &arrow.Decimal256Type{Precision: 50, Scale: 2},
		&arrow.DictionaryType{IndexType: types.Uint8, ValueType: types.Float32},
	} {
		if got := outcome(t, table(t, nil, column{"x", typ, `[100, null, 0]`}), 0); got != "[] x=[100 NaN 0]" {
			t.Errorf("%v: got %s", typ, got)
		}
	}
}

func TestLayouts(t *testing.T) {
	x, id := column{"x", doubles, `[0.5, 1]`}, column{"id", text, `["a", "b"]`}
	calls := column{"calls", arrow.BinaryTypes.Binary, `["5A==", "/w=="]`} // 0b11100100 and 0b11111111
	pandas := func(index string) map[string]string {
		return map[string]string{"pandas": `{"index_columns": [` + index + `]}`}
	}
	for _, c := range []struct {
		want     string
		metadata map[string]string
		listed   int
		columns  []column
	}{
		{`[9007199254740993 7] x=[0.5 1]`, nil, 0, []column{x, {"sample", int64s, `[9007199254740993, 7]`}}},
		{`[007 7] x=[0.5 1]`, nil, 0, []column{{"who", text, `["007", " \"7\""]`}, x}},
		{`[3 4] x=[0.5 1]`, pandas(`"who"`), 0, []column{x, {"who", int64s, `[3, 4]`}}},
		{`[3 4] x=[0.5 1]`, pandas(`"__index_level_0__"`), 0, []column{x, {"__index_level_0__", int64s, `[3, 4]`}}},
		{`[a b] x=[0.5 1] row=["3" "4"]`, pandas(`"row"`), 0, []column{id, x, {"row", int64s, `[3, 4]`}}},
		{`[10 15] x=[0.5 1]`, pandas(`{"kind": "range", "name": "who", "start": 10, "stop": 20, "step": 5}`), 0, []column{x}},
		{`[] x=[0.5 1]`, pandas(`{"kind": "range", "name": "who", "start": 0, "stop": 9, "step": 1}`), 0, []column{x}},
		{`[] x=[0.5 1]`, pandas(`{"kind": "range", "name": null, "start": 0, "stop": 2, "step": 1}`), 0, []column{x}},
		{`[a b] none=[NaN NaN] site=["n" ""]`, nil, 0, []column{id, {"site", text, `["n", null]`}, {"none", arrow.Null, `[null, null]`}}},
		{`file, row 2, column "y": expected a finite number, found -Inf`, nil, 0, []column{x, {"y", doubles, `[1, "-Inf"]`}}},
		{`file, row 2, column "y": expected a number as in other rows, found "1.o"`, nil, 0, []column{x, {"y", text, `["1.5", "1.o"]`}}},
		{`file, column "y": expected numbers or text, found the type list`, nil, 0, []column{x, {"y", lists, `[[1], [2]]`}}},
		{`file, row 2, column "id": expected a sample ID`, nil, 0, []column{{"id", text, `["a", null]`}, x}},
		{`file, rows 1 and 2: sample ID "a" is repeated`, nil, 0, []column{{"id", text, `["a", "a"]`}, x}},
		{`file has no rows`, nil, 0, []column{{"x", doubles, `[]`}}},
		{`file has version 2 of the widesel layout`, map[string]string{versionKey: "2"}, 0, []column{x}},

		{`[] a=[1 NaN] b=[0.1 3]`, nil, 0, []column{id, {"values", lists, `[[1, null], [0.1, 3]]`}}},
		{`[p q r] a=[2 NaN 1] b=[0 0 0]`, map[string]string{samplesKey: `{"iid": ["p", "q", "r"]}`}, 0, []column{id, calls}},
		{`[] a=[2 NaN] b=[0 0]`, nil, 2, []column{id, calls}},
		{`file does not say which samples`, nil, 0, []column{id, calls}},
		{`file, row 1, column "calls": expected 2 bytes for the 5 samples`, nil, 5, []column{id, calls}},
		{`file: the metadata's widesel.samples must`, map[string]string{samplesKey: `{"count": 3, "iid": ["p"]}`}, 0, []column{id, calls}},
		{`file, row 2, column "values": expected a value for each of the 2 samples`, nil, 0, []column{id, {"values", lists, `[[1, 2], [3]]`}}},
		{`file, row 2, column "values": expected the feature's values`, nil, 0, []column{id, {"values", lists, `[[1, 2], null]`}}},
		{`file, row 2, column "values": expected a finite number for sample 2`, nil, 0, []column{id, {"values", lists, `[[1, 2], [0.1, "Inf"]]`}}},
		{`file, row 1, column "pos": expected a whole number`, nil, 2, []column{id, calls, {"pos", doubles, `[0.5, 1]`}}},
		{`file has one row a feature, but no column id`, nil, 2, []column{x, calls}},
	} {
		got := outcome(t, table(t, c.metadata, c.columns...), c.listed)
		if strings.HasPrefix(c.want, "file") { // Of an error, only the start is given.
			got = got[:min(len(got), len(c.want))]
		}
		if got != c.want {
			t.Errorf("got  %s\nwant %s", got, c.want)
		}
	}
}

func TestDecimalsAreCorrectlyRounded(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		digits, _ := new(big.Int).SetString(rapid.StringMatching(`-?[0-9]{1,40}`).Draw(t, "digits"), 10)
		scale := rapid.Int32Range(0, 40).Draw(t, "scale")
		want, _ := new(big.Rat).SetFrac(digits, new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(scale)), nil)).Float64()
		if got := decimal(decimal256.FromBigInt(digits), scale); got != want {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}

func TestHalf(t *testing.T) {
	for bits, want := range map[uint16]float64{0: 0, 1: 0x1p-24, 0x03ff: 0x3ffp-24, 0x0400: 0x1p-14, 0x3555: 0x555p-12, 0xfbff: -65504, 0xfc00: math.Inf(-1)} {
		if got := dataset.Half(bits); got != want {
			t.Errorf("%#x: got %v, want %v", bits, got, want)
		}
	}
}
