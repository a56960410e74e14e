// Package dataset defines what every file format is read into: a matrix with its feature and sample
// names, or a small table of text.
package dataset

import (
	"iter"
	"widesel/internal/engine/store"
	"widesel/internal/job"
	"widesel/internal/job/limit"
	"widesel/internal/job/memory"
)

// The largest data that widesel accepts.
const (
	MaxSamples  = limit.Samples
	MaxFeatures = limit.Features
)

// Feature describes one column of the matrix. Every field but ID is empty, or 0, where the file has none.
type Feature struct {
	ID           string
	Chrom        string
	Pos          int64
	EffectAllele string // the allele that the values count
	OtherAllele  string
}

// Features names the columns of a matrix. A run shows few of them, so an implementation may leave
// them unparsed until asked. It is safe for concurrent use.
type Features interface {
	Len() int
	At(j int) Feature
}

// FeatureList is Features held as a slice.
type FeatureList []Feature

// Len returns the number of features.
func (l FeatureList) Len() int { return len(l) }

// At returns the j-th feature.
func (l FeatureList) At(j int) Feature { return l[j] }

// Samples names the rows of a matrix. Both fields are nil if the file has no names.
type Samples struct {
	FID []string // nil if the file has no family IDs
	IID []string
}

// TextColumn is a column kept as text, with one cell a sample. Numbers are in a form that
// strconv.ParseFloat reads back exactly.
type TextColumn struct {
	Name  string
	Cells []string
	// Source is the file that the column came from.
	Source string
	// Err says why a column of DATA cannot be a feature although it is not plain text: it mixes numbers
	// with other cells, or has a type that cannot be read. It is an error unless the user ignores the
	// column or gives it another role. Cells is nil if the column could not be read at all.
	Err error
	// Implicit marks a column that the format adds, such as a .fam's PHENO1. Leaving it unused merits no warning.
	Implicit bool
	// Typed marks a column that its file declares to be text, however much the cells look like numbers.
	Typed bool
}

// Set is the content of one or more DATA files.
type Set struct {
	Matrix   store.Matrix
	Features Features
	Samples  Samples
	Naming   Naming
	// Unlisted has the names of each file from which the lists took samples before it was joined.
	Unlisted []Samples
	// Text holds the columns that are neither the samples' names nor numbers.
	Text []TextColumn
	// Memory, if set, is the budget that Columns keeps.
	Memory *memory.Budget
	// Release unmaps the files that the matrix lies in. It is nil if there are none.
	Release func()
}

// HasAlleles reports whether a column counts an allele.
func (s *Set) HasAlleles(j int32) bool { return hasAlleles(s.Features, int(j)) }

// Columns gives those from lo to just before hi in turn, to be read within the memory budget.
func (s *Set) Columns(lo, hi int) iter.Seq[store.Column] {
	return func(yield func(store.Column) bool) {
		var pacer memory.Pacer
		for j := lo; j < hi; j++ {
			if s.Matrix.Touch(&pacer, s.Memory, j); !yield(s.Matrix.Columns[j]) {
				return
			}
		}
	}
}

// Close releases the set's files. Nothing of the set may be used afterwards.
func (s *Set) Close() {
	if s.Release != nil {
		s.Release()
		s.Release = nil
	}
}

// Table is a phenotype or covariate file, ID columns included.
type Table struct {
	Path    string
	Columns []TextColumn
	// Lines gives each row's line in a text file. It is nil for other formats, where rows are counted from 1.
	Lines []int
	// NoHeader, if set, says that the names are values. It is an error unless they prove to be a row as PLINK writes them.
	NoHeader error
}

// Options say how to read DATA files. The zero value detects everything.
type Options struct {
	IDColumn   string   // --id-column
	Missing    []string // --missing: further codes for a missing value
	NotMissing []string // --not-missing: values that only look like such codes
	Encoding   string   // --encoding of text files, or "" to detect it
	SampleFile string   // --sample-file
	FeaturesIn string   // --features-in: "rows", "columns" or ""
	Dosage     bool     // --dosage: read a VCF's DS field, not GT
	// FeatureColumn is --feature-column: the column that names the features, where they are in rows.
	FeatureColumn string
	// ValueColumn is --value-column: the values of a long table, or the label of one of each sample's several columns.
	ValueColumn string
	// Autosomes is --autosomes: how many the species has, or 0 to judge that from the chromosomes' names.
	Autosomes int
	// KnownIDs are the phenotype file's sample IDs. A text file whose header holds them has features in rows.
	KnownIDs []string
	// NotIDs are columns that the user gave another role, so that they are not guessed to hold IDs.
	NotIDs []string
	// OnlyColumns, if set, are all that is needed of a table of traits, apart from its IDs.
	OnlyColumns []string
	// Keeps, if set, says which of a file's samples the lists leave. DATA files need share only those.
	Keeps func(*Set) ([]bool, error)
	// Ignore are the names given to --ignore. A reader need not decode them.
	Ignore []string
	// Wanted, if set, chooses the features to read. It must be safe for concurrent use, and keep nothing of
	// its argument. A format's reader may return the others too, with columns that must not be used.
	Wanted func(Feature) bool
	// Needed, if set, chooses the features whose values will be used, under the same conditions. The others
	// keep their names and places, so that no count changes, but a reader need not decode them.
	Needed func(Feature) bool
	// KnownFeature, if set, knows some names that are not those of samples. They show which way round a table is.
	KnownFeature func(name string) bool
	job.Job
	// Warn receives warnings. It may be nil.
	Warn func(message string)
}

// Wants reports whether a feature is to be read.
func (o *Options) Wants(f Feature) bool { return o.Wanted == nil || o.Wanted(f) }

// WantsAny reports whether any of the features from first to just before end is to be read.
func (o *Options) WantsAny(features Features, first, end int) bool {
	if o.Wanted == nil {
		return true
	}
	for j := first; j < end; j++ {
		if o.Wanted(features.At(j)) {
			return true
		}
	}
	return false
}
