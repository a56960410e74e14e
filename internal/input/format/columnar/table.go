// Package columnar turns tables of Arrow arrays into data sets and back. It knows the two layouts, sample
// per row and feature per row; packages parquetfile and arrowfile know how a table is stored.
package columnar

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strconv"

	"github.com/apache/arrow/go/v15/arrow"

	"widesel/internal/input/dataset"
	"widesel/internal/job/memory"
)

// Table is a table whose columns are decoded on demand.
type Table struct {
	Path     string
	Fields   []Field
	Metadata map[string]string
	// Batches gives the rows of each row group or record batch.
	Batches []int
	// Scan passes a column of a batch to yield, in one or more consecutive pieces. Their buffers never
	// change, and are valid for as long as the file is open. Scan is safe for concurrent use. It may
	// panic if the file is corrupt, and so may the methods of the pieces.
	Scan func(batch, field int, yield func(arrow.Array) error) error

	origins []origin // by batch, if the table is a stack of parts
}

// Field describes a column.
type Field struct {
	Name string
	// Type is nil if the column cannot be decoded. Unreadable then names its type.
	Type       arrow.DataType
	Unreadable string
}

func (f Field) typeName() string {
	if f.Type == nil {
		return f.Unreadable
	}
	return f.Type.String()
}

// Keys of a table's metadata.
const (
	versionKey  = "widesel.version"
	samplesKey  = "widesel.samples"
	featuresKey = "widesel.features"
)

// version is that of the layouts. Raise it when an older reader would misread a new file.
const version = 1

// MaxExpansion bounds how many times its stored size a compressed block may claim to hold. It is above
// what any codec achieves on a block of zeros.
const MaxExpansion = 1 << 20

// Guard calls f, and returns a panic as an error. The Arrow library, like any reader of flatbuffers,
// panics where a file points outside itself.
func Guard(f func() error) (err error) {
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case memory.SpillError: // The file is not at fault.
			panic(cause)
		case runtime.Error:
			err = errors.New("its sizes and offsets disagree")
		default:
			err = fmt.Errorf("%v", cause)
		}
	}()
	return f()
}

// Read reads a DATA file in either layout. samples is the number that --sample-file names, or 0. The
// matrix may refer to the buffers of t.
func Read(ctx context.Context, t *Table, opt dataset.Options, samples int) (*dataset.Set, error) {
	if err := t.checkVersion(); err != nil {
		return nil, err
	}
	if field := t.vectorField(); field >= 0 {
		return readFeatureRows(ctx, t, field, opt, samples)
	}
	if opt.FeaturesIn == "rows" {
		return nil, fmt.Errorf("%s: for features in rows, expected a column id and a column values (a list of numbers) or calls; drop --features-in if its rows are samples", t.Path)
	}
	return readSampleRows(ctx, t, opt)
}

func (t *Table) checkVersion() error {
	text, ok := t.Metadata[versionKey]
	if !ok {
		return nil
	}
	switch found, err := strconv.Atoi(text); {
	case err != nil || found < 1:
		return fmt.Errorf("%s: the metadata's %s is %.20q; expected a whole number from 1", t.Path, versionKey, text)
	case found > version:
		return fmt.Errorf("%s has version %d of the widesel layout, and this widesel reads up to version %d; update widesel", t.Path, found, version)
	}
	return nil
}

// rows returns the number of rows, which must be from 1 to limit.
func (t *Table) rows(limit int, noun string) (int, error) {
	total := 0
	for _, rows := range t.Batches {
		if rows < 0 || rows > limit-total {
			return 0, fmt.Errorf("%s: it declares more than the limit of %d %s", t.Path, limit, noun)
		}
		total += rows
	}
	if total == 0 {
		return 0, fmt.Errorf("%s has no rows", t.Path)
	}
	return total, nil
}

// vectorField returns the column of values or calls of the feature-per-row layout, or -1.
func (t *Table) vectorField() int {
	return slices.IndexFunc(t.Fields, func(f Field) bool {
		return dataset.AlikeNames(f.Name, "values") && isNumberList(f.Type) || dataset.AlikeNames(f.Name, "calls") && isBinary(f.Type)
	})
}

func (t *Table) names() []string {
	names := make([]string, len(t.Fields))
	for j, f := range t.Fields {
		names[j] = f.Name
	}
	return names
}

// rowError is a fault in the content of a row, as opposed to one in how the file is encoded.
type rowError struct {
	row     int // from 0, within the piece
	message string
}

func (e *rowError) Error() string { return e.message }

// scan is Scan with panics caught, the number of rows checked, and errors given their place.
func (t *Table) scan(batch, field int, yield func(arrow.Array) error) error {
	done, want := 0, t.Batches[batch]
	if want == 0 {
		return nil
	}
	var content *rowError
	err := Guard(func() error {
		return t.Scan(batch, field, func(piece arrow.Array) error {
			if piece.Len() > want-done {
				return fmt.Errorf("it has more than the %d rows declared", want)
			}
			err := yield(piece)
			if err == nil {
				done += piece.Len()
			}
			content, _ = errors.AsType[*rowError](err)
			return err
		})
	})
	if err == nil && done == want {
		return nil
	}
	if err == nil {
		err = fmt.Errorf("it has %d of the %d rows declared", done, want)
	}
	before := sum(t.Batches[:batch])
	if content != nil {
		return t.errorAt(field, before+done+content.row, content.message)
	}
	path, first := t.locate(before)
	return fmt.Errorf("%s: cannot decode column %q in rows %d to %d: %w; copy the file again, or write it with other settings",
		path, t.Fields[field].Name, first, first+want-1, err)
}

// scanAll is scan over every batch in order.
func (t *Table) scanAll(field int, yield func(arrow.Array) error) error {
	for batch := range t.Batches {
		if err := t.scan(batch, field, yield); err != nil {
			return err
		}
	}
	return nil
}

// errorAt describes a fault in a cell. row counts from 0.
func (t *Table) errorAt(field, row int, message string) error {
	path, number := t.locate(row)
	return fmt.Errorf("%s, row %d, column %q: %s", path, number, t.Fields[field].Name, message)
}

// PlainNames returns the names of the columns, or nil for the feature-per-row layout.
func (t *Table) PlainNames() []string {
	if t.vectorField() >= 0 {
		return nil
	}
	return t.names()
}
