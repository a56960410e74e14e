package columnar

import (
	"context"
	"fmt"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/bitutil"

	"widesel/internal/engine/store"
	"widesel/internal/input/dataset"
	"widesel/internal/job/parallel"
)

// readFeatureRows reads the feature-per-row layout, whose values or calls are in the given field.
func readFeatureRows(ctx context.Context, t *Table, field int, opt dataset.Options, listed int) (*dataset.Set, error) {
	if _, err := t.rows(dataset.MaxFeatures, "features"); err != nil {
		return nil, err
	}
	info, err := t.sampleInfo()
	if err != nil {
		return nil, err
	}
	shape := vectorReader{samples: info.Count, origin: "the metadata", missing: opt.MissingValues()}
	switch {
	case shape.samples > 0:
	case listed > 0:
		shape.samples, shape.origin = listed, opt.SampleFile+" (--sample-file)"
	case isBinary(t.Fields[field].Type):
		return nil, fmt.Errorf("%s does not say which samples its calls are of; list them with --sample-file", t.Path)
	default:
		shape.origin = "the first row"
		if shape.samples, err = t.firstLength(field); err != nil {
			return nil, err
		}
	}
	features, err := readLabels(ctx, t, opt.Threads)
	if err != nil {
		return nil, err
	}
	// The labels have been decoded, so the number of rows is more than a claim.
	columns := make([]store.Column, features.Len())
	shape.arena.Memory = opt.Memory
	readers := slices.Repeat([]vectorReader{shape}, parallel.Threads(opt.Threads))
	err = parallel.For(ctx, opt.Threads, len(t.Batches), func(worker, batch int) error {
		if !opt.DecodesAny(features, features.starts[batch], features.starts[batch+1]) {
			return nil
		}
		rest := columns[features.starts[batch]:]
		return t.scan(batch, field, func(piece arrow.Array) error {
			dst := rest[:piece.Len()]
			rest = rest[piece.Len():]
			return readers[worker].read(dst, piece)
		})
	})
	if err != nil {
		return nil, err
	}
	set := &dataset.Set{
		Matrix:   store.Matrix{Samples: shape.samples, Columns: columns},
		Features: features,
		Samples:  dataset.Samples{FID: info.FID, IID: info.IID},
	}
	for _, column := range info.Columns {
		set.Text = append(set.Text, dataset.TextColumn{Name: column.Name, Cells: column.Cells, Source: t.Path, Implicit: t.isImplicit(column.Name)})
	}
	return set, nil
}

// firstLength returns the length of the first list in a column.
func (t *Table) firstLength(field int) (length int, err error) {
	batch := slices.IndexFunc(t.Batches, func(rows int) bool { return rows > 0 })
	err = t.scan(batch, field, func(piece arrow.Array) error {
		if length > 0 || piece.Len() == 0 {
			return nil
		}
		from, to := piece.(array.ListLike).ValueOffsets(0)
		if length = int(to - from); length < 1 || length > dataset.MaxSamples {
			return &rowError{0, fmt.Sprintf("expected from 1 to %d values, found %d", dataset.MaxSamples, length)}
		}
		return nil
	})
	return length, err
}

// vectorReader makes columns of the matrix from rows of values or calls.
type vectorReader struct {
	samples int
	origin  string // what gave the number of samples
	missing dataset.Missing
	arena   store.Arena
	values  []float64
}

func (r *vectorReader) read(dst []store.Column, piece arrow.Array) error {
	if piece.NullN() > 0 {
		for row := range dst {
			if piece.IsNull(row) {
				return &rowError{row, "expected the feature's values, found a null"}
			}
		}
	}
	switch piece := piece.(type) {
	case array.ListLike:
		return r.readValues(dst, piece)
	case *array.Dictionary:
		calls := piece.Dictionary().(binaryArray)
		return r.readCalls(dst, func(row int) []byte { return calls.Value(piece.GetValueIndex(row)) })
	}
	return r.readCalls(dst, piece.(binaryArray).Value)
}

func (r *vectorReader) readCalls(dst []store.Column, calls func(row int) []byte) error {
	size := store.PackedSize(r.samples)
	for row := range dst {
		codes := calls(row)
		if len(codes) != size {
			return &rowError{row, fmt.Sprintf("expected %d bytes for the %d samples of %s, found %d", size, r.samples, r.origin, len(codes))}
		}
		dst[row] = r.arena.BorrowCodes(codes)
	}
	return nil
}

func (r *vectorReader) readValues(dst []store.Column, lists array.ListLike) error {
	elements := lists.ListValues()
	for row := range dst {
		from, to := lists.ValueOffsets(row)
		if to-from != int64(r.samples) {
			return &rowError{row, fmt.Sprintf("expected a value for each of the %d samples of %s, found %d", r.samples, r.origin, to-from)}
		}
		if column, ok := r.borrow(elements, int(from), int(to)); ok {
			dst[row] = column
			continue
		}
		if r.values == nil {
			r.values = make([]float64, r.samples)
		}
		numbers(r.values, elements, int(from))
		if i := r.missing.Clean(r.values); i >= 0 {
			return &rowError{row, fmt.Sprintf("expected a finite number for sample %d, found %v", i+1, r.values[i])}
		}
		dst[row] = r.arena.Copy(r.values)
	}
	return nil
}

// borrow uses floats where they lie if they need no change.
func (r *vectorReader) borrow(elements arrow.Array, from, to int) (store.Column, bool) {
	if r.missing.HasNumbers() || len(elements.NullBitmapBytes()) > 0 && bitutil.CountSetBits(elements.NullBitmapBytes(), from, to-from) < to-from {
		return store.Column{}, false
	}
	switch elements := elements.(type) {
	case *array.Float32:
		return store.TryBorrow(&r.arena, elements.Float32Values()[from:to])
	case *array.Float64:
		return store.TryBorrow(&r.arena, elements.Float64Values()[from:to])
	}
	return store.Column{}, false
}
