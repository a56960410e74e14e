package results

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"widesel/family"
	"widesel/internal/engine/accuracy"
	"widesel/internal/output/chart"
	"widesel/internal/output/page"
)

func predictionFigures(j *accuracy.Judgement) []page.Figure {
	switch j.Family {
	case family.Binomial:
		return []page.Figure{rocFigure(j), calibrationFigure(j, "predicted probability", "share of cases")}
	case family.Cox:
		return []page.Figure{survivalFigure(j)}
	}
	return []page.Figure{scatterFigure(j), calibrationFigure(j, "mean predicted", "mean observed")}
}

// diagonal is the line y = x over the range of some values.
func diagonal(name string, values ...float64) chart.Layer {
	ends := []float64{slices.Min(values), slices.Max(values)}
	return chart.Layer{Name: name, Style: chart.Dashed, Colour: chart.Slate, X: ends, Y: ends}
}

func rocFigure(j *accuracy.Judgement) page.Figure {
	curve := func(name string, colour chart.Colour, link []float64) chart.Layer {
		x, y := j.ROC(link)
		return chart.Layer{Name: name, Style: chart.Trace, Colour: colour, X: x, Y: y}
	}
	c := &chart.Chart{X: chart.Axis{Label: "share of controls (1 − specificity)"}, Y: chart.Axis{Label: "share of cases (sensitivity)"}, Tall: true}
	c.Add(diagonal("chance", 0, 1))
	if slices.Min(j.Base) < slices.Max(j.Base) {
		c.Add(curve("covariates alone", chart.Orange, j.Base))
	}
	c.Add(curve("model", chart.Blue, j.Link))
	return page.Figure{Title: "ROC curve", Chart: c,
		Caption: "The shares of cases and of controls whose prediction is above each threshold. The AUC is the area under the curve."}
}

func scatterFigure(j *accuracy.Judgement) page.Figure {
	expected := accuracy.Responses(j.Family, j.Link)
	c := &chart.Chart{X: chart.Axis{Label: "predicted"}, Y: chart.Axis{Label: "observed"}, Tall: true}
	if j.Family == family.Poisson && slices.Max(expected) > 10 {
		c.X.Scale, c.Y.Scale = chart.Count, chart.Count
	}
	line := diagonal("observed = predicted", expected...)
	line.Colour = chart.Ink
	c.Add(chart.Layer{Name: "samples", Style: chart.Cloud, Colour: chart.Sky, X: expected, Y: j.Y}, line)
	return page.Figure{Title: "Observed against predicted", Chart: c, Caption: "Points that would hide each other are merged."}
}

func calibrationFigure(j *accuracy.Judgement, xLabel, yLabel string) page.Figure {
	const mostGroups, leastSize = 10, 15
	groups := j.Groups(max(2, min(mostGroups, len(j.Y)/leastSize)))
	dots := chart.Layer{Name: "groups", Style: chart.Dots, Colour: chart.Blue}
	bars := chart.Layer{Style: chart.Hairline, Colour: chart.Blue}
	var spanned []float64 // by both axes
	for _, g := range groups {
		x := g.Expected()
		y, lower, upper := g.Observed()
		spanned = append(spanned, x, lower, upper)
		dots.X, dots.Y = append(dots.X, x), append(dots.Y, y)
		bars.X, bars.Y = append(bars.X, x, x, math.NaN()), append(bars.Y, lower, upper, math.NaN())
	}
	c := &chart.Chart{X: chart.Axis{Label: xLabel}, Y: chart.Axis{Label: yLabel}, Tall: true}
	c.Add(diagonal("perfect calibration", spanned...), bars, dots)
	return page.Figure{Title: "Calibration", Chart: c,
		Caption: fmt.Sprintf("The samples in %s by their prediction, with a 95%% interval for what was observed in each.", page.Count(len(groups), "group"))}
}

func survivalFigure(j *accuracy.Judgement) page.Figure {
	const mostGroups, leastEvents = 4, 10
	groups := j.Groups(max(2, min(mostGroups, int(floats.Sum(j.Event))/leastEvents)))
	names := [][]string{{"all"}, {"lower risk", "higher risk"}, {"low risk", "middle", "high risk"}, {"lowest risk", "low", "high", "highest risk"}}[len(groups)-1]
	colours := []chart.Colour{chart.Blue, chart.Green, chart.Purple, chart.Orange}
	colours[len(groups)-1] = chart.Orange
	c := &chart.Chart{X: chart.Axis{Label: "time"}, Y: chart.Axis{Label: "share without the event", Include: []float64{0, 1}}, Wide: true, Tall: true}
	end := lastWellFollowed(j.Y)
	for k, g := range groups {
		line := kaplanMeierLine(g, end)
		line.Name = fmt.Sprintf("%s (%s in %s)", names[k], page.Count(int(floats.Sum(g.Event)), "event"), page.Int(len(g.Y)))
		line.Colour = colours[k]
		c.Add(line)
	}
	caption := "Kaplan–Meier curves of the samples, grouped by their link. The further apart they lie, the better the model ranks."
	if end < slices.Max(j.Y) {
		caption += " They end where 2% of the samples are still followed."
	}
	if j.Strata != nil {
		caption += " Each curve pools the strata."
	}
	return page.Figure{Title: "Survival by risk group", Chart: c, Caption: caption}
}

// lastWellFollowed returns the time that 2% of the samples outlast, so that a few do not take up most of an axis.
func lastWellFollowed(times []float64) float64 {
	return slices.Sorted(slices.Values(times))[len(times)-1-len(times)/50]
}

// kaplanMeierLine draws a group's steps, as long as it is followed but not past an end.
func kaplanMeierLine(g accuracy.Group, end float64) chart.Layer {
	start, level := 0.0, 1.0
	if g.Entry != nil {
		start = slices.Min(g.Entry)
	}
	line := chart.Layer{Style: chart.Trace, X: []float64{start}, Y: []float64{level}}
	end = max(start, min(end, slices.Max(g.Y)))
	times, survival := g.KaplanMeier()
	for k, t := range times {
		if t <= end {
			line.X, line.Y = append(line.X, t, t), append(line.Y, level, survival[k])
			level = survival[k]
		}
	}
	line.X, line.Y = append(line.X, end), append(line.Y, level)
	return line
}
