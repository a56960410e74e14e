package results

import (
	"math"

	"widesel/effects"
	"widesel/internal/engine/glm"
	"widesel/internal/output/page"
	"widesel/internal/output/table"
	"widesel/internal/output/words"
)

// Effects is the unpenalised refit of a selection.
type Effects struct {
	*effects.Fit
	// Level is that of the intervals.
	Level float64
	// Notes are sentences that say which effects are missing or approximate, and why.
	Notes []string
}

// These say how the effects were fitted.
const (
	togetherNote = "The selection and the covariates are fitted together, without a penalty."
	eachNote     = "Each feature is fitted alone beside the covariates, whose own effects are from the fit with no feature."
)

// effectRows are the effects with their names: the features, and then the covariates.
type effectRows struct {
	*Trait
	Effects
	how  string
	rows []effectRow
}

type effectRow struct {
	name string
	effects.Effect
}

func (e *effectRows) add(name string, effect effects.Effect) {
	e.rows = append(e.rows, effectRow{name, effect})
}

func (e effectRows) withCovariates(n names) effectRows {
	for k, effect := range e.Fit.Covariates {
		e.add(e.Trait.Covariates[k].Name, effect)
	}
	for k, effect := range e.Forced {
		e.add(n.of(e.View.Forced[k]), effect)
	}
	return e
}

// limits returns a function that gives an effect's interval. A quantile of t is slow, so it keeps those that it has met.
func (e effectRows) limits() func(effects.Effect) (lower, upper float64) {
	quantiles := map[int]float64{}
	return func(effect effects.Effect) (lower, upper float64) {
		if _, known := quantiles[effect.Freedom]; !known {
			_, quantiles[effect.Freedom] = effects.Effect{SE: 1, Freedom: effect.Freedom}.Interval(e.Level)
		}
		margin := quantiles[effect.Freedom] * effect.SE
		return effect.Beta - margin, effect.Beta + margin
	}
}

func (e effectRows) file() File {
	columns := "id beta se lower upper p"
	hasRatio := glm.Kinds[e.Family].Ratio != ""
	if hasRatio {
		columns += " ratio"
	}
	return tableFile("effects", columns, func(out *table.Writer) {
		limits := e.limits()
		for _, row := range e.rows {
			lower, upper := limits(row.Effect)
			out.Text(row.name).Float(row.Beta).Float(row.SE).Float(lower).Float(upper).Float(math.Exp(row.LogP()))
			if hasRatio {
				out.Float(ratioOf(row.Beta))
			}
			out.End()
		}
	})
}

// ratioOf is exp β. It is infinite, and so NA, if that is too large or too small to hold, as for a term on a tiny scale.
func ratioOf(beta float64) float64 {
	if ratio := math.Exp(beta); ratio != 0 {
		return ratio
	}
	return math.Inf(1)
}

// tables are those of the features and of the covariates. The first that has any rows gives the notes.
func (e effectRows) tables() []page.Table {
	selected := e.table("Effects of the selected", e.rows[:len(e.Selected)],
		"Each is per unit, or per copy of the effect allele. "+e.how+" Selection biases these numbers: the same samples "+
			"chose the features, so their effects are too large and their intervals and p-values too sure.")
	covariates := e.table("Effects of the covariates", e.rows[len(e.Selected):], "Each is per unit, or against the covariate's first level.")
	first := &selected
	if len(selected.Rows) == 0 {
		first = &covariates
	}
	if e.View.Weights != nil {
		first.Caption += " Standard errors are the sandwich's, for the weights."
	}
	for _, note := range e.Notes {
		first.Caption += " " + note
	}
	return []page.Table{selected, covariates}
}

// table shows ratios where there are any.
func (e effectRows) table(title string, rows []effectRow, caption string) page.Table {
	measure, scale := glm.Kinds[e.Family].Ratio, ratioOf
	if measure == "" {
		measure, scale = "effect", func(beta float64) float64 { return beta }
	}
	t := page.Table{Title: title, Caption: caption, Columns: []string{"term", " " + measure, words.Sprintf(" %.6g%% interval", 100*e.Level), " p"}}
	limits := e.limits()
	for _, row := range rows[:min(len(rows), page.MaxRows)] {
		cells := []string{row.name, "NA", "", ""}
		if lower, upper := limits(row.Effect); !math.IsNaN(row.Beta) {
			digits := digitsToTell(scale(lower), scale(upper))
			cells[1] = page.Float(scale(row.Beta), digits)
			cells[2] = page.Float(scale(lower), digits) + " to " + page.Float(scale(upper), digits)
			cells[3] = page.P(row.LogP())
		}
		t.Rows = append(t.Rows, cells)
	}
	return t.Trimmed(len(rows), "effects.tsv")
}

// digitsToTell returns how many digits show the width of an interval, which for a ratio per year or per gram is narrow.
func digitsToTell(lower, upper float64) int {
	digits := 3
	for digits < 7 && upper-lower < 2*math.Abs(upper)*math.Pow(10, float64(1-digits)) {
		digits++
	}
	return digits
}
