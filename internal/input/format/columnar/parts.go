package columnar

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"

	"widesel/internal/input/dataset"
)

// Part is one file of a table that is kept as a folder.
type Part struct {
	*Table
	// Keys are the columns that the names of the part's folders give, as chrom=1 does. An empty value is a null.
	Keys []Key
}

// Key is a column that has one value in the whole of a part.
type Key struct{ Name, Value string }

// origin is the place of a batch among the parts.
type origin struct {
	part  *Table
	batch int
}

// Stack returns the rows of one or more parts, in order, as one table. They must have the same columns,
// though one may hold as integers what another holds as floats.
func Stack(path string, parts []Part) (*Table, error) {
	textKeys := findTextKeys(parts)
	whole := &Table{Path: path}
	var first *Table
	for _, p := range parts {
		if err := p.checkVersion(); err != nil {
			return nil, err
		}
		t := p.withStoredIndex().withKeys(p.Keys, textKeys)
		if first == nil {
			first, whole.Fields, whole.Metadata = t, slices.Clone(t.Fields), t.Metadata
		}
		if difference := whole.admit(t); difference != "" {
			return nil, fmt.Errorf("%s and %s are not parts of one table: %s; move one out of the folder, or if they hold "+
				"different features of the same samples, name each file as DATA", first.Path, t.Path, difference)
		}
		for batch, rows := range t.Batches {
			whole.Batches, whole.origins = append(whole.Batches, rows), append(whole.origins, origin{t, batch})
		}
	}
	whole.Scan = func(batch, field int, yield func(arrow.Array) error) error {
		from := whole.origins[batch]
		return from.part.Scan(from.batch, field, yield)
	}
	return whole, nil
}

// fraction matches a number as the writers of folders spell a double or a decimal: 1.0, 2.50, 1.0E7 or 1e-05.
var fraction = regexp.MustCompile(`^-?(0|[1-9][0-9]*)(\.[0-9]+([eE][-+]?[0-9]+)?|[eE][-+][0-9]+)$`)

// findTextKeys marks the keys with a value that is no number, or that would lose something as one, as 007 does, or 1.10 beside 1.1.
func findTextKeys(parts []Part) map[string]bool {
	isText, spellings := map[string]bool{}, map[Key]string{}
	for _, p := range parts {
		for _, key := range p.Keys {
			if key.Value == "" {
				continue
			}
			x, ok := dataset.ParseNumber(key.Value, '.')
			plain := Key{key.Name, dataset.FormatNumber(x)}
			other, seen := spellings[plain]
			if !ok || key != plain && !fraction.MatchString(key.Value) || seen && other != key.Value {
				isText[key.Name] = true
			}
			spellings[plain] = key.Value
		}
	}
	return isText
}

// admit says how part differs from t, or returns "". A column that had only nulls takes the part's type.
func (t *Table) admit(part *Table) (difference string) {
	for j, ours := range t.Fields[:min(len(t.Fields), len(part.Fields))] {
		switch theirs := part.Fields[j]; {
		case ours.Name != theirs.Name:
			return fmt.Sprintf("column %d is %q in the first and %q in the second", j+1, ours.Name, theirs.Name)
		case valueType(ours.Type) == arrow.NULL && (isText(theirs.Type) || isNumber(theirs.Type)):
			t.Fields[j] = theirs
		case valueType(theirs.Type) == arrow.NULL && isText(ours.Type):
		case !alikeTypes(ours, theirs):
			return fmt.Sprintf("column %q has the type %s in the first and %s in the second", ours.Name, ours.typeName(), theirs.typeName())
		}
	}
	if len(t.Fields) != len(part.Fields) {
		return fmt.Sprintf("the first has %d columns and the second %d", len(t.Fields), len(part.Fields))
	}
	for _, key := range []string{samplesKey, featuresKey} {
		if t.Metadata[key] != part.Metadata[key] {
			return "their metadata differ in " + key
		}
	}
	return ""
}

func alikeTypes(a, b Field) bool {
	return isNumber(a.Type) && isNumber(b.Type) || isNumberList(a.Type) && isNumberList(b.Type) ||
		isBinary(a.Type) && isBinary(b.Type) || a.typeName() == b.typeName()
}

// withStoredIndex returns t with a pandas index that is a range turned into a column, since each part
// describes a range of its own.
func (t *Table) withStoredIndex() *Table {
	moved, count := t.indexFirst(sum(t.Batches))
	if count > 0 {
		names, _ := json.Marshal(moved.names()[:count]) // Strings always have a JSON form.
		moved.Metadata = maps.Clone(t.Metadata)
		moved.Metadata["pandas"] = `{"index_columns":` + string(names) + "}"
	}
	return moved
}

// withKeys returns t with a last column for each key that it does not store.
func (t *Table) withKeys(keys []Key, isText map[string]bool) *Table {
	wider := *t
	var values []string
	for _, key := range keys {
		if slices.ContainsFunc(wider.Fields, func(f Field) bool { return f.Name == key.Name }) {
			continue
		}
		field := Field{Name: key.Name, Type: arrow.PrimitiveTypes.Float64}
		if isText[key.Name] {
			field.Type = arrow.BinaryTypes.String
		}
		wider.Fields, values = append(slices.Clip(wider.Fields), field), append(values, key.Value)
	}
	wider.Scan = func(batch, field int, yield func(arrow.Array) error) (err error) {
		if field < len(t.Fields) {
			return t.Scan(batch, field, yield)
		}
		const piece = 1 << 12
		for left := t.Batches[batch]; left > 0 && err == nil; left -= piece {
			err = yield(repeated(wider.Fields[field].Type, values[field-len(t.Fields)], min(left, piece)))
		}
		return err
	}
	return &wider
}

// repeated returns an array of strings or doubles that holds one cell count times.
func repeated(typ arrow.DataType, cell string, count int) arrow.Array {
	if isNumber(typ) {
		x, ok := dataset.ParseNumber(cell, '.')
		if !ok {
			x = math.NaN()
		}
		return array.MakeFromData(Flat(typ, slices.Repeat([]float64{x}, count), nil))
	}
	offsets := make([]int32, count+1)
	for i := range offsets {
		offsets[i] = int32(i * len(cell))
	}
	return array.MakeFromData(Wrap(typ, count, nil, nil, Bytes(offsets), slices.Repeat([]byte(cell), count)))
}

// locate returns the file that holds a row of t, and the row's number there. row counts from 0, and
// number from 1.
func (t *Table) locate(row int) (path string, number int) {
	for batch, from := range t.origins {
		if row < t.Batches[batch] {
			return from.part.Path, sum(from.part.Batches[:from.batch]) + row + 1
		}
		row -= t.Batches[batch]
	}
	return t.Path, row + 1
}

func sum(counts []int) (total int) {
	for _, count := range counts {
		total += count
	}
	return total
}
