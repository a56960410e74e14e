package export

import (
	"context"
	"io"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	arrowmemory "github.com/apache/arrow/go/v15/arrow/memory"

	"widesel/internal/input/format/arrowfile"
	"widesel/internal/input/format/columnar"
	"widesel/internal/job/memory"
)

// writeSpilled writes an Arrow table of one batch, all of whose columns must exist at once. Those that do not fit wait in scratch files.
func writeSpilled(ctx context.Context, w io.Writer, table *columnar.Table, budget *memory.Budget) error {
	scan := table.Scan
	table.Scan = func(batch, field int, yield func(arrow.Array) error) error {
		return scan(batch, field, func(column arrow.Array) error {
			var buffers []*arrowmemory.Buffer
			for _, b := range column.Data().Buffers() {
				if b != nil && b.Len() > 0 {
					slab := budget.Slab(b.Len())
					b = arrowmemory.NewBufferBytes(slab[:copy(slab, b.Bytes())])
				}
				buffers = append(buffers, b)
			}
			return yield(array.MakeFromData(array.NewData(column.DataType(), column.Len(), buffers, nil, column.NullN(), 0)))
		})
	}
	return arrowfile.Write(ctx, &pacedWriter{Writer: w, budget: budget}, table)
}

// pacedWriter writes bytes that may lie in scratch files.
type pacedWriter struct {
	io.Writer
	budget *memory.Budget
	pacer  memory.Pacer
}

func (w *pacedWriter) Write(p []byte) (int, error) {
	if len(p) > 0 {
		w.pacer.Touch(w.budget, &p[0], len(p))
	}
	return w.Writer.Write(p)
}
