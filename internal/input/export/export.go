// Package export writes a data set in the format that a file name's extension asks for.
package export

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"

	"widesel/internal/input/dataset"
	"widesel/internal/input/format/arrowfile"
	"widesel/internal/input/format/columnar"
	"widesel/internal/input/format/parquetfile"
	"widesel/internal/input/format/plink"
	"widesel/internal/job/atomicfile"
)

// Options say how to write. The zero value gives the feature-per-row layout.
type Options struct {
	// Layout is "features" (the default) or "samples": what a row of a Parquet or Arrow file holds.
	Layout string
	// Warn hears of what the format has no place for. It may be nil.
	Warn func(message string)
}

// Files returns the files that writing to path makes, or an error if path and opt ask for no known format.
func Files(path string, opt Options) ([]string, error) {
	switch filepath.Ext(path) {
	case ".parquet", ".arrow":
		return []string{path}, nil
	case ".bed":
		if opt.Layout == "samples" {
			return nil, errors.New("--layout samples needs an --out that ends in .parquet or .arrow")
		}
		bed, bim, fam := plink.Files(path)
		return []string{bed, bim, fam}, nil
	}
	return nil, fmt.Errorf("--out %q must end in .parquet, .arrow or .bed", path)
}

// Bytes returns about how much memory it takes to write a matrix, besides the matrix.
func (opt Options) Bytes(samples, features int64) int64 {
	const eachSample, eachColumn, batches = 200, 3000, 20 << 20
	if opt.Layout == "samples" { // The libraries describe each column at length.
		return eachSample*samples + eachColumn*features
	}
	return eachSample*samples + min(batches, 3*8*samples*features)
}

// Stage adds the files of set to batch. The same set always gives the same bytes.
func Stage(ctx context.Context, batch *atomicfile.Batch, path string, set *dataset.Set, opt Options) error {
	if _, err := Files(path, opt); err != nil {
		return err
	}
	if len(set.Matrix.Columns) == 0 || set.Matrix.Samples == 0 {
		return fmt.Errorf("cannot write %s: there are %d samples and %d features", path, set.Matrix.Samples, len(set.Matrix.Columns))
	}
	for _, column := range set.Text {
		if column.Err != nil {
			return column.Err
		}
	}
	write, arrange := parquetfile.Write, columnar.FeatureRows
	switch filepath.Ext(path) {
	case ".bed":
		return plink.Write(batch, path, set, opt.Warn)
	case ".arrow":
		write = arrowfile.Write
	}
	if opt.Layout == "samples" {
		arrange = columnar.SampleRows
	}
	table, err := arrange(set)
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	if opt.Layout == "samples" && filepath.Ext(path) == ".arrow" && set.Memory != nil {
		return batch.Add(path, func(w io.Writer) error { return writeSpilled(ctx, w, table, set.Memory) })
	}
	return batch.Add(path, func(w io.Writer) error { return write(ctx, w, table) })
}
