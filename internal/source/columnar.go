package source

import (
	"context"

	"widesel/internal/dataset"
	"widesel/internal/format/arrowfile"
	"widesel/internal/format/columnar"
	"widesel/internal/format/parquetfile"
	"widesel/internal/mapped"
)

// openColumnar opens a Parquet or Arrow file. The caller closes it once done with the table.
func (in input) openColumnar(ctx context.Context) (table *columnar.Table, file *mapped.File, err error) {
	if file, err = mapped.Open(in.path); err != nil {
		return nil, nil, err
	}
	if in.format == formatParquet {
		table, err = parquetfile.Open(ctx, in.path, file.Data)
	} else {
		table, err = arrowfile.Open(in.path, file.Data)
	}
	if err != nil {
		file.Close()
		return nil, nil, err
	}
	return table, file, nil
}

func (in input) readColumnar(ctx context.Context, opt dataset.Options, samples int) (*dataset.Set, error) {
	table, file, err := in.openColumnar(ctx)
	if err != nil {
		return nil, err
	}
	set, err := columnar.Read(ctx, table, opt, samples)
	if err != nil || in.format == formatParquet { // Only Arrow is used where it lies.
		file.Close()
		return set, err
	}
	set.Release = file.Close
	return set, nil
}

func (in input) readColumnarTable(ctx context.Context) (*dataset.Table, error) {
	table, file, err := in.openColumnar(ctx)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return columnar.ReadTable(ctx, table)
}
