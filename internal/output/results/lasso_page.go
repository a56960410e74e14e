package results

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"widesel/family"
	"widesel/internal/output/chart"
	"widesel/internal/output/page"
	"widesel/lasso"
)

func (r *lassoResult) fillPage(ctx context.Context, p *page.Page) error {
	order, selected := r.byEvidence(), r.strongestFirst()
	rates, local := []string{adaptiveNote}, ""
	if !r.isAdaptive() {
		rates = append([]string{tailsNote(r.TailChoice) + r.balancingNote()}, prescreening(r.Settings.TotalFeatures)...)
		local = " Local mfdr is the chance that a feature with such a z is noise."
		p.Figures = []page.Figure{r.rateFigure(), r.countFigure()}
	}
	p.Notes = append(r.notes(), rates...)
	if r.Split != nil {
		p.Notes, p.Leading = append(p.Notes, r.splitSentence()), append(p.Leading, r.splitTable())
	}
	p.Selected = r.selection("Selected features", "The strongest come first. "+r.betaScale()+" The penalty shrinks it."+local, len(order), []string{" beta", " z", " local mfdr", "identical to"},
		func(k int) (string, int32, []string) {
			id, local := selected[k], r.Locals[order[k]]
			cells := []string{page.Float(r.Step.Selected[order[k]].Beta, 3), page.Float(local.Z, 3), page.Float(local.MFDR, 2), ""}
			if r.Settings.Path.Alpha == 1 {
				cells[3] = r.proxyCell(r.names, id)
			}
			return r.names.of(id), id, cells
		})
	p.Effects = r.effectRows().tables()
	p.Figures = append(p.Figures, r.coefficientFigure(selected))
	if r.CV != nil {
		p.Figures = append(p.Figures, r.errorFigure("Cross-validation error", r.CV))
	}
	if r.Holdout != nil {
		p.Figures = append(p.Figures, r.errorFigure("Error among the held-out samples", r.Holdout))
	}
	if r.Criteria != nil {
		name := strings.ToUpper(r.Select)
		p.Figures = append(p.Figures, page.Figure{Title: "Information criterion", Caption: "The step with the least " + name + " is chosen.",
			Chart: r.overPath(chart.Axis{Label: name}, r.along(name, chart.Line, chart.Blue, func(k int) float64 { return r.Criteria[k] }))})
	}
	if !r.hasPlaces() {
		return nil
	}
	z, err := r.Scores(ctx, max(r.Chosen, 0))
	if z != nil {
		s := newSkyline(len(r.View.Features), func(j int) float64 { return z[r.View.Features[j]] * z[r.View.Features[j]] }, chiSquareHeight)
		p.Genome = append(p.Genome, page.Figure{Title: "Along the genome", Chart: r.manhattan(s, r.names, selected, "−log10 p of z"),
			Caption: "Each feature's z, given the rest of the fit. The neighbours of a selected variant sink once it is in the model." + s.thinning()})
	}
	return err
}

func (r *lassoResult) notes() []string {
	rec, target := r.Record.Path, page.Percent(r.Settings.Target)
	step := fmt.Sprintf("Step %d of %d (λ = %s)", rec.Step, rec.Steps, page.Float(r.Step.Lambda, 3))
	var how string
	switch {
	case r.Select == "cv":
		how = step + " has the least cross-validation error."
	case r.Select == "cv1se":
		how = step + " is the first within one standard error of the least cross-validation error."
	case r.Select == "holdout":
		how = step + " predicts the " + page.Count(r.HeldOut, "held-out sample") + " best."
	case r.Criteria != nil:
		how = step + " has the least " + strings.ToUpper(r.Select) + "."
	case rec.Selected == 0:
		how = "No step selects anything at a marginal false discovery rate (mFDR) of " + target + " or less. " +
			"That is an answer: in these samples no feature stands out from noise. Weaker effects may still exist."
	default:
		how = step + " is the last whose marginal false discovery rate (mFDR) is within the target of " + target + "."
	}
	if r.isAdaptive() {
		return []string{how}
	}
	if r.pastTarget(r.Chosen) {
		return []string{how + " A model gains from weak features that cannot be told from noise one by one, so some of these are real and some are not.",
			"For discoveries, go by the marginal false discovery rate (mFDR). At a target of " + target + ", " + r.sentence(r.ByRate, "would be")}
	}
	if rec.Selected > 0 {
		how += " Its mFDR is " + page.Percent(float64(rec.MFDR)) + "."
	}
	if r.Permuted != nil {
		how += fmt.Sprintf(" Rates are estimated from %s of the %s.", page.Count(r.Settings.Permutations, "shuffle"), r.shuffled())
		if rec.Selected > 0 {
			how += " The analytic estimate is " + page.Percent(r.Rates[r.Chosen].MFDR) + "."
		}
		if rec.Selected > 0 && !r.Settings.PermuteResiduals && float64(rec.MFDR) > 2*r.Rates[r.Chosen].MFDR {
			how += " Shuffling the outcome counts its signal as noise, so it overstates the rate when the signal is strong."
		}
	}
	if rec.Selected == 0 {
		return []string{how}
	}
	if r.Chosen < len(r.Convex) && !r.Convex[r.Chosen] {
		how += " The objective is not locally convex there, so other solutions may fit as well; a larger --gamma makes it more convex."
	}
	return slices.Concat([]string{how}, r.lociNote(r.verdict(), r.Settings.Target),
		[]string{"Noise here means independent of the trait. A feature that only tracks a cause, as a variant in linkage does, is not counted as noise."})
}

func (r *lassoResult) balancingNote() string {
	switch {
	case r.Balanced:
		return " Features with wider tails also have a larger penalty, so that all are as likely to enter as noise."
	case r.Tails == family.SaddlepointTails:
		return " The path is the one asked for. --tails saddlepoint would balance its penalties, and may find more."
	}
	return ""
}

// along returns a layer with one value for each step.
func (r *lassoResult) along(name string, style chart.Style, colour chart.Colour, value func(k int) float64) chart.Layer {
	l := chart.Layer{Name: name, Style: style, Colour: colour}
	for k, step := range r.Path.Steps {
		l.X, l.Y = append(l.X, step.Lambda), append(l.Y, value(k))
	}
	return l
}

// band is along for one standard error on either side of a value.
func (r *lassoResult) band(name string, at func(k int) (value, se float64)) chart.Layer {
	edge := func(sign float64) chart.Layer {
		return r.along(name, chart.Band, chart.Pale, func(k int) float64 {
			value, se := at(k)
			if math.IsNaN(se) {
				return value
			}
			return value + sign*se
		})
	}
	l := edge(-1)
	l.Upper = edge(1).Y
	return l
}

// overPath returns a chart against λ, with the chosen step marked.
func (r *lassoResult) overPath(y chart.Axis, layers ...chart.Layer) *chart.Chart {
	c := &chart.Chart{X: chart.Axis{Label: "λ", Scale: chart.FallingLog}, Y: y, Layers: layers}
	if r.Path.Steps[len(r.Path.Steps)-1].Lambda == 0 {
		c.X.Scale = chart.Linear
	}
	if r.Chosen >= 0 {
		c.Add(chart.Layer{Name: "chosen", Style: chart.Upright, Colour: chart.Ink, X: []float64{r.Step.Lambda}})
	}
	return c
}

func (r *lassoResult) rateFigure() page.Figure {
	layers := []chart.Layer{r.along("analytic", chart.Line, chart.Blue, func(k int) float64 { return r.Rates[k].MFDR })}
	caption := "The share of each step's selections that is expected to be noise. The path ends because " + r.Record.Path.EndReason + "."
	if r.Permuted != nil {
		layers = []chart.Layer{r.band("", func(k int) (float64, float64) { return r.Permuted[k].MFDR, r.Permuted[k].SE }), layers[0],
			r.along("by shuffling", chart.Line, chart.Green, func(k int) float64 { return r.Permuted[k].MFDR })}
		caption += " The band is one Monte Carlo standard error."
	}
	if r.NormalRates != nil {
		layers = append(layers, r.along("under normal tails", chart.Dashed, chart.Slate, func(k int) float64 { return r.NormalRates[k].MFDR }))
	}
	if counted := r.Result.Loci; len(counted) == len(r.Path.Steps) && (r.Loci.placed() || r.Settings.CountLoci) {
		layers = append(layers, r.along("among loci", chart.Line, chart.Purple, func(k int) float64 { return counted[k].MFDR }))
	}
	layers = append(layers, targetLevel(r.Settings.Target))
	return page.Figure{Title: "Marginal false discovery rate", Caption: caption, Chart: r.overPath(chart.Axis{Label: "mFDR", Include: []float64{0, 1}}, layers...)}
}

func (r *lassoResult) countFigure() page.Figure {
	layers := []chart.Layer{r.along("selected", chart.Line, chart.Orange, func(k int) float64 { return float64(len(r.Path.Steps[k].Selected)) }),
		r.along("noise, analytic", chart.Line, chart.Blue, func(k int) float64 { return r.Rates[k].EF })}
	if r.Permuted != nil {
		layers = append(layers, r.along("by shuffling", chart.Line, chart.Green, func(k int) float64 { return r.Permuted[k].EF }))
	}
	return page.Figure{Title: "Selections, and the noise among them", Chart: r.overPath(chart.Axis{Label: "features", Scale: chart.Count, Include: []float64{0, 1}}, layers...),
		Caption: "The mFDR is the lower line over the upper. Where they meet, noise alone could account for so many selections."}
}

func (r *lassoResult) errorFigure(title string, cv *lasso.CV) page.Figure {
	best := r.choice(cv.Best)
	marks := chart.Layer{Name: "least", Style: chart.Dots, Colour: chart.Purple, X: []float64{r.Path.Steps[cv.Best].Lambda}, Y: []float64{cv.Error[cv.Best]}}
	return page.Figure{Title: title,
		Chart: r.overPath(chart.Axis{Label: "held-out deviance"}, r.band("one standard error", func(k int) (float64, float64) { return cv.Error[k], cv.SE[k] }),
			r.along("mean", chart.Line, chart.Blue, func(k int) float64 { return cv.Error[k] }), marks),
		Caption: fmt.Sprintf("The step that predicts best has %s.", page.Count(best.Selected, "feature"))}
}
