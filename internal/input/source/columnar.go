package source

import (
	"context"

	"widesel/internal/input/dataset"
	"widesel/internal/input/format/arrowfile"
	"widesel/internal/input/format/columnar"
	"widesel/internal/input/format/parquetfile"
	"widesel/internal/input/format/text"
	"widesel/internal/job/memory"
)

// mappings are the files that a table lies in.
type mappings []*memory.File

func (m mappings) close() {
	for _, file := range m {
		file.Close()
	}
}

// open maps one more file, and returns its table.
func (m *mappings) open(ctx context.Context, path string, f format, budget *memory.Budget) (*columnar.Table, error) {
	file, err := memory.Map(path, budget)
	if err != nil {
		return nil, err
	}
	if *m = append(*m, file); f == formatArrow {
		return arrowfile.Open(path, file.Data)
	}
	return parquetfile.Open(ctx, path, file.Data)
}

// openColumnar opens a Parquet or Arrow file, or a folder of Parquet parts. The caller closes files once
// done with the table, and after an error too.
func (in input) openColumnar(ctx context.Context, budget *memory.Budget) (table *columnar.Table, files mappings, err error) {
	if in.parts == nil {
		table, err = files.open(ctx, in.path, in.format, budget)
		return table, files, err
	}
	parts := make([]columnar.Part, len(in.parts))
	for i, p := range in.parts {
		parts[i].Keys = p.keys
		if parts[i].Table, err = files.open(ctx, p.path, formatParquet, budget); err != nil {
			return nil, files, err
		}
	}
	table, err = columnar.Stack(in.path, parts)
	return table, files, err
}

func (in input) readColumnar(ctx context.Context, opt dataset.Options, samples int) (*dataset.Set, error) {
	table, files, err := in.openColumnar(ctx, opt.Memory)
	if err != nil {
		files.close()
		return nil, err
	}
	if opt.FeaturesIn != "columns" && text.SuggestsFeatureRows(table.PlainNames(), opt) {
		opt.Warnf("%s seems to have a feature in each row and a sample in each column, but %s of plain columns is read the other way round; "+
			"save it as CSV, or confirm that it is right with --features-in columns", in.path, in.format)
	}
	set, err := columnar.Read(ctx, table, opt, samples)
	if err != nil || in.format == formatParquet { // Only Arrow is used where it lies.
		files.close()
		return set, err
	}
	set.Release = files.close
	return set, nil
}

func (in input) readColumnarTable(ctx context.Context) (*dataset.Table, error) {
	table, files, err := in.openColumnar(ctx, nil)
	defer files.close()
	if err != nil {
		return nil, err
	}
	return columnar.ReadTable(ctx, table)
}
