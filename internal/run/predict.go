package run

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"

	"widesel/internal/input/dataset"
	"widesel/internal/job/atomicfile"
	"widesel/internal/model"
	tsv "widesel/internal/output/table"
	"widesel/internal/output/words"
	"widesel/internal/predict"
)

// predictionRecord is predict's part of run.json.
type predictionRecord struct {
	Samples   int  `json:"samples"`
	ScoreOnly bool `json:"score_only"`
	predict.Tally
}

// Predict applies the model in a file to the samples of DATA, and writes PREFIX.pred.tsv.
func Predict(ctx context.Context, opt Options, modelPath string) error {
	m, err := model.Read(modelPath)
	if err != nil {
		return err
	}
	if !slices.Contains(Families, m.Family) {
		return fmt.Errorf("%s has the family %q; expected one of %s", modelPath, m.Family, strings.Join(Families, ", "))
	}
	return withRun(ctx, opt, func(ctx context.Context, r *run) error { return r.predict(ctx, m, modelPath) })
}

func (r *run) predict(ctx context.Context, m *model.Model, modelPath string) error {
	stop := r.record.Seconds.time("read")
	result, err := predict.Run(ctx, m, r.studyOptions())
	if stop(); err != nil {
		return cmp.Or(context.Cause(ctx), err)
	}
	defer result.Set.Close()
	r.study, result.Inputs = result.Study, append(result.Inputs, modelPath)
	r.record.Counts, r.record.Warnings, r.record.Traits = result.Counts, r.console.TakeWarnings(), []*traitRecord{}
	r.record.Prediction = &predictionRecord{len(result.Rows), result.ScoreOnly, result.Tally}

	table := r.Out + ".pred.tsv"
	if err := cmp.Or(r.checkOutput(), atomicfile.Protect(result.Inputs, table)); err != nil {
		return err
	}
	if recordsFit(r.Out + ".run.json") { // A fit's log must not be replaced.
		r.Out += ".pred"
	}
	if err := atomicfile.Write(table, func(w io.Writer) error { writePredictions(w, result); return nil }); err != nil {
		return err
	}
	t := result.Tally
	r.console.Summary(fmt.Sprintf("%s (%s): predictions for %s\n  Found %d of the model's %s: %d with swapped alleles, %d on the other strand.\n  Results: %s\n",
		words.Printable(m.Trait), m.Family, words.Count(len(result.Rows), "sample"), t.Found, words.Count(t.Features, "feature"), t.Swapped, t.OtherStrand, table))
	return r.finish()
}

// recordsFit reports whether a file is the run.json of a command other than predict.
func recordsFit(path string) bool {
	var earlier record
	text, err := os.ReadFile(path)
	return err == nil && json.Unmarshal(text, &earlier) == nil && earlier.Prediction == nil
}

func writePredictions(w io.Writer, r *predict.Result) {
	samples, columns := r.Set.Samples, []string{"id", "link", "response", "score", "filled"}
	ids := samples.IID
	if samples.FID != nil {
		columns = append(columns, "fid", "iid")
		_, _, iidsRepeat := dataset.Samples{IID: samples.IID}.Repeated()
		if _, _, fidsRepeat := (dataset.Samples{IID: samples.FID}).Repeated(); iidsRepeat {
			ids = slices.Clone(samples.FID)
			for i := 0; i < len(ids) && fidsRepeat; i++ {
				ids[i] += "_" + samples.IID[i]
			}
		}
	}
	table := tsv.New(w, columns...)
	for k, i := range r.Rows {
		if ids == nil {
			table.Text(strconv.Itoa(int(i) + 1))
		} else {
			table.Text(ids[i])
		}
		if table.Float(r.Link[k]).Float(r.Response(k)).Float(r.Score[k]).Int(r.Filled[k]); samples.FID != nil {
			table.Text(samples.FID[i]).Text(samples.IID[i])
		}
		table.End()
	}
}
