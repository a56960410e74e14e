package run

import (
	"cmp"
	"context"
	"encoding/json"
	"io"
	"os"
	"slices"

	"widesel/internal/job/atomicfile"
	"widesel/internal/opaque"
	"widesel/internal/output/results"
	"widesel/model"
)

// Predict applies the model in a file to the samples of DATA, and writes PREFIX.pred.tsv.
func Predict(ctx context.Context, opt Options, modelPath string) error {
	m, err := model.ReadFile(modelPath)
	if err != nil {
		return err
	}
	return withRun(ctx, opt, func(ctx context.Context, r *run) error { return r.predict(ctx, m, modelPath) })
}

func (r *run) predict(ctx context.Context, m *model.Model, modelPath string) error {
	stop := r.record.Seconds.Time("read")
	prediction, err := m.PredictFiles(ctx, r.Study.Data, *opaque.With(new(model.PredictSettings), r.request()))
	stop()
	if err != nil {
		return cmp.Or(context.Cause(ctx), err)
	}
	audit := opaque.Get(prediction)
	r.record.Counts = audit.Counts
	r.record.Warnings = r.console.TakeWarnings()
	r.record.Traits = []*results.TraitRecord{} // An empty list is never null.
	r.record.Prediction = results.NewPredictionRecord(prediction)

	inputs := append(slices.Clone(audit.Inputs), modelPath)
	path := r.Out + ".pred.tsv"
	if err := cmp.Or(r.checkOutput(inputs), atomicfile.Protect(inputs, path)); err != nil {
		return err
	}
	if recordsFit(r.Out + ".run.json") { // A fit's log must not be replaced.
		r.Out += ".pred"
	}
	err = atomicfile.Write(path, func(w io.Writer) error {
		results.WritePredictions(w, prediction)
		return nil
	})
	if err != nil {
		return err
	}
	r.console.Summary(r.record.Prediction.Summary(m, path))
	return r.finish()
}

// recordsFit reports whether a file is the run.json of a command other than predict.
func recordsFit(path string) bool {
	var earlier results.Record
	text, err := os.ReadFile(path)
	return err == nil && json.Unmarshal(text, &earlier) == nil && earlier.Prediction == nil
}
