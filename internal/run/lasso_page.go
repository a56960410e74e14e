package run

import (
	"context"
	"fmt"
	"math"
	"slices"

	"widesel/internal/engine/tail"
	"widesel/internal/opaque"
	"widesel/internal/output/chart"
	"widesel/internal/output/page"
)

func (r *lassoResult) fillPage(ctx context.Context, p *page.Page) error {
	rec, order := r.record.Path, r.byEvidence()
	p.Answer, p.Notes = answer(rec.Selected, "feature", rec.EF), append(r.notes(), prescreening(r.method.TotalFeatures)...)
	selected := make([]int32, len(order))
	for k, at := range order {
		selected[k] = int32(r.chosen.Selected[at].Feature)
	}
	p.Selected = r.selection("Selected features", "The strongest come first. "+r.betaScale()+
		" The penalty shrinks it. Local mfdr is the chance that a feature with such a z is noise.", len(order), []string{" beta", " z", " local mfdr", "identical to"},
		func(k int) (string, int32, []string) {
			id, local := selected[k], r.local[order[k]]
			cells := []string{page.Float(r.chosen.Selected[order[k]].Beta, 3), page.Float(local.Z, 3), page.Float(local.MFDR, 2), ""}
			if r.method.Path.Alpha == 1 {
				cells[3] = r.proxyCell(r.names, id)
			}
			return r.names.of(id), id, cells
		})
	p.Figures = []page.Figure{r.rateFigure(), r.countFigure(), r.coefficientFigure(selected)}
	if r.cv != nil {
		p.Figures = append(p.Figures, r.errorFigure())
	}
	if !r.hasPlaces() {
		return nil
	}
	z, err := opaque.Get(r.Path).Scores(ctx, max(r.Chosen, 0), r.method.Sigma, r.run.threads)
	if z != nil {
		s := newSkyline(len(z), func(j int) float64 { return z[j] * z[j] }, chiSquareHeight)
		p.Figures = append(p.Figures, page.Figure{Title: "Along the genome", Chart: r.manhattan(s, r.names, selected, "−log10 p of z"),
			Caption: "Each feature's z, given the rest of the fit. The neighbours of a selected variant sink once it is in the model." + s.thinning()})
	}
	return err
}

func chiSquareHeight(square float64) float64 { return -tail.ChiSquare(square) / math.Ln10 }

func (r *lassoResult) notes() []string {
	rec, target := r.record.Path, page.Percent(r.method.Target)
	step := fmt.Sprintf("Step %d of %d (λ = %s)", rec.Step, rec.Steps, page.Float(r.chosen.Lambda, 3))
	var how string
	switch {
	case r.method.Select == "cv":
		how = step + " has the least cross-validation error."
	case r.method.Select == "cv1se":
		how = step + " is the first within one standard error of the least cross-validation error."
	case rec.Selected == 0:
		how = "No step selects anything at a marginal false discovery rate (mFDR) of " + target + " or less. " +
			"That is an answer: in these samples no feature stands out from noise. Weaker effects may still exist."
	default:
		how = step + " is the last whose marginal false discovery rate (mFDR) is within the target of " + target + "."
	}
	if rec.Selected > 0 {
		how += " Its mFDR is " + page.Percent(rec.MFDR) + "."
	}
	if r.Permuted != nil {
		how += fmt.Sprintf(" Rates are estimated from %s of the %s.", page.Count(r.method.Permutations, "shuffle"), r.shuffled())
		if rec.Selected > 0 {
			how += " The analytic estimate is " + page.Percent(r.Rates[r.Chosen].MFDR) + "."
		}
		if rec.Selected > 0 && !r.method.PermuteResiduals && rec.MFDR > 2*r.Rates[r.Chosen].MFDR {
			how += " Shuffling the outcome counts its signal as noise, so it overstates the rate when the signal is strong."
		}
	}
	if rec.Selected == 0 {
		return []string{how}
	}
	return []string{how, "Noise here means independent of the trait. A feature that only tracks a cause, as a variant in linkage does, is not counted as noise."}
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
		c.Add(chart.Layer{Name: "chosen", Style: chart.Upright, Colour: chart.Ink, X: []float64{r.chosen.Lambda}})
	}
	return c
}

func (r *lassoResult) rateFigure() page.Figure {
	layers := []chart.Layer{r.along("analytic", chart.Line, chart.Blue, func(k int) float64 { return r.Rates[k].MFDR })}
	caption := "The share of each step's selections that is expected to be noise. The path ends because " + r.record.Path.EndReason + "."
	if r.Permuted != nil {
		layers = []chart.Layer{r.band("", func(k int) (float64, float64) { return r.Permuted[k].MFDR, r.Permuted[k].SE }), layers[0],
			r.along("by shuffling", chart.Line, chart.Green, func(k int) float64 { return r.Permuted[k].MFDR })}
		caption += " The band is one Monte Carlo standard error."
	}
	layers = append(layers, targetLevel(r.method.Target))
	return page.Figure{Title: "Marginal false discovery rate", Caption: caption, Chart: r.overPath(chart.Axis{Label: "mFDR", Include: []float64{0, 1}}, layers...)}
}

func targetLevel(target float64) chart.Layer {
	return chart.Layer{Name: "target", Style: chart.Level, Colour: chart.Orange, Y: []float64{target}}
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

// coefficientFigure draws the first features to enter, and the strongest of those selected.
func (r *lassoResult) coefficientFigure(selected []int32) page.Figure {
	const mostLines, mostSteps = 60, 200
	steps, stride := r.Path.Steps, len(r.Path.Steps)/mostSteps+1
	lines, order := map[int32]*chart.Layer{}, slices.Clone(selected[:min(len(selected), mostLines)])
	for _, id := range order {
		lines[id] = &chart.Layer{Style: chart.Hairline, Colour: chart.Orange}
	}
	marked, more := len(order), false
	for _, step := range steps {
		for _, c := range step.Selected {
			if id := int32(c.Feature); lines[id] == nil && !slices.Contains(selected[marked:], id) {
				if more = len(order) == marked+mostLines; more {
					break
				}
				lines[id], order = &chart.Layer{Style: chart.Hairline, Colour: chart.Mist}, append(order, id)
			}
		}
		if more {
			break
		}
	}
	layers := []chart.Layer{r.along("", chart.Hairline, chart.Slate, func(int) float64 { return 0 })}
	for place, id := range slices.Backward(order) {
		l, previous := lines[id], 0
		_, sd := r.view.Scaling(id)
		for k, step := range steps {
			if k%stride != 0 && k != len(steps)-1 {
				continue
			}
			beta := sd * betaOf(step.Selected, id)
			if beta != 0 && l.X == nil && k > 0 { // A line starts at the step before it enters.
				l.X, l.Y = []float64{steps[previous].Lambda}, []float64{0}
			}
			if previous = k; beta != 0 || l.X != nil {
				l.X, l.Y = append(l.X, step.Lambda), append(l.Y, beta)
			}
		}
		switch place {
		case marked:
			l.Name = "not selected"
		case 0:
			l.Name = "selected"
		}
		layers = append(layers, *l)
	}
	f := page.Figure{Title: "Coefficient paths", Chart: r.overPath(chart.Axis{Label: "beta per standard deviation"}, layers...),
		Caption: "Features enter as the penalty λ falls."}
	if f.Wide = r.cv == nil; more || marked < len(selected) {
		f.Caption += fmt.Sprintf(" At most %d of the selected are drawn, and the first %d others to enter.", mostLines, mostLines)
	}
	return f
}

func (r *lassoResult) errorFigure() page.Figure {
	best := r.record.Path.CV
	marks := chart.Layer{Name: "least", Style: chart.Dots, Colour: chart.Purple, X: []float64{r.Path.Steps[r.cv.Best].Lambda}, Y: []float64{r.cv.Error[r.cv.Best]}}
	return page.Figure{Title: "Cross-validation error",
		Chart: r.overPath(chart.Axis{Label: "held-out deviance"}, r.band("one standard error", func(k int) (float64, float64) { return r.cv.Error[k], r.cv.SE[k] }),
			r.along("mean", chart.Line, chart.Blue, func(k int) float64 { return r.cv.Error[k] }), marks),
		Caption: fmt.Sprintf("The step that predicts best has %s and an mFDR of %s.", page.Count(best.Selected, "feature"), page.Percent(best.MFDR))}
}
