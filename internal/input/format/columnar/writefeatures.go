package columnar

import (
	"context"
	"encoding/json"
	"iter"
	"slices"
	"strconv"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/memory"

	"widesel/internal/engine/store"
	"widesel/internal/input/dataset"
)

// Column returns a column of a batch of a table that FeatureRows or SampleRows made. Those come in one piece.
func (t *Table) Column(ctx context.Context, batch, field int) (column arrow.Array, err error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	err = t.Scan(batch, field, func(piece arrow.Array) error {
		column = piece
		return nil
	})
	return column, err
}

// Batches of the feature-per-row layout are read in parallel, so a modest file should have several.
const (
	batchBytes = 8 << 20
	batchRows  = 1 << 16
)

// FeatureRows presents set as a table with one row a feature: calls if all are genotypes, and otherwise
// values, in the narrowest type that holds them all exactly. Every text column must have cells.
func FeatureRows(set *dataset.Set) (*Table, error) {
	n, columns := set.Matrix.Samples, set.Matrix.Columns
	info := sampleInfo{Count: n, FID: set.Samples.FID, IID: set.Samples.IID}
	for _, column := range set.Text {
		info.Columns = append(info.Columns, textColumn{column.Name, column.Cells})
	}
	described, err := json.Marshal(info)
	if err != nil {
		return nil, err
	}
	t := &Table{Metadata: map[string]string{versionKey: strconv.Itoa(version), samplesKey: string(described)}}
	used := usedLabels(set.Features)
	for _, label := range used {
		t.Fields = append(t.Fields, Field{Name: labelNames[label], Type: arrow.BinaryTypes.String})
		if label == labelPos {
			t.Fields[len(t.Fields)-1].Type = arrow.PrimitiveTypes.Int64
		}
	}
	widest := store.Packed
	for _, column := range columns {
		widest = max(widest, column.Kind())
	}
	vector, size, build := Field{Name: "calls", Type: &arrow.FixedSizeBinaryType{ByteWidth: store.PackedSize(n)}}, store.PackedSize(n), callRows
	switch widest {
	case store.Float32:
		vector, size, build = Field{Name: "values", Type: arrow.FixedSizeListOf(int32(n), arrow.PrimitiveTypes.Float32)}, 4*n, valueRows[float32]
	case store.Float64:
		vector, size, build = Field{Name: "values", Type: arrow.FixedSizeListOf(int32(n), arrow.PrimitiveTypes.Float64)}, 8*n, valueRows[float64]
	}
	t.Fields = append(t.Fields, vector)
	step := max(1, min(batchRows, batchBytes/size))
	for lo := 0; lo < len(columns); lo += step {
		t.Batches = append(t.Batches, min(step, len(columns)-lo))
	}
	t.Scan = func(batch, field int, yield func(arrow.Array) error) error {
		lo, hi := batch*step, batch*step+t.Batches[batch]
		if field < len(used) {
			return yield(labelArray(set.Features, used[field], lo, hi))
		}
		return yield(array.MakeFromData(build(vector.Type, set.Columns(lo, hi), hi-lo, n)))
	}
	return t, nil
}

func labelText(f dataset.Feature, label int) string {
	return [labelCount]string{labelID: f.ID, labelChrom: f.Chrom, labelEffect: f.EffectAllele, labelOther: f.OtherAllele}[label]
}

// usedLabels returns the ID and the other labels that any feature has.
func usedLabels(features dataset.Features) []int {
	used := []int{labelID}
	for j := 0; j < features.Len() && len(used) < labelCount; j++ {
		f := features.At(j)
		for label := range labelCount {
			if (labelText(f, label) != "" || label == labelPos && f.Pos != 0) && !slices.Contains(used, label) {
				used = append(used, label)
			}
		}
	}
	slices.Sort(used)
	return used
}

func labelArray(features dataset.Features, label, lo, hi int) arrow.Array {
	if label != labelPos {
		return stringArray(hi-lo, func(i int) string { return labelText(features.At(lo+i), label) })
	}
	positions := make([]int64, hi-lo)
	for i := range positions {
		positions[i] = features.At(lo + i).Pos
	}
	return array.MakeFromData(Flat(arrow.PrimitiveTypes.Int64, positions, nil))
}

func stringArray(length int, cell func(i int) string) arrow.Array {
	builder := array.NewStringBuilder(memory.DefaultAllocator)
	builder.Reserve(length)
	for i := range length {
		builder.Append(cell(i))
	}
	return builder.NewArray()
}

func callRows(typ arrow.DataType, columns iter.Seq[store.Column], count, n int) *array.Data {
	codes := make([]byte, 0, count*store.PackedSize(n))
	for column := range columns {
		codes = column.AppendCodes(codes, n)
	}
	return Wrap(typ, count, nil, nil, codes)
}

// valueRows marks missing values with NaN, not with nulls, so that they can be used where they lie.
func valueRows[T float32 | float64](typ arrow.DataType, columns iter.Seq[store.Column], count, n int) *array.Data {
	all, values := make([]T, 0, count*n), make([]float64, n)
	for column := range columns {
		column.Values(values)
		for _, x := range values {
			all = append(all, T(x))
		}
	}
	return Wrap(typ, count, nil, Flat(typ.(arrow.ListLikeType).Elem(), all, nil))
}
