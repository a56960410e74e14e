package results

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"text/tabwriter"

	"widesel/internal/engine/accuracy"
	"widesel/internal/output/page"
)

// measuresRecord is how well some predictions did, in run.json. What could not be estimated is left out.
type measuresRecord struct {
	Judged               int      `json:"judged,omitempty"`
	R2                   *float64 `json:"r2,omitempty"`
	Correlation          *float64 `json:"correlation,omitempty"`
	AUC                  *float64 `json:"auc,omitempty"`
	Brier                *float64 `json:"brier,omitempty"`
	CalibrationIntercept *float64 `json:"calibration_intercept,omitempty"`
	CalibrationSlope     *float64 `json:"calibration_slope,omitempty"`
	Deviance             *float64 `json:"deviance,omitempty"`
	Concordance          *float64 `json:"concordance,omitempty"`
	// These go by the names above.
	Intervals     map[string][2]float64 `json:"intervals,omitempty"`
	Gains         map[string]float64    `json:"gains,omitempty"`
	GainIntervals map[string][2]float64 `json:"gain_intervals,omitempty"`
}

func recordMeasures(j *accuracy.Judgement) *measuresRecord {
	r := &measuresRecord{Judged: len(j.Y), Intervals: map[string][2]float64{}, Gains: map[string]float64{}, GainIntervals: map[string][2]float64{}}
	fields := map[string]**float64{
		accuracy.R2: &r.R2, accuracy.Correlation: &r.Correlation, accuracy.AUC: &r.AUC, accuracy.Brier: &r.Brier,
		accuracy.CalibrationIntercept: &r.CalibrationIntercept, accuracy.CalibrationSlope: &r.CalibrationSlope,
		accuracy.Deviance: &r.Deviance, accuracy.Concordance: &r.Concordance,
	}
	for _, m := range estimated(j) {
		*fields[m.Name] = &m.Value
		if isFinite(m.Lower + m.Upper) {
			r.Intervals[m.Name] = [2]float64{m.Lower, m.Upper}
		}
		if hasGain(m) {
			r.Gains[m.Name], r.GainIntervals[m.Name] = m.Gain, [2]float64{m.GainLower, m.GainUpper}
		}
	}
	return r
}

func isFinite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

func hasGain(m accuracy.Measure) bool { return isFinite(m.Gain + m.GainLower + m.GainUpper) }

// estimated returns the measures that have a value.
func estimated(j *accuracy.Judgement) (measures []accuracy.Measure) {
	for _, m := range j.Measures {
		if isFinite(m.Value) {
			measures = append(measures, m)
		}
	}
	return measures
}

// measureWords gives each measure its name for people, and says how to read it.
var measureWords = map[string]struct{ name, meaning string }{
	accuracy.R2:                   {"R²", "R² is 1 less the squared error over the trait's variance, and is negative if these samples' own mean predicts better."},
	accuracy.Correlation:          {"correlation", "The correlation ignores errors of level and scale."},
	accuracy.AUC:                  {"AUC", "The AUC is the chance that a case is ranked above a control."},
	accuracy.Brier:                {"Brier score", "The Brier score is the mean squared error of the probabilities, so lower is better."},
	accuracy.CalibrationIntercept: {"calibration intercept", "The calibration intercept is above 0 if there are more cases than predicted."},
	accuracy.CalibrationSlope:     {"calibration slope", "The slope is above 1 if the predictions are too timid, and below 1 if they are too bold."},
	accuracy.Deviance:             {"mean deviance", "The deviance is Poisson's, for each sample, and lower is better."},
	accuracy.Concordance:          {"concordance", "Concordance is the chance that, of two samples in one stratum, the first to have the event was given the higher risk."},
}

// measureText has three decimals, or as many as show two digits of a small number such as a rare disease's Brier score.
func measureText(x float64) string {
	switch size := math.Abs(x); {
	case size >= 1000:
		return page.Float(x, 4)
	case size < 1e-6:
		return "0"
	case size < 0.01:
		return strconv.FormatFloat(x, 'f', 1-int(math.Floor(math.Log10(size))), 64)
	}
	return strconv.FormatFloat(x, 'f', 3, 64)
}

func intervalText(lower, upper float64) string {
	if !isFinite(lower + upper) {
		return "none"
	}
	return measureText(lower) + " to " + measureText(upper)
}

// measureRows has for each measure its name, value and interval, and any gain with its interval.
func measureRows(j *accuracy.Judgement) (rows [][]string) {
	for _, m := range estimated(j) {
		row := []string{measureWords[m.Name].name, measureText(m.Value), intervalText(m.Lower, m.Upper), "", ""}
		if hasGain(m) {
			row[3], row[4] = measureText(m.Gain), intervalText(m.GainLower, m.GainUpper)
		}
		rows = append(rows, row)
	}
	return rows
}

// measureLines are the measures' part of a summary.
func measureLines(heading string, j *accuracy.Judgement) string {
	var b strings.Builder
	fmt.Fprintf(&b, "  %s, with 95%% intervals:\n", heading)
	columns := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	for _, row := range measureRows(j) {
		fmt.Fprintf(columns, "    %s\t%s (%s)", row[0], row[1], row[2])
		if row[3] != "" {
			fmt.Fprintf(columns, "\tgain over covariates alone %s (%s)", row[3], row[4])
		}
		fmt.Fprintln(columns)
	}
	_ = columns.Flush() // a strings.Builder cannot fail
	return b.String()
}

// measureTable is their part of a report.
func measureTable(title string, j *accuracy.Judgement) page.Table {
	table := page.Table{Title: title, Rows: measureRows(j),
		Columns: []string{"measure", " value", " 95% interval", " gain over covariates alone", " 95% interval"}}
	for _, m := range estimated(j) {
		table.Caption += measureWords[m.Name].meaning + " "
	}
	table.Caption += "A gain above 0 means that the features help."
	return table
}
