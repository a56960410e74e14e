package model

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"widesel/ingest"
	"widesel/internal/engine/accuracy"
	"widesel/internal/input/dataset"
	"widesel/internal/input/match"
	"widesel/internal/input/study"
	"widesel/internal/opaque"
)

// PredictSettings say which samples to predict, and where their covariates are. The zero value takes every
// sample, and looks for the covariates among the columns of the data.
type PredictSettings struct {
	// CovariateFile is a table of the model's covariates, offset and strata, with a row for each sample, matched by ID.
	CovariateFile string
	// KeepFile lists the only samples to predict, and RemoveFile samples to leave out.
	KeepFile, RemoveFile string
	// Warn, if set, is told of what needs a look, such as features that are absent or on the other strand.
	Warn func(message string)
	// SameStrand takes A/T and C/G variants as they are. Otherwise their strand is inferred from allele frequencies.
	SameStrand bool
	// Times are those at which a Cox model is to give each sample's survival.
	Times []float64
	// Observed, if set, says where the samples' trait is, by which the predictions are then judged.
	Observed *Observed
}

// Observed names the columns of a trait, as [ingest.TraitSettings] does. What is left empty is as in the fit.
type Observed struct {
	// File is a table with a row for each sample, matched by ID. If it is empty, the columns are those of the data.
	File                              string
	Name, Event, Case, Weights, Entry string
}

// Measure says how well predictions fit a trait. What cannot be estimated is NaN.
type Measure struct {
	// Name is "r2" or "correlation" for a measurement; "auc", "brier", "calibration_intercept" or "calibration_slope"
	// for cases; "deviance" for a count; and "concordance" for survival.
	Name string
	// Lower and Upper bound a 95% interval.
	Value, Lower, Upper float64
	// Gain is by how much Value is better than that of the covariates' part of the model alone.
	Gain, GainLower, GainUpper float64
}

// Prediction has one value in each slice for each sample, in the order of the data.
type Prediction struct {
	// Samples are the IDs. If those repeat they are the family IDs, or else FID_IID. Data without IDs
	// have row numbers, from 1.
	Samples []string
	// Link is the linear predictor, and Score the features' part of it. Link is NaN where the offset is missing.
	Link, Score []float64
	// Response is the expected trait, probability or count; for Cox, the relative hazard.
	Response []float64
	// Filled counts the model's features that the sample lacks, for which it gets their training means.
	Filled []int
	// ScoreOnly reports that the model has covariates and none was given. Link is then Score, and a
	// probability or count is NaN.
	ScoreOnly bool
	// Survival has, for each of the settings' Times, each sample's chance of no event until then. Median is the time
	// at which that falls to a half, or NaN if it never does. Both are NaN in a stratum that the fit never saw.
	Survival [][]float64
	Median   []float64
	// Measures is nil unless the settings have Observed.
	Measures []Measure
	audited
}

type audited = opaque.Field[*audit]

// audit is what the command records of a prediction.
type audit struct {
	// IDs are those of the samples, as the files give them.
	IDs    dataset.Samples
	Counts study.Counts
	Tally  match.Tally
	// Inputs names the files that were read.
	Inputs []string
	// Times are those of Survival.
	Times []float64
	// Transform is what the fit did to its trait.
	Transform string
	// Judgement is nil unless the samples' trait was given. Observed is its name.
	Judgement *accuracy.Judgement
	Observed  string
}

// Predict applies the model to data that are open. Features are found by ID, or by position and alleles,
// allowing for swapped alleles and the other strand. It is an error if most are not found.
func (m *Model) Predict(ctx context.Context, data *ingest.Data, s PredictSettings) (*Prediction, error) {
	opt := s.addTo(opaque.Get(data))
	p := newPredictor(m, s, opt)
	if opt.Set != nil { // The copy owns no files, and lacks the columns of text that would only be warned of.
		set := *opt.Set
		set.Release = nil
		set.Text = slices.DeleteFunc(slices.Clone(set.Text), func(c dataset.TextColumn) bool { return !p.wants(dataset.Feature{ID: c.Name}) })
		opt.Set = &set
		opt.Ignore = nil // It keeps columns out of a fit, and this fit is made.
	}
	return p.predict(ctx, opt)
}

// PredictFiles is [Model.Predict] for files whose layout can be detected. It reads only the features that the
// model needs, which saves time and memory.
func (m *Model) PredictFiles(ctx context.Context, paths []string, s PredictSettings) (*Prediction, error) {
	return m.Predict(ctx, opaque.With(new(ingest.Data), study.Options{Data: paths}), s)
}

// addTo completes the options that say how the data are read.
func (s PredictSettings) addTo(opt study.Options) study.Options {
	opt.Covar = slices.Concat(opt.Covar, study.Listed(s.CovariateFile))
	opt.Keep, opt.Remove = slices.Concat(opt.Keep, study.Listed(s.KeepFile)), slices.Concat(opt.Remove, study.Listed(s.RemoveFile))
	if o := s.Observed; o != nil {
		opt.Pheno, opt.PhenoNames = slices.Concat(opt.Pheno, study.Listed(o.File)), slices.Concat(opt.PhenoNames, study.Listed(o.Name))
		opt.Event, opt.Case, opt.Weights, opt.Entry = o.Event, o.Case, o.Weights, o.Entry
	}
	opt.Warn = s.Warn
	if opt.Warn == nil {
		opt.Warn = func(string) {}
	}
	return opt
}

// sampleNames returns Prediction.Samples for some rows. Whether IDs repeat is judged over all the rows.
func sampleNames(all dataset.Samples, rows []int32) []string {
	switch {
	case all.IID == nil:
		numbers := make([]string, len(rows))
		for i, row := range rows {
			numbers[i] = strconv.Itoa(int(row) + 1)
		}
		return numbers
	case all.FID == nil || !repeats(all.IID):
		return pick(all.IID, rows)
	case !repeats(all.FID):
		return pick(all.FID, rows)
	}
	joined := make([]string, len(rows))
	for i, row := range rows {
		joined[i] = all.FID[row] + "_" + all.IID[row]
	}
	return joined
}

func repeats(ids []string) bool {
	_, _, repeated := dataset.Samples{IID: ids}.Repeated()
	return repeated
}

// pick copies the IDs of some rows, if there are IDs, so that they outlive the files.
func pick(ids []string, rows []int32) []string {
	if ids == nil {
		return nil
	}
	picked := make([]string, len(rows))
	for i, row := range rows {
		picked[i] = strings.Clone(ids[row])
	}
	return picked
}
