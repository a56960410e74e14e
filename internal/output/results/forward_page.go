package results

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"widesel/forward"
	"widesel/internal/engine/setup"
	"widesel/internal/output/chart"
	"widesel/internal/output/page"
	"widesel/internal/output/words"
)

func (r *forwardResult) fillPage(ctx context.Context, p *page.Page) error {
	v := r.verdict()
	target := 0.0
	if r.hasTarget() {
		target = r.Settings.Target
	}
	p.Notes = slices.Concat(r.notes(), r.lociNote(v, target), []string{tailsNote(r.TailChoice)})
	p.Notes = append(p.Notes, prescreening(r.Settings.TotalFeatures)...)
	p.Selected = r.selection("Selected "+v.noun+"s", "They are in the order of entry. "+r.betaScale()+
		" It is from the unpenalised fit of them all, and selection inflates it. Each p-value is given the steps before.", r.Size, []string{" beta", " p to enter", "identical to"},
		func(k int) (string, int32, []string) {
			c := r.Model.Terms[k]
			cells := []string{page.Float(c.Beta, 3), page.Float(r.Steps[k].P, 2), ""}
			if c.Times < 0 {
				cells[2] = r.proxyCell(r.names, int32(c.Feature))
			}
			if r.Steps[k].P == 0 {
				cells[1] = "under 1e-300"
			}
			return r.name(c.Term), alone(c.Term), cells
		})
	if len(r.Steps) > 0 {
		p.Figures = []page.Figure{r.stepFigure(), r.rateFigure()}
	}
	p.Effects = r.effectRows().tables()
	p.Tables = []page.Table{r.ruleTable(), r.bagTable()}
	if !r.hasPlaces() {
		return nil
	}
	marginals, err := r.Marginals(ctx)
	if err != nil {
		return err
	}
	gains := skylineOf(marginals)
	p.Genome = append(p.Genome, page.Figure{Title: "Along the genome", Chart: r.manhattan(gains, r.names, r.selected(), "−log10 p"),
		Caption: "Each feature's own test, given only the covariates. One that is selected may stand low if it matters only beside another." + gains.thinning()})
	return nil
}

// alone returns a term's feature, or −1 if it is a product.
func alone(t forward.Term) int32 {
	if t.Times >= 0 {
		return -1
	}
	return int32(t.Feature)
}

func skylineOf(m setup.Marginals) *skyline {
	heights := map[int64]float64{} // A tail of F is slow, and a plot cannot show the third digit of z.
	height := func(gain float64) float64 {
		key := int64(200 * math.Sqrt(gain))
		if _, known := heights[key]; !known {
			heights[key] = -m.LogP(gain) / math.Ln10
		}
		return heights[key]
	}
	return newSkyline(len(m.Gains), func(j int) float64 { return m.Gains[j] }, height)
}

func (r *forwardResult) notes() []string {
	s, rec := r.Settings, r.Record.Sequence
	how := fmt.Sprintf("The rule %s keeps %d of the %s taken among %s", spelled(s.Rule), r.Size, page.Count(rec.Steps, "step"), page.Count(rec.Candidates, "candidate"))
	if r.hasTarget() {
		how += ", at a target rate of " + page.Percent(s.Target)
	}
	if r.Size == 0 {
		return []string{how + ". That is an answer: in these samples no feature stands out enough. Weaker effects may still exist."}
	}
	notes := []string{how + ". The noise expected is the number of candidates that would reach the largest p-value kept by chance alone."}
	if s.Rule == forward.PseudoFSR {
		notes = append(notes, "The rule itself goes by how often "+page.Int(s.Permutations)+" shuffled copies of the candidates enter, which may differ from the FSR shown.")
	}
	if fvr := r.Steps[r.Size-1].FVR; !math.IsNaN(fvr) {
		notes = append(notes, "The false variable rate, the share of the selection that adds nothing to the rest of it, is estimated at "+page.Percent(fvr)+".")
	}
	if rec.PIE != nil {
		notes = append(notes, words.Sprintf("The model's instability (PIE) is %.2f. Above about 0.4, a bagged average predicts better.", r.PIE))
	}
	return notes
}

// along returns a layer with a value for each step up to some way past the choice.
func (r *forwardResult) along(name string, style chart.Style, colour chart.Colour, value func(k int) float64) chart.Layer {
	l := chart.Layer{Name: name, Style: style, Colour: colour}
	for k := range min(len(r.Steps), max(3*r.Size, r.Size+30)) {
		l.X, l.Y = append(l.X, float64(k+1)), append(l.Y, value(k))
	}
	return l
}

func (r *forwardResult) overSteps(y chart.Axis, layers ...chart.Layer) *chart.Chart {
	cut := chart.Layer{Name: "stop", Style: chart.Upright, Colour: chart.Ink, X: []float64{float64(r.Size) + 0.5}}
	return &chart.Chart{X: chart.Axis{Label: "step", Scale: chart.Whole, Include: []float64{0.5}}, Y: y, Layers: append(layers, cut)}
}

func (r *forwardResult) stepFigure() page.Figure {
	var layers []chart.Layer
	rules := []forward.Rule{r.Settings.Rule}
	for _, other := range []forward.Rule{forward.MSFDR, forward.DJ, forward.BIC} {
		if other != rules[0] {
			rules = append(rules, other)
		}
	}
	var drawn []string
	for k, rule := range rules {
		stopping := r.Settings.Stopping
		stopping.Rule = rule
		style := chart.Dashed
		if k == 0 {
			style = chart.Line
		}
		if bars, err := stopping.Thresholds(r.Evidence); err == nil { // A rule that resamples has none.
			drawn = append(drawn, spelled(rule))
			colour := []chart.Colour{chart.Blue, chart.Green, chart.Purple, chart.Slate}[k]
			line := r.along(string(rule), style, colour, func(k int) float64 { return -math.Log10(bars[k]) })
			if end := slices.Index(line.Y, math.Inf(1)); end >= 0 { // No p-value would do from there on.
				line.X, line.Y = line.X[:end], line.Y[:end]
			}
			layers = append(layers, line)
		}
	}
	all := r.along("", chart.Dots, chart.Slate, func(k int) float64 { return chiSquareHeight(r.Evidence.Worth[k]) })
	layers = append(layers, all, chart.Layer{Name: "kept", Style: chart.Dots, Colour: chart.Orange, X: all.X[:r.Size], Y: all.Y[:r.Size]})
	caption := "Each dot is a step, and each line is the height that a rule asks of it: " + strings.Join(drawn, ", ") + "."
	if r.Sigma > 0 {
		caption += " Steps are weighed with σ = " + page.Float(r.Sigma, 3) + ", so these p-values differ a little from those to enter."
	}
	return page.Figure{Title: "Steps against the rules", Caption: caption, Chart: r.overSteps(chart.Axis{Label: "−log10 p", Scale: chart.Count, Include: []float64{0}}, layers...)}
}

func (r *forwardResult) rateFigure() page.Figure {
	layers := []chart.Layer{r.along("FSR", chart.Line, chart.Blue, func(k int) float64 { return r.Steps[k].FSR })}
	caption := "The false selection rate (FSR) is the expected share of noise, were the model to stop at that step."
	if r.Threshold > 0 {
		band := r.along("", chart.Band, chart.Pale, func(k int) float64 { return max(0, r.Steps[k].FVR-r.Steps[k].FVRSE) })
		band.Upper = r.along("", chart.Band, chart.Pale, func(k int) float64 { return min(1, r.Steps[k].FVR+r.Steps[k].FVRSE) }).Y
		layers = []chart.Layer{band, layers[0], r.along("FVR", chart.Line, chart.Green, func(k int) float64 { return r.Steps[k].FVR })}
		caption += " The false variable rate (FVR), with one standard error, is the share that adds nothing to the rest."
	}
	if r.hasTarget() {
		layers = append(layers, targetLevel(r.Settings.Target))
	}
	return page.Figure{Title: "Error rates", Caption: caption, Chart: r.overSteps(chart.Axis{Label: "rate", Include: []float64{0, 0.2}}, layers...)}
}

func (r *forwardResult) ruleTable() page.Table {
	table := page.Table{Title: "What each rule would keep", Columns: []string{"rule", " steps"}}
	r.eachRule(func(rule forward.Rule, d forward.Decision) {
		size := page.Int(d.Size)
		if !d.Final {
			size, table.Caption = "undecided", "An undecided rule needs a longer sequence, from --steps."
		}
		table.Rows = append(table.Rows, []string{spelled(rule), size})
	})
	return table
}

func (r *forwardResult) bagTable() page.Table {
	table := page.Table{Title: "Most often chosen in bootstrap samples", Columns: []string{"term", " mean beta", " chosen in"}}
	if r.Bag != nil {
		order := r.byFrequency()
		for _, k := range order[:min(len(order), page.MaxRows)] {
			c := r.Bag.Terms[k]
			table.Rows = append(table.Rows, []string{r.name(c.Term), page.Float(c.Beta, 3), page.Percent(r.Bag.Frequency[k])})
		}
	}
	return table
}
