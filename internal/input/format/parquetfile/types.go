package parquetfile

import (
	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/parquet"
	"github.com/apache/arrow/go/v15/parquet/schema"

	"widesel/internal/input/format/columnar"
)

// column says how to decode a top-level field.
type column struct {
	leaf    int
	descr   *schema.Column
	element arrow.DataType // the type of the leaf's values
	// listed is the definition level from which a list has an element. It is 0 if the field is no list.
	listed int16
}

// describeField describes a top-level field whose first leaf is descr. unknown says that the leaf has
// a logical type that is newer than the library.
func describeField(node schema.Node, descr *schema.Column, unknown bool) (columnar.Field, column) {
	field, c := columnar.Field{Name: node.Name()}, column{descr: descr, element: elementType(descr)}
	switch {
	case unknown:
		field.Unreadable = descr.PhysicalType().String() + " with an unknown logical type"
	case c.element == nil:
		field.Unreadable = descr.LogicalType().String()
	case descr.MaxRepetitionLevel() == 0 && node.Type() == schema.Primitive:
		field.Type = c.element
	case descr.MaxRepetitionLevel() == 1 && countLeaves(node) == 1 && (node.Type() == schema.Primitive || node.ConvertedType() == schema.ConvertedTypes.List):
		field.Type, c.listed = arrow.LargeListOf(c.element), 1
		if node.RepetitionType() == parquet.Repetitions.Optional {
			c.listed++
		}
	default:
		field.Unreadable = "nested group"
	}
	return field, c
}

// firstLeaf describes the first leaf of a top-level field. The library's schema would do so too, but
// it indexes every column by name.
func firstLeaf(node schema.Node) *schema.Column {
	var definition, repetition int16
	for {
		if node.RepetitionType() != parquet.Repetitions.Required {
			definition++
		}
		if node.RepetitionType() == parquet.Repetitions.Repeated {
			repetition++
		}
		group, ok := node.(*schema.GroupNode)
		if !ok {
			return schema.NewColumn(node.(*schema.PrimitiveNode), definition, repetition)
		}
		node = group.Field(0)
	}
}

func countLeaves(node schema.Node) int {
	group, ok := node.(*schema.GroupNode)
	if !ok {
		return 1
	}
	count := 0
	for i := range group.NumFields() {
		count += countLeaves(group.Field(i))
	}
	return count
}

// elementType returns the Arrow type that a leaf's values are decoded as, or nil. Integers keep their
// physical width, so that their bytes are used as they are.
func elementType(descr *schema.Column) arrow.DataType {
	const widest = 1 << 24 // A null takes this much memory and none of the file.
	if descr.TypeLength() > widest {
		return nil
	}
	narrow := descr.PhysicalType() == parquet.Types.Int32
	switch logical := descr.LogicalType().(type) {
	case *schema.DecimalLogicalType:
		return &arrow.Decimal256Type{Precision: logical.Precision(), Scale: logical.Scale()}
	case *schema.IntLogicalType:
		if !logical.IsSigned() {
			return either(narrow, arrow.PrimitiveTypes.Uint32, arrow.PrimitiveTypes.Uint64)
		}
	case schema.Float16LogicalType:
		return arrow.FixedWidthTypes.Float16
	case schema.DateLogicalType:
		return arrow.FixedWidthTypes.Date32
	case *schema.TimeLogicalType:
		return either(narrow, arrow.FixedWidthTypes.Time32ms, &arrow.Time64Type{Unit: timeUnit(logical.TimeUnit())})
	case *schema.TimestampLogicalType:
		return &arrow.TimestampType{Unit: timeUnit(logical.TimeUnit())}
	case schema.UUIDLogicalType:
		return arrow.BinaryTypes.String
	case schema.NullLogicalType:
		return arrow.Null
	case schema.IntervalLogicalType, schema.BSONLogicalType:
		return nil
	}
	switch descr.PhysicalType() {
	case parquet.Types.Boolean:
		return arrow.FixedWidthTypes.Boolean
	case parquet.Types.Int32, parquet.Types.Int64:
		return either(narrow, arrow.PrimitiveTypes.Int32, arrow.PrimitiveTypes.Int64)
	case parquet.Types.Int96:
		return arrow.BinaryTypes.String
	case parquet.Types.Float:
		return arrow.PrimitiveTypes.Float32
	case parquet.Types.Double:
		return arrow.PrimitiveTypes.Float64
	case parquet.Types.ByteArray:
		return either(descr.LogicalType().IsNone(), arrow.BinaryTypes.Binary, arrow.BinaryTypes.String)
	case parquet.Types.FixedLenByteArray:
		return &arrow.FixedSizeBinaryType{ByteWidth: descr.TypeLength()}
	}
	return nil
}

func either(first bool, a, b arrow.DataType) arrow.DataType {
	if first {
		return a
	}
	return b
}

func timeUnit(unit schema.TimeUnitType) arrow.TimeUnit {
	switch unit {
	case schema.TimeUnitMillis:
		return arrow.Millisecond
	case schema.TimeUnitMicros:
		return arrow.Microsecond
	}
	return arrow.Nanosecond
}
