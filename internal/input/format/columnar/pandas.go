package columnar

import (
	"encoding/json"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
)

// rangeIndex is an index of evenly spaced integers, which pandas describes instead of storing.
type rangeIndex struct {
	Name              string
	Start, Stop, Step int64
}

// indexFirst returns t with the columns of its pandas index moved to the front, where pandas puts them in
// a CSV file, and their number. A range becomes a column unless it only numbers the rows.
func (t *Table) indexFirst(rows int) (*Table, int) {
	var pandas struct {
		Index []json.RawMessage `json:"index_columns"`
	}
	if json.Unmarshal([]byte(t.Metadata["pandas"]), &pandas) != nil {
		return t, 0
	}
	const described = -1
	var (
		order  []int
		fields []Field
		span   rangeIndex
	)
	for _, entry := range pandas.Index {
		var name string
		if json.Unmarshal(entry, &name) == nil {
			if j := slices.IndexFunc(t.Fields, func(f Field) bool { return f.Name == name }); j >= 0 {
				order, fields = append(order, j), append(fields, t.Fields[j])
			}
		} else if json.Unmarshal(entry, &span) == nil && !span.numbersRows() && span.counts(rows) {
			order, fields = append(order, described), append(fields, Field{Name: span.Name, Type: arrow.PrimitiveTypes.Int64})
		}
	}
	count := len(order)
	if count == 0 {
		return t, 0
	}
	for j, f := range t.Fields {
		if !slices.Contains(order[:count], j) {
			order, fields = append(order, j), append(fields, f)
		}
	}
	moved := *t
	moved.Fields = fields
	moved.Scan = func(batch, field int, yield func(arrow.Array) error) error {
		if order[field] != described {
			return t.Scan(batch, order[field], yield)
		}
		first, values := sum(t.Batches[:batch]), make([]int64, t.Batches[batch])
		for i := range values {
			values[i] = span.Start + int64(first+i)*span.Step
		}
		return yield(array.MakeFromData(Flat(arrow.PrimitiveTypes.Int64, values, nil)))
	}
	return &moved, count
}

// numbersRows reports whether the range is the one that pandas gives a table with no index.
func (r rangeIndex) numbersRows() bool { return r.Name == "" && r.Start == 0 && r.Step == 1 }

// counts reports whether the range has that many elements. It has not if another tool filtered the rows.
func (r rangeIndex) counts(rows int) bool {
	last := r.Start + int64(rows-1)*r.Step
	return last < r.Stop && r.Stop <= last+r.Step || last > r.Stop && r.Stop >= last+r.Step
}
