package results

import (
	"fmt"
	"io"
	"strconv"
	"strings"

	"widesel/internal/engine/glm"
	"widesel/internal/input/match"
	"widesel/internal/opaque"
	"widesel/internal/output/table"
	"widesel/internal/output/words"
	"widesel/model"
)

// PredictionRecord is predict's part of run.json.
type PredictionRecord struct {
	Samples   int  `json:"samples"`
	ScoreOnly bool `json:"score_only"`
	match.Tally
	measuresRecord
}

// NewPredictionRecord describes a prediction.
func NewPredictionRecord(p *model.Prediction) *PredictionRecord {
	audit := opaque.Get(p)
	r := &PredictionRecord{Samples: len(p.Samples), ScoreOnly: p.ScoreOnly, Tally: audit.Tally}
	if audit.Judgement != nil {
		r.measuresRecord = *recordMeasures(audit.Judgement)
	}
	return r
}

// PredictionSummary says what a model predicted, how well, and the paths of the table and of any report.
func PredictionSummary(m *model.Model, p *model.Prediction, table, report string) string {
	var b strings.Builder
	audit := opaque.Get(p)
	fmt.Fprintf(&b, "%s (%s): predictions for %s\n", words.Printable(m.Trait()), glm.Kinds[m.Family()].Name, words.Count(len(p.Samples), "sample"))
	fmt.Fprintf(&b, "  Found %d of the model's %s: %d with swapped alleles, %d on the other strand.\n",
		audit.Tally.Found, words.Count(audit.Tally.Features, "feature"), audit.Tally.Swapped, audit.Tally.OtherStrand)
	if scale := transformWords[audit.Transform]; scale != "" {
		fmt.Fprintf(&b, "  The predictions are of the trait's %s.\n", scale)
	}
	if j := audit.Judgement; j != nil {
		b.WriteString(measureLines(fmt.Sprintf("Judged by %s in %s", words.Printable(audit.Observed), words.Count(len(j.Y), "sample")), j))
	}
	fmt.Fprintf(&b, "  Results: %s\n", table)
	if report != "" {
		fmt.Fprintf(&b, "  Report: %s\n", report)
	}
	return b.String()
}

// transformWords says what each --transform makes of a trait.
var transformWords = map[string]string{"log": "logarithm", "rank": "normal scores"}

// WritePredictions writes pred.tsv to a writer that remembers errors.
func WritePredictions(w io.Writer, p *model.Prediction) {
	ids := opaque.Get(p).IDs
	columns := []string{"id", "link", "response", "score", "filled"}
	if ids.FID != nil {
		columns = append(columns, "fid", "iid")
	}
	for _, t := range opaque.Get(p).Times {
		columns = append(columns, "survival_"+strconv.FormatFloat(t, 'f', -1, 64))
	}
	if p.Median != nil {
		columns = append(columns, "median")
	}
	out := table.New(w, columns...)
	for i, name := range p.Samples {
		out.Text(name).Float(p.Link[i]).Float(p.Response[i]).Float(p.Score[i]).Int(p.Filled[i])
		if ids.FID != nil {
			out.Text(ids.FID[i]).Text(ids.IID[i])
		}
		for _, survival := range p.Survival {
			out.Float(survival[i])
		}
		if p.Median != nil {
			out.Float(p.Median[i])
		}
		out.End()
	}
}
