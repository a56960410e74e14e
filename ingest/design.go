package ingest

import (
	"context"
	"errors"
	"fmt"

	"widesel/family"
	"widesel/internal/assemble"
	"widesel/internal/input/study"
	"widesel/internal/job/limit"
	"widesel/internal/opaque"
	"widesel/matrix"
	"widesel/mixed"
)

// TraitSettings name a trait's columns, and choose its samples and features.
type TraitSettings struct {
	// File is a table with a row for each sample, matched by ID. If it is empty, the columns are those of the Data.
	File string
	// Name is the trait's column. For Cox it holds the time, and Event names the column of events.
	Name, Event string
	Family      family.Family
	// Covariates are in every model. One of text becomes an indicator of each level but the first, in sorted order.
	Covariates []string
	// MinAlleleCount is as in [matrix.ViewSettings].
	MinAlleleCount float64

	// MinAlleleFrequency drops the variants whose minor allele is rarer than this among the trait's samples.
	MinAlleleFrequency float64
	// MinObserved drops the features that have a value for less than this share of the trait's samples.
	MinObserved float64
	// CovariateFile is a further table, in which Covariates are looked for first. If none is named, all
	// its columns are covariates.
	CovariateFile string
	// KeepFile lists the only samples to use, and RemoveFile samples to leave out.
	KeepFile, RemoveFile string
	// ExtractFile lists the only features to use, and ExcludeFile features to leave out.
	ExtractFile, ExcludeFile string
	// PenaltyFactorFile has lines of a feature and the factor on its penalty. 0 makes a feature a
	// covariate. Those that are not listed have 1.
	PenaltyFactorFile string
	// Case is the value that marks a case, or for Cox an event. It is needed unless they are coded in a usual way.
	Case string
	// Categorical names the columns that have levels, even if they are numbers. One of the Data that is no covariate
	// becomes a feature for each level but the first, which [Design.Feature] describes.
	Categorical []string

	// Weights, Offset, Strata and Entry name the columns for those fields of the trait.
	Weights, Offset, Strata, Entry string
	Ties                           family.Ties
	// Transform is "log" or "rank", for a gaussian trait. The second gives normal scores.
	Transform string
	// HoldoutFile lists samples to keep out of the design. Without it, HoldoutShare is the share to keep out at random,
	// by Seed.
	HoldoutFile  string
	HoldoutShare float64
	Seed         uint64

	// One of these three gives the design a Kinship: that of the background, that of a file of GCTA, plink2 or KING, or that
	// of a column of groups.
	Mixed              bool
	KinshipFile, Group string
	// Components is how many principal components to add as covariates. A model leaves them out.
	Components int
	// BackgroundFiles hold genome-wide features of the samples, which are matched by ID. Mixed and Components use them, or else
	// all of the Data. ExtractFile narrows either only if it leaves a genome-wide set, as an LD-pruned list does.
	BackgroundFiles []string
}

// Design is a trait and its candidate features, ready to fit. It keeps their names, from which package
// model describes a fit.
type Design struct {
	// X has the samples that have the trait and every covariate. The columns that the settings name are
	// not among its features. If it has variants on X or Y and the files give sex, that may be a further,
	// last covariate of the Trait.
	X     *matrix.View
	Trait family.Trait
	// HeldOut is nil unless the settings keep some samples out.
	HeldOut *HeldOut
	// Kinship is nil unless the settings ask for one. Every fit to X is then a mixed model, as the command's is. Package mixed
	// takes it for a fit of your own, or to give the heritability.
	Kinship *mixed.Kinship
	named
}

// HeldOut is some rows of the matrix that are not in a design, and their trait, as lasso.ByHoldout takes them.
type HeldOut struct {
	Rows  []int
	Trait family.Trait
}

// Feature is [Data.Feature], but knows the indicators of levels too.
func (d *Design) Feature(j int) Feature { return Feature(opaque.Get(d).Features.At(j)) }

type named = opaque.Field[*assemble.Design]

// Design reads a trait, and measures the features over its samples.
func (d *Data) Design(ctx context.Context, s TraitSettings) (*Design, error) {
	if !(s.MinAlleleFrequency >= 0 && s.MinAlleleFrequency <= 0.5) {
		return nil, errors.New("ingest: MinAlleleFrequency must be from 0 to 0.5")
	}
	if !(s.MinObserved >= 0 && s.MinObserved <= 1) {
		return nil, errors.New("ingest: MinObserved must be from 0 to 1")
	}
	if !(s.HoldoutShare >= 0 && s.HoldoutShare < 1) {
		return nil, errors.New("ingest: HoldoutShare must be 0 or more, and below 1")
	}
	if err := limit.Check("ingest: Components", s.Components, limit.Components); err != nil {
		return nil, err
	}
	all, err := assemble.Load(ctx, s.addTo(opaque.Get(d)))
	if err != nil {
		return nil, err
	}
	defer all.Study.Background.Close()
	if count := len(all.Study.Traits); count > 1 {
		return nil, fmt.Errorf("ingest: Name must choose one of %d traits", count)
	}
	trait, err := all.Trait(0)
	if err != nil {
		return nil, err
	}
	least := assemble.Limits{Count: s.MinAlleleCount, Frequency: s.MinAlleleFrequency, Observed: s.MinObserved, BackgroundCount: s.MinAlleleCount}
	made, err := all.Design(ctx, trait, least)
	if err != nil {
		return nil, err
	}
	made.Background = nil // Its files are about to be closed.
	design := &Design{X: opaque.With(new(matrix.View), made.X), Trait: made.Trait.As(s.Family)}
	if k := made.X.Relatives.K; k != nil {
		design.Kinship = opaque.With(new(mixed.Kinship), k)
	}
	if made.Held != nil {
		design.HeldOut = &HeldOut{made.HeldRows(), made.Held.As(s.Family)}
	}
	return opaque.With(design, made), nil
}

// Trait reads a trait, and returns it with a view of the samples that have it and every covariate.
// The columns that it names are not among the view's features. It is [Data.Design] without the names.
func (d *Data) Trait(ctx context.Context, s TraitSettings) (*matrix.View, family.Trait, error) {
	design, err := d.Design(ctx, s)
	if err != nil {
		return nil, family.Trait{}, err
	}
	return design.X, design.Trait, nil
}

// addTo completes the options with which the Data were read.
func (s TraitSettings) addTo(opt study.Options) study.Options {
	opt.Pheno = study.Listed(s.File)
	opt.PhenoNames = []string{s.Name}
	opt.Event = s.Event
	opt.Outcome = s.Family
	opt.Covar = study.Listed(s.CovariateFile)
	opt.Extras = study.Extras{Weights: s.Weights, Offset: s.Offset, Strata: s.Strata, Entry: s.Entry, Ties: s.Ties, Transform: s.Transform}
	opt.Relatives = study.Relatives{Mixed: s.Mixed, GRM: s.KinshipFile, Group: s.Group, Components: max(s.Components, 0), Background: s.BackgroundFiles}
	opt.Holdout = study.Holdout{File: s.HoldoutFile, Share: s.HoldoutShare, Seed: s.Seed}
	opt.Coding = study.Coding{Case: s.Case, Categorical: s.Categorical}
	opt.CovarNames = s.Covariates
	opt.Keep, opt.Remove = study.Listed(s.KeepFile), study.Listed(s.RemoveFile)
	opt.Extract, opt.Exclude = study.Listed(s.ExtractFile), study.Listed(s.ExcludeFile)
	opt.PenaltyFactor = s.PenaltyFactorFile
	return opt
}
