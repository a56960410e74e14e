package columnar

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"

	"widesel/internal/engine/store"
	"widesel/internal/input/dataset"
	"widesel/internal/job/memory"
)

// SampleRows presents set as a plain table of one batch: the sample IDs, the features, then the text
// columns, which must all have cells. Features that share an ID get names that tell them apart.
func SampleRows(set *dataset.Set) (*Table, error) {
	n, columns := set.Matrix.Samples, set.Matrix.Columns
	t := &Table{Metadata: map[string]string{versionKey: strconv.Itoa(version)}, Batches: []int{n}}
	cells := make(map[int][]string)
	addText := func(name string, text []string) {
		if text != nil {
			cells[len(t.Fields)], t.Fields = text, append(t.Fields, Field{Name: name, Type: arrow.BinaryTypes.String})
		}
	}
	addText("FID", set.Samples.FID)
	addText("IID", set.Samples.IID)
	first := len(t.Fields)
	names, known := columnNames(set.Features)
	types := [...]arrow.DataType{store.Packed: arrow.PrimitiveTypes.Int8, store.Float32: arrow.PrimitiveTypes.Float32, store.Float64: arrow.PrimitiveTypes.Float64}
	for j, name := range names {
		t.Fields = append(t.Fields, Field{Name: name, Type: types[columns[j].Kind()]})
	}
	for _, column := range set.Text {
		if slices.Contains(names, column.Name) {
			return nil, fmt.Errorf("a feature and a column of text are both named %q; rename one, or use --layout features", column.Name)
		}
		addText(column.Name, column.Cells)
	}
	if err := t.checkReadsBack(first); err != nil {
		return nil, err
	}
	if len(known) > 0 {
		described, err := json.Marshal(known)
		if err != nil {
			return nil, err
		}
		t.Metadata[featuresKey] = string(described)
	}
	var pacer memory.Pacer
	t.Scan = func(_, field int, yield func(arrow.Array) error) error {
		if text, ok := cells[field]; ok {
			return yield(stringArray(n, func(i int) string { return text[i] }))
		}
		set.Matrix.Touch(&pacer, set.Memory, field-first)
		column, build := columns[field-first], nullable[int8]
		if column.Kind() == store.Float32 {
			build = nullable[float32]
		} else if column.Kind() == store.Float64 {
			build = nullable[float64]
		}
		return yield(array.MakeFromData(build(t.Fields[field].Type, column, n)))
	}
	return t, nil
}

// checkReadsBack makes sure that no column after the given number of ID columns would pass for one.
func (t *Table) checkReadsBack(idColumns int) error {
	ids := dataset.IDColumns(dataset.DataTable, t.names(), false, dataset.Options{})
	if j := slices.Max(append(ids.Unused, ids.FID, ids.IID)); j >= idColumns {
		return fmt.Errorf("a column named %q would be read back as sample IDs; leave it out with --ignore, or use --layout features", t.Fields[j].Name)
	}
	return nil
}

// columnNames returns a name for each feature's column, and what the names do not tell.
func columnNames(features dataset.Features) ([]string, map[string]featureInfo) {
	all := make([]int32, features.Len())
	for j := range all {
		all[j] = int32(j)
	}
	names, known := dataset.UniqueIDs(features, all), make(map[string]featureInfo)
	for j, name := range names {
		if f := features.At(j); f != (dataset.Feature{ID: name}) {
			info := featureInfo{nil, f.Chrom, f.Pos, f.EffectAllele, f.OtherAllele}
			if f.ID != name {
				info.ID = &f.ID
			}
			known[name] = info
		}
	}
	return names, known
}

// nullable marks missing values as nulls, which is what other tools expect of a table.
func nullable[T int8 | float32 | float64](typ arrow.DataType, column store.Column, n int) *array.Data {
	values, narrow := make([]float64, n), make([]T, n)
	column.Values(values)
	valid := Bitmap(n, func(i int) bool { return !math.IsNaN(values[i]) })
	for i, x := range values {
		if !math.IsNaN(x) {
			narrow[i] = T(x)
		}
	}
	return Flat(typ, narrow, valid)
}
