package results

import (
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"widesel/internal/engine/accuracy"
	"widesel/internal/engine/glm"
	"widesel/internal/input/dataset"
	"widesel/internal/opaque"
	"widesel/internal/output/page"
	"widesel/internal/output/words"
	"widesel/model"
)

// WritePredictionReport writes the HTML report of a prediction that was judged.
func WritePredictionReport(w io.Writer, prediction *model.Prediction, run *Record) error {
	audit := opaque.Get(prediction)
	j := audit.Judgement
	chief := j.Measures[0]
	subtitle := []string{"prediction", glm.Kinds[j.Family].Name, page.Count(len(j.Y), "sample"), page.Count(audit.Tally.Features, "feature")}
	p := &page.Page{
		Title:    audit.Observed,
		Subtitle: strings.Join(subtitle, " · "),
		Answer:   "The " + measureWords[chief.Name].name + " is " + withInterval(chief.Value, chief.Lower, chief.Upper) + ".",
		Notes:    predictionNotes(j, audit.Transform),
		Warnings: withoutIDs(run.Warnings, audit.IDs),
		Leading:  []page.Table{measureTable("Measures", j)},
		Figures:  predictionFigures(j),
		Tables:   []page.Table{judgedCounts(j, run), foundCounts(run.Prediction)},
		Command:  words.Shell(run.Command...),
		Version:  run.Version,
	}
	return p.Write(w)
}

func withInterval(value, lower, upper float64) string {
	if !isFinite(lower + upper) {
		return measureText(value)
	}
	return measureText(value) + " (95% interval " + intervalText(lower, upper) + ")"
}

func predictionNotes(j *accuracy.Judgement, transform string) (notes []string) {
	if chief := j.Measures[0]; hasGain(chief) {
		notes = append(notes, "The gain over the covariates' part of the model alone is "+withInterval(chief.Gain, chief.GainLower, chief.GainUpper)+".")
	}
	if scale := transformWords[transform]; scale != "" {
		notes = append(notes, "The model predicts the trait's "+scale+", and is judged on that scale.")
	}
	if slices.Min(j.Weights) < slices.Max(j.Weights) {
		notes = append(notes, "The samples are weighted.")
	}
	return append(notes, "These figures are fair only if the samples had no part in the fit.")
}

var quotedText = regexp.MustCompile(`"(\\.|[^"\\])*"`)

// withoutIDs leaves out the warnings that quote a sample's ID, or the entries of a list of samples.
func withoutIDs(warnings []string, ids dataset.Samples) []string {
	isID := func(quoted string) bool {
		name, _ := strconv.Unquote(quoted)
		return slices.Contains(ids.IID, name) || slices.Contains(ids.FID, name)
	}
	kept := slices.DeleteFunc(slices.Clone(warnings), func(warning string) bool {
		return strings.HasPrefix(warning, "--keep ") || strings.HasPrefix(warning, "--remove ") ||
			slices.ContainsFunc(quotedText.FindAllString(warning, -1), isID)
	})
	if hidden := len(warnings) - len(kept); hidden > 0 {
		kept = append(kept, fmt.Sprintf("The log has %s that may name samples.", words.Count(hidden, "warning")))
	}
	return kept
}

func judgedCounts(j *accuracy.Judgement, run *Record) page.Table {
	c := newCounts("Samples")
	c.add("in the data", run.Counts.Samples, true)
	c.add("after --keep", run.Counts.SamplesAfterKeep, false)
	c.add("after --remove", run.Counts.SamplesAfterRemove, false)
	c.add("judged, having the trait", len(j.Y), true)
	c.Caption = casesSentence(j.Trait)
	return c.Table
}

func foundCounts(r *PredictionRecord) page.Table {
	c := newCounts("Features")
	c.add("in the model", r.Features, true)
	c.add("found in the data", r.Found, true)
	if r.Swapped+r.OtherStrand > 0 {
		c.Caption = fmt.Sprintf("%s with swapped alleles, and %s on the other strand.", page.Int(r.Swapped), page.Int(r.OtherStrand))
	}
	return c.Table
}
