package run

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"slices"

	"widesel/ingest"
	"widesel/internal/job/atomicfile"
	"widesel/internal/opaque"
	"widesel/internal/output/results"
	"widesel/model"
)

// Predict applies the model in a file to the samples of DATA, and writes PREFIX.pred.tsv. Given their trait, it judges
// the predictions too. times are those at which a Cox model is to give survival. lambda, unless it is negative, chooses a place on the model's path.
func Predict(ctx context.Context, opt Options, modelPath string, settings model.PredictSettings, lambda float64) error {
	m, err := model.ReadFile(modelPath)
	if err != nil {
		return err
	}
	if lambda >= 0 {
		if m, err = m.At(lambda); err != nil {
			return fmt.Errorf("%s: %w; --lambda needs a fit with lasso --every-step, and --full-path to reach further", modelPath, err)
		}
	}
	return withRun(ctx, opt, func(ctx context.Context, r *run) error { return r.predict(ctx, m, modelPath, settings) })
}

func (r *run) predict(ctx context.Context, m *model.Model, modelPath string, settings model.PredictSettings) error {
	opt := r.request()
	settings.Warn = opt.Warn
	r.job.Memory.Expect(func(samples, features int64) int64 { return 500*samples + 100*features })
	if len(opt.Pheno)+len(opt.PhenoNames) > 0 {
		settings.Observed = &model.Observed{Event: opt.Event, Case: opt.Case, Weights: opt.Weights, Entry: opt.Entry}
	}
	stop := r.record.Seconds.Time("read")
	prediction, err := m.Predict(ctx, opaque.With(new(ingest.Data), opt), settings)
	stop()
	if err = cmp.Or(err, r.job.Memory.Afford(0)); err != nil {
		return cmp.Or(context.Cause(ctx), err)
	}
	audit := opaque.Get(prediction)
	inputs := append(slices.Clone(audit.Inputs), modelPath)
	table := r.Out + ".pred.tsv"
	fit := recordOfFit(r.Out + ".run.json")
	report, err := r.reportPath(fit, prediction.Measures != nil && !r.NoReport)
	if err := cmp.Or(err, r.checkOutput(inputs), atomicfile.Protect(inputs, table, report)); err != nil {
		return err
	}
	if fit != nil { // A fit's log must not be replaced.
		r.Out += ".pred"
	}
	r.record.Counts = audit.Counts
	r.record.Warnings = r.console.TakeWarnings()
	r.record.Traits = []*results.TraitRecord{} // An empty list is never null.
	r.record.Prediction = results.NewPredictionRecord(prediction)
	if err := r.publishPrediction(prediction, table, report); err != nil {
		return err
	}
	r.console.Summary(results.PredictionSummary(m, prediction, table, report))
	return r.finish()
}

// reportPath returns that of predict's report, or "" if none is wanted. fit is any whose results have the same prefix.
func (r *run) reportPath(fit *results.Record, wanted bool) (string, error) {
	path := r.Out + ".pred." + results.ReportEnding
	isOfFit := fit != nil && slices.ContainsFunc(fit.Traits, func(t *results.TraitRecord) bool { return t != nil && t.Name == "pred" })
	switch {
	case wanted && isOfFit:
		return "", fmt.Errorf("%s is the name of the report of the fit's trait \"pred\"; choose another --out", path)
	case wanted:
		return path, nil
	case exists(path) && !isOfFit:
		r.console.Warn(staleWarning([]string{path}, 1))
	}
	return "", nil
}

// publishPrediction writes the table and any report, which appear together or not at all.
func (r *run) publishPrediction(prediction *model.Prediction, table, report string) error {
	defer r.record.Seconds.Time("write")()
	var batch atomicfile.Batch
	defer batch.Discard()
	err := batch.Add(table, func(w io.Writer) error {
		results.WritePredictions(w, prediction)
		return nil
	})
	if err == nil && report != "" {
		err = batch.Add(report, func(w io.Writer) error { return results.WritePredictionReport(w, prediction, &r.record) })
	}
	if err != nil {
		return err
	}
	return batch.Publish()
}

// recordOfFit returns what a file holds if it is the run.json of a command other than predict, and otherwise nil.
func recordOfFit(path string) *results.Record {
	var earlier results.Record
	text, err := os.ReadFile(path)
	if err != nil || json.Unmarshal(text, &earlier) != nil || earlier.Prediction != nil {
		return nil
	}
	return &earlier
}
