package results

import (
	"fmt"
	"io"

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
}

// NewPredictionRecord describes a prediction.
func NewPredictionRecord(p *model.Prediction) *PredictionRecord {
	return &PredictionRecord{Samples: len(p.Samples), ScoreOnly: p.ScoreOnly, Tally: opaque.Get(p).Tally}
}

// Summary says what a model predicted, and that the table is at path.
func (r *PredictionRecord) Summary(m *model.Model, path string) string {
	return fmt.Sprintf("%s (%s): predictions for %s\n", words.Printable(m.Trait()), words.Families[m.Family()], words.Count(r.Samples, "sample")) +
		fmt.Sprintf("  Found %d of the model's %s: %d with swapped alleles, %d on the other strand.\n",
			r.Found, words.Count(r.Features, "feature"), r.Swapped, r.OtherStrand) +
		fmt.Sprintf("  Results: %s\n", path)
}

// WritePredictions writes pred.tsv to a writer that remembers errors.
func WritePredictions(w io.Writer, p *model.Prediction) {
	ids := opaque.Get(p).IDs
	columns := []string{"id", "link", "response", "score", "filled"}
	if ids.FID != nil {
		columns = append(columns, "fid", "iid")
	}
	out := table.New(w, columns...)
	for i, name := range p.Samples {
		out.Text(name).Float(p.Link[i]).Float(p.Response[i]).Float(p.Score[i]).Int(p.Filled[i])
		if ids.FID != nil {
			out.Text(ids.FID[i]).Text(ids.IID[i])
		}
		out.End()
	}
}
