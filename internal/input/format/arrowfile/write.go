package arrowfile

import (
	"context"
	"errors"
	"io"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/ipc"

	"widesel/internal/input/format/columnar"
)

// Write writes t in the file format, uncompressed so that it can be used where it lies.
func Write(ctx context.Context, w io.Writer, t *columnar.Table) error {
	fields := make([]arrow.Field, len(t.Fields))
	for j, f := range t.Fields {
		fields[j] = arrow.Field{Name: f.Name, Type: f.Type, Nullable: true}
	}
	metadata := arrow.MetadataFrom(t.Metadata) // It sorts the keys.
	schema := arrow.NewSchema(fields, &metadata)
	writer, err := ipc.NewFileWriter(&teller{Writer: w}, ipc.WithSchema(schema))
	if err != nil {
		return err
	}
	columns := make([]arrow.Array, len(fields))
	for batch, rows := range t.Batches {
		for j := range columns {
			if columns[j], err = t.Column(ctx, batch, j); err != nil {
				return err
			}
		}
		if err := writer.Write(array.NewRecord(schema, columns, int64(rows))); err != nil {
			return err
		}
	}
	return writer.Close()
}

// teller answers the only seek that the library's writer makes, which asks for the position.
type teller struct {
	io.Writer
	position int64
}

func (t *teller) Write(p []byte) (int, error) {
	n, err := t.Writer.Write(p)
	t.position += int64(n)
	return n, err
}

func (t *teller) Seek(offset int64, whence int) (int64, error) {
	if offset != 0 || whence != io.SeekCurrent {
		return 0, errors.ErrUnsupported
	}
	return t.position, nil
}
