// Package ingest reads feature matrices from PLINK 1 and 2, VCF, BGEN, Parquet, Arrow and delimited text files.
package ingest

import (
	"context"

	"widesel/internal/dataset"
	"widesel/internal/opaque"
	"widesel/internal/source"
	"widesel/internal/study"
	"widesel/matrix"
)

// Settings say how to read. The zero value detects everything.
type Settings struct {
	// IDColumn names the column of sample IDs.
	IDColumn string
	// Missing is a further code for a missing value.
	Missing string
	// Threads is the most to use. 0 means one for each processor.
	Threads int
	// Warn, if set, is told of what was guessed or skipped, such as a column of text.
	Warn func(message string)
}

// Data is a matrix with the names of its rows and columns.
type Data struct {
	// Matrix has every column of numbers in the files. It may lie in them, so neither it nor its views
	// may be used after Close.
	Matrix *matrix.Matrix
	// Samples are the IDs of the rows, or nil if the files have none.
	Samples []string
	set     *dataset.Set
}

// Feature describes a column. Every field but ID is empty, or 0, where the file has none.
type Feature struct {
	ID    string
	Chrom string
	Pos   int64
	// EffectAllele is the one that the values count.
	EffectAllele, OtherAllele string
}

// Open reads files that hold different features of the same samples, in any sample order.
func Open(ctx context.Context, paths []string, s Settings) (*Data, error) {
	set, err := source.Open(ctx, paths, dataset.Options{IDColumn: s.IDColumn, Missing: s.Missing, Threads: s.Threads, Warn: s.Warn})
	if err != nil {
		return nil, err
	}
	if _, err := (study.Selection{}).Apply(set, nil, s.Warn); err != nil { // finds columns with a bad cell
		set.Close()
		return nil, err
	}
	return &Data{Matrix: opaque.With(new(matrix.Matrix), &set.Matrix), Samples: set.Samples.IID, set: set}, nil
}

// Feature describes the j-th column of the matrix.
func (d *Data) Feature(j int) Feature { return Feature(d.set.Features.At(j)) }

// Close releases the files.
func (d *Data) Close() { d.set.Close() }
