package columnar

import (
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/decimal256"

	"widesel/internal/input/dataset"
)

// valueType returns the type of a column's values, whether or not they are dictionary-coded. It is
// EXTENSION, which no test below accepts, for a column that cannot be decoded.
func valueType(t arrow.DataType) arrow.Type {
	switch t := t.(type) {
	case nil:
		return arrow.EXTENSION
	case *arrow.DictionaryType:
		return t.ValueType.ID()
	}
	return t.ID()
}

func isNumber(t arrow.DataType) bool {
	id := valueType(t)
	return arrow.IsInteger(id) || arrow.IsDecimal(id) || arrow.IsFloating(id) || id == arrow.FLOAT16 || id == arrow.BOOL || id == arrow.NULL
}

// isText includes dates and times, which are text in a CSV file too.
func isText(t arrow.DataType) bool {
	switch valueType(t) {
	case arrow.STRING, arrow.LARGE_STRING, arrow.STRING_VIEW,
		arrow.DATE32, arrow.DATE64, arrow.TIMESTAMP, arrow.TIME32, arrow.TIME64, arrow.DURATION:
		return true
	}
	return isBinary(t)
}

func isBinary(t arrow.DataType) bool {
	id := valueType(t)
	return id == arrow.BINARY || id == arrow.LARGE_BINARY || id == arrow.BINARY_VIEW || id == arrow.FIXED_SIZE_BINARY
}

func isNumberList(t arrow.DataType) bool {
	list, ok := t.(arrow.ListLikeType)
	return ok && isNumber(list.Elem())
}

// numbers fills dst from an array for which isNumber holds, starting at its element from. A null is NaN.
func numbers(dst []float64, a arrow.Array, from int) {
	switch a := a.(type) {
	case *array.Int8:
		widen(dst, a.Int8Values()[from:])
	case *array.Int16:
		widen(dst, a.Int16Values()[from:])
	case *array.Int32:
		widen(dst, a.Int32Values()[from:])
	case *array.Int64:
		widen(dst, a.Int64Values()[from:])
	case *array.Uint8:
		widen(dst, a.Uint8Values()[from:])
	case *array.Uint16:
		widen(dst, a.Uint16Values()[from:])
	case *array.Uint32:
		widen(dst, a.Uint32Values()[from:])
	case *array.Uint64:
		widen(dst, a.Uint64Values()[from:])
	case *array.Float32:
		widen(dst, a.Float32Values()[from:])
	case *array.Float64:
		widen(dst, a.Float64Values()[from:])
	default:
		value := numberFunc(a)
		for i := range dst {
			if dst[i] = math.NaN(); a.IsValid(from + i) {
				dst[i] = value(from + i)
			}
		}
		return
	}
	if a.NullN() > 0 {
		for i := range dst {
			if a.IsNull(from + i) {
				dst[i] = math.NaN()
			}
		}
	}
}

func widen[T int8 | int16 | int32 | int64 | uint8 | uint16 | uint32 | uint64 | float32 | float64](dst []float64, src []T) {
	for i := range dst {
		dst[i] = float64(src[i])
	}
}

// numberFunc reads single elements of the types that need more than a conversion.
func numberFunc(a arrow.Array) func(i int) float64 {
	switch a := a.(type) {
	case *array.Boolean:
		return func(i int) float64 {
			if a.Value(i) {
				return 1
			}
			return 0
		}
	case *array.Float16:
		return func(i int) float64 { return dataset.Half(a.Value(i).Uint16()) }
	case *array.Decimal128:
		scale := a.DataType().(arrow.DecimalType).GetScale()
		return func(i int) float64 { return decimal(decimal256.FromDecimal128(a.Value(i)), scale) }
	case *array.Decimal256:
		scale := a.DataType().(arrow.DecimalType).GetScale()
		return func(i int) float64 { return decimal(a.Value(i), scale) }
	case *array.Dictionary:
		values, one := a.Dictionary(), make([]float64, 1)
		return func(i int) float64 {
			numbers(one, values, a.GetValueIndex(i))
			return one[0]
		}
	}
	return func(int) float64 { return math.NaN() } // the null type
}

// decimal returns the float64 nearest to digits / 10^scale, as reading it from text would. The
// library's conversion rounds twice.
func decimal(digits decimal256.Num, scale int32) float64 {
	if small := int64(digits.LowBits()); digits == decimal256.FromI64(small) && small > -1<<53 && small < 1<<53 && scale >= 0 && scale <= 22 {
		return float64(small) / math.Pow10(int(scale))
	}
	x, _ := strconv.ParseFloat(digits.BigInt().String()+"e"+strconv.Itoa(-int(scale)), 64) // Overflow gives an infinity.
	return x
}

// textFunc reads elements of an array of numbers or text as cells. A null is empty, and whole numbers are
// exact, as IDs need. A cell may refer to the array's buffers.
func textFunc(a arrow.Array) func(i int) string {
	var cell func(i int) string
	switch typed := a.(type) {
	case *array.Dictionary:
		values := textFunc(typed.Dictionary())
		cell = func(i int) string { return values(typed.GetValueIndex(i)) }
	case interface{ Value(i int) string }:
		cell = typed.Value
	case binaryArray:
		cell = func(i int) string { return string(typed.Value(i)) }
	case *array.Decimal128:
		cell = func(i int) string { return decimalText(typed.Value(i).BigInt(), a.DataType()) }
	case *array.Decimal256:
		cell = func(i int) string { return decimalText(typed.Value(i).BigInt(), a.DataType()) }
	default:
		if cell = a.ValueStr; isNumber(a.DataType()) && !arrow.IsInteger(a.DataType().ID()) {
			one := make([]float64, 1)
			cell = func(i int) string {
				if numbers(one, a, i); math.IsNaN(one[0]) {
					return ""
				}
				return dataset.FormatNumber(one[0])
			}
		}
	}
	if a.NullN() == 0 {
		return cell
	}
	return func(i int) string {
		if a.IsNull(i) {
			return ""
		}
		return cell(i)
	}
}

// binaryArray is any of the arrays of byte strings.
type binaryArray interface {
	arrow.Array
	Value(i int) []byte
}

func decimalText(digits *big.Int, t arrow.DataType) string {
	scale := int(t.(arrow.DecimalType).GetScale())
	if scale == 0 {
		return digits.String()
	}
	return dataset.FormatNumber(decimal(decimal256.FromBigInt(digits), int32(scale)))
}

// appendNumbers appends a whole column of numbers to dst.
func (t *Table) appendNumbers(dst []float64, field int) ([]float64, error) {
	err := t.scanAll(field, func(piece arrow.Array) error {
		dst = append(dst, make([]float64, piece.Len())...)
		numbers(dst[len(dst)-piece.Len():], piece, 0)
		return nil
	})
	return dst, err
}

// text returns a whole column as text. One of a type that has no such form gets an Err and no cells.
func (t *Table) text(field int) (dataset.TextColumn, error) {
	f := t.Fields[field]
	column := dataset.TextColumn{Name: f.Name, Source: t.Path, Typed: isText(f.Type)}
	if !isNumber(f.Type) && !isText(f.Type) {
		column.Err = fmt.Errorf("%s, column %q: expected numbers or text, found the type %s", t.Path, f.Name, f.typeName())
		return column, nil
	}
	err := t.scanAll(field, func(piece arrow.Array) error {
		cell := textFunc(piece)
		for i := range piece.Len() {
			column.Cells = append(column.Cells, strings.Clone(strings.TrimSpace(cell(i))))
		}
		return nil
	})
	return column, err
}
