package arrowfile

import (
	"bytes"
	"testing"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"

	"widesel/internal/input/format/columnar"
)

// The library cannot write them, so narrow values are put in a wide column, whose declared width is then changed.
func TestNarrowDecimals(t *testing.T) {
	typ := &arrow.Decimal256Type{Precision: 9, Scale: 2}
	after := fromJSON(t, arrow.PrimitiveTypes.Int8, `[1, 2, 3]`)
	want := record([]string{"cost", "x"}, fromJSON(t, &arrow.Decimal128Type{Precision: 9, Scale: 2}, `["1.25", null, "-3.00"]`), after)
	for bits, values := range map[byte][]byte{32: columnar.Bytes([]int32{125, 0, -300, 23: 0}), 64: columnar.Bytes([]int64{125, 0, -300, 11: 0})} {
		cost := array.MakeFromData(columnar.Wrap(typ, 3, []byte{0b101}, nil, values))
		data := written(t, false, []arrow.Record{record([]string{"cost", "x"}, cost, after)})
		data = bytes.Replace(data, []byte{0, 1, 0, 0, 2, 0, 0, 0, 9, 0, 0, 0}, []byte{bits, 0, 0, 0, 2, 0, 0, 0, 9, 0, 0, 0}, 1)
		expectRecords(t, data, []arrow.Record{want})
	}
}
