// Package study turns the user's options into what a fit needs: the feature matrix, its candidate
// columns, and for each trait the samples, outcome and covariates.
package study

import (
	"fmt"

	"widesel/family"
	"widesel/internal/input/dataset"
)

// Selection chooses samples and features. The zero value keeps all.
type Selection struct {
	Keep, Remove     []string // files that list samples; those of one kind add up
	Extract, Exclude []string // files that list features, likewise
	Ignore           []string // columns of DATA that are not features
}

// Coding overrides what would be guessed of the values of traits and covariates.
type Coding struct {
	// Case is the value of a case, or of an event.
	Case string
	// Categorical columns have levels, and Numeric ones do not.
	Categorical, Numeric []string
	// IgnoreCase merges the levels that differ only in letter case.
	IgnoreCase bool
}

// Options say what to load.
type Options struct {
	Data []string
	Read dataset.Options
	// Set, if given, is Data already read. It stays open if loading fails.
	Set *dataset.Set
	Selection
	Coding
	Extras
	Relatives
	Holdout                Holdout
	Pheno, Covar           []string // files, whose columns add up
	PhenoNames, CovarNames []string // a name such as PC{1:10} stands for a range
	Event, Folds           string   // column names
	PenaltyFactor          string   // a file of features and their factors
	Outcome                family.Family
	// NormalTails asks for a warning of a trait for which they will not do.
	NormalTails bool
	// Log and Warn receive messages from Load and from Study.Trait. They may be nil.
	Log, Warn func(message string)
}

// Counts are the numbers of samples and features left after each filter.
type Counts struct {
	Samples              int     `json:"samples"`
	SamplesAfterKeep     int     `json:"samples_after_keep"`
	SamplesAfterRemove   int     `json:"samples_after_remove"`
	SamplesMatched       int     `json:"samples_matched"` // kept, and in every table that is used
	Features             int     `json:"features"`
	FeaturesAfterIgnore  int     `json:"features_after_ignore"` // also without the columns that have a role
	FeaturesAfterExtract int     `json:"features_after_extract"`
	FeaturesAfterExclude int     `json:"features_after_exclude"`
	Matches              []Match `json:"matches,omitempty"`
}

// Match says how the rows of a table were paired with the samples of DATA.
type Match struct {
	File    string `json:"file"`
	Key     string `json:"key"` // "FID and IID", "IID", "FID_IID", "FID" or "row order"
	Rows    int    `json:"rows"`
	Matched int    `json:"matched"`
}

// Study is the loaded input of a run. The caller closes Set and Background.
type Study struct {
	Set *dataset.Set
	// Rows are those of Set.Matrix that the sample lists leave, and Features its candidate columns. Both ascend.
	Rows, Features []int32
	// PenaltyFactors has one value for each column of Set.Matrix. It is nil if no file gave any.
	PenaltyFactors []float64
	// Indicators describes the columns that stand for levels. They follow those of the files.
	Indicators map[int32]Indicator
	// Relationships is nil without a file of them.
	Relationships *Relationships
	// HasVisits says that the samples are the visits of those of DATA, and the groups are the people.
	HasVisits bool
	// Background is nil unless something uses one.
	Background *Background
	Traits     []string
	Counts     Counts
	// Inputs names the files that were read, so that no output replaces one.
	Inputs []string

	outcome     family.Family
	normalTails bool
	messages
	missing      dataset.Missing
	coding       Coding
	traits       []*column
	event, folds *variable
	covariates   []*variable
	named        Extras
	extras
	listedOut []bool // by row, if a file lists the held-out samples
}

// messages is where a study's log lines and warnings go. Either may be nil.
type messages struct{ log, warn func(string) }

func (m messages) logf(format string, args ...any) {
	if m.log != nil {
		m.log(fmt.Sprintf(format, args...))
	}
}

func (m messages) warnf(format string, args ...any) {
	if m.warn != nil {
		m.warn(fmt.Sprintf(format, args...))
	}
}

// Trait is one outcome over the samples that have all that its fit needs.
type Trait struct {
	Name string
	// Rows are rows of Set.Matrix, ascending. The other slices have one value for each.
	Rows []int32
	// Y is 0 or 1 for a Binomial outcome, and the time for Cox.
	Y []float64
	// Event is 0 or 1. It is nil unless Options.Event is set.
	Event []float64
	// EventName is its column, and Case any value that the user gave for a case or event.
	EventName, Case string
	// Folds are numbered from 0 without gaps. It is nil unless Options.Folds is set.
	Folds      []int
	Covariates []Covariate
	// Levels has all the values of each text covariate that has indicators.
	Levels map[string][]string

	// These are nil unless Extras names their columns. Strata are positions among StrataLevels.
	Weights, Offset, Entry []float64
	Strata                 []int
	StrataLevels           []string
	Extras                 Extras
	// Groups labels the families. It is nil unless Relatives names their column, or they are later found in a sparse matrix.
	Groups []int
	// Held marks the samples that are to be kept out of the fit. It is nil if there are none.
	Held []bool
}

// Covariate is a column of numbers, or the indicator of one level of a text column.
type Covariate struct {
	Name   string // Column, or Column=Level
	Column string
	Level  string
	Values []float64
	// IsComponent marks a principal component, which new samples do not have.
	IsComponent bool
}

// As returns the trait as the fitting packages take it.
func (t *Trait) As(f family.Family) family.Trait {
	out := family.Trait{Family: f, Y: t.Y, Event: t.Event, Weights: t.Weights, Offset: t.Offset, Ties: t.Extras.Ties, Strata: t.Strata, Entry: t.Entry,
		Groups: t.Groups, Name: t.Name}
	for _, c := range t.Covariates {
		out.Covariates = append(out.Covariates, c.Values)
	}
	return out
}
