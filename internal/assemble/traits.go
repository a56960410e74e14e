// Package assemble joins what the files hold to the engine: for each trait of a study, the view of its samples, with its
// principal components, relatives and held-out samples. The command and package ingest both get their designs here.
package assemble

import (
	"context"
	"fmt"
	"slices"

	"widesel/family"
	"widesel/internal/engine/design"
	"widesel/internal/engine/glm"
	"widesel/internal/engine/kinship"
	"widesel/internal/engine/setup"
	"widesel/internal/engine/store"
	"widesel/internal/input/dataset"
	"widesel/internal/input/ploidy"
	"widesel/internal/input/study"
	"widesel/internal/job"
)

// Traits are some traits that share their covariates and lists, matched with the samples of a matrix. It is not safe for
// concurrent use.
type Traits struct {
	Study                    *study.Study
	cohort, backgroundCohort *ploidy.Cohort
	family                   family.Family
	job                      job.Job
	relatives                study.Relatives
	holdout                  study.Holdout
	log, warn                func(string) // may be nil
	// Digest asks each view for a hash of its values, by which the command knows its saved work.
	Digest bool
	latest sharedView
	// codings has those that a filter has needed. codesJudged is set once a view has looked for missing-value codes.
	codings     map[*dataset.Set]store.Coding
	codesJudged bool
}

// sharedView is the latest trait's view, which serves the next too if that has the same samples and limits.
type sharedView struct {
	rows   []int32
	limits Limits
	view   *design.View
	// These are nil until they are needed.
	background *design.View
	components [][]float64
	kinship    *kinship.Matrix
	// narrowed reports that the last two are of only what --extract leaves of the background.
	narrowed bool
}

// Load reads the inputs. The caller closes the Study's Set and Background.
func Load(ctx context.Context, opt study.Options) (*Traits, error) {
	loaded, err := study.Load(ctx, opt)
	if err != nil {
		return nil, err
	}
	t := &Traits{Study: loaded, family: opt.Outcome, job: opt.Read.Job, relatives: opt.Relatives, holdout: opt.Holdout, log: opt.Log, warn: opt.Warn}
	t.codings = map[*dataset.Set]store.Coding{}
	if t.cohort, err = ploidy.NewCohort(ctx, t.job, loaded.Set, loaded.Features, opt.Read.Autosomes, opt.Warn); err == nil {
		err = t.locateBackground(ctx, opt.Read.Autosomes)
	}
	if err != nil {
		if opt.Set == nil {
			loaded.Set.Close()
		}
		loaded.Background.Close()
		return nil, err
	}
	return t, nil
}

func (t *Traits) logf(format string, args ...any) {
	if t.log != nil {
		t.log(fmt.Sprintf(format, args...))
	}
}

// Trait reads the i-th trait, finds its families, and marks any samples that are held out.
func (t *Traits) Trait(i int) (*study.Trait, error) {
	trait, err := t.Study.Trait(i)
	if err == nil && t.Study.Relationships != nil {
		trait.Groups, err = kinship.Families(len(trait.Rows), t.entries(trait.Rows))
	}
	if err != nil {
		return nil, err
	}
	if trait.Held == nil && t.holdout.Share > 0 {
		trait.Held = setup.HeldOut(trait.As(t.family), t.holdout.Share, t.holdout.Seed)
	}
	t.warnOfPartedFamilies(trait)
	return trait, t.Study.CheckHeldOut(trait)
}

// Design is a trait and its candidate features, with what the files say of them.
type Design struct {
	X setup.Source
	// Trait has the view's samples, and Held, if not nil, those that are held out.
	Trait, Held *study.Trait
	Features    dataset.Features
	Indicators  map[int32]study.Indicator
	Sex         SexUse
	// Background is nil unless something uses one.
	Background *Background
}

// HeldRows returns the rows of the matrix that are Held.
func (d *Design) HeldRows() (rows []int) {
	for _, row := range d.Held.Rows {
		rows = append(rows, int(row))
	}
	return rows
}

// Design joins a Trait to its view. It may add the covariate SEX and principal components to the trait.
func (t *Traits) Design(ctx context.Context, trait *study.Trait, least Limits) (*Design, error) {
	fitted, _ := trait.Parts()
	view, err := t.view(ctx, fitted.Rows, glm.OutcomeOf(fitted.As(t.family)).Weights, least)
	if err != nil {
		return nil, err
	}
	background, err := t.background(ctx, fitted, least)
	if err != nil {
		return nil, err
	}
	if err := t.addComponents(ctx, trait, background); err != nil {
		return nil, err
	}
	sex := t.adjustForSex(trait, view, background)
	d := &Design{Features: t.Study.Set.Features, Indicators: t.Study.Indicators, Background: background}
	if d.Trait, d.Held = trait.Parts(); sex != nil {
		sex = d.Trait.Covariates[len(d.Trait.Covariates)-1].Values
	}
	d.X.View, d.Sex = t.setApart(view, sex), t.sexUse(d.Trait, view)
	d.X.Relatives.K, err = t.kinship(ctx, d.Trait, background)
	return d, err
}

// view filters and standardises the features over some samples.
func (t *Traits) view(ctx context.Context, rows []int32, weights []float64, least Limits) (*design.View, error) {
	if t.latest.view != nil && t.latest.limits == least && slices.Equal(t.latest.rows, rows) && slices.Equal(t.latest.view.Weights, weights) {
		return t.latest.view, nil
	}
	t.latest = sharedView{} // Its memory is free for the next.
	view, err := t.newView(ctx, candidates{t.Study.Set, t.cohort, t.Study.Features, t.Study.PenaltyFactors}, rows, weights, least)
	if err != nil {
		return nil, err
	}
	t.latest = sharedView{rows: rows, limits: least, view: view}
	return view, nil
}

// candidates are some columns of a set, with the penalty factors of all its columns, or nil.
type candidates struct {
	set      *dataset.Set
	cohort   *ploidy.Cohort
	features []int32
	factors  []float64
}

func (t *Traits) newView(ctx context.Context, of candidates, rows []int32, weights []float64, least Limits) (*design.View, error) {
	filter, err := t.filter(ctx, of, rows, least)
	if err != nil {
		return nil, err
	}
	spec := store.Spec{
		Rows:     rows,
		Weights:  weights,
		Features: of.features,
		Factors:  of.factors,
		Filter:   filter,
		Digest:   t.Digest,
	}
	if !t.codesJudged { // The first view is of the study's features.
		spec.Ranges = make([]store.Range, len(of.set.Matrix.Columns))
	}
	view, err := store.NewView(ctx, t.job, of.cohort.Matrix, spec)
	if err == nil && !t.codesJudged {
		t.Study.WarnOfFeatureCodes(spec.Ranges)
		t.codesJudged = true
	}
	return view, err
}
