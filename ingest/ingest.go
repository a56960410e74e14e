// Package ingest reads feature matrices from PLINK 1 and 2, VCF, BGEN, Parquet, Arrow and delimited text files.
//
// [Open] reads the features. [Data.Design] adds a trait, and gives what the fitting packages and package model take.
// Errors and warnings name the command's flags, which the settings here mirror.
package ingest

import (
	"context"
	"slices"

	"widesel/internal/input/dataset"
	"widesel/internal/input/source"
	"widesel/internal/input/study"
	"widesel/internal/job"
	"widesel/internal/job/limit"
	"widesel/internal/opaque"
	"widesel/matrix"
)

// Settings say how to read. The zero value detects everything.
type Settings struct {
	// IDColumn names the column of sample IDs.
	IDColumn string
	// Missing is a further code for a missing value.
	Missing string
	// SampleFile lists the names of the samples, for files that have none.
	SampleFile string
	// Dosage reads a VCF's DS field rather than its calls.
	Dosage bool
	// FeaturesInRows is for a text table with a row for each feature, as expression matrices come.
	FeaturesInRows bool
	// Ignore names columns that are never features, such as one that mixes numbers with text.
	Ignore []string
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
	opened
}

// opened says how the files are read. Its Set is what they hold.
type opened = opaque.Field[study.Options]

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
	if err := limit.Check("ingest: Threads", s.Threads, limit.Threads); err != nil {
		return nil, err
	}
	opt := s.options(paths)
	set, err := source.Open(ctx, paths, opt.Read)
	if err != nil {
		return nil, err
	}
	if _, err := opt.Apply(set, nil, s.Warn); err != nil { // finds columns with a bad cell
		set.Close()
		return nil, err
	}
	opt.Set = set
	return opaque.With(&Data{Matrix: opaque.With(new(matrix.Matrix), &set.Matrix), Samples: set.Samples.IID}, opt), nil
}

func (s Settings) options(paths []string) study.Options {
	read := dataset.Options{
		IDColumn:   s.IDColumn,
		Missing:    []string{s.Missing},
		SampleFile: s.SampleFile,
		Dosage:     s.Dosage,
		Ignore:     slices.Clone(s.Ignore),
		Job:        job.Job{Threads: s.Threads},
		Warn:       s.Warn,
	}
	if s.FeaturesInRows {
		read.FeaturesIn = "rows"
	}
	return study.Options{Data: slices.Clone(paths), Read: read, Selection: study.Selection{Ignore: slices.Clone(s.Ignore)}, Warn: s.Warn}
}

// Feature describes the j-th column of the matrix.
func (d *Data) Feature(j int) Feature { return Feature(opaque.Get(d).Set.Features.At(j)) }

// Close releases the files.
func (d *Data) Close() { opaque.Get(d).Set.Close() }
