package results

import (
	"fmt"
	"math"
	"slices"

	"widesel/internal/output/chart"
	"widesel/internal/output/page"
	"widesel/lasso"
)

// coefficientFigure draws the strongest of the selected features, and the first others to enter.
func (r *lassoResult) coefficientFigure(selected []int32) page.Figure {
	const mostLines = 60
	strongest := selected[:min(len(selected), mostLines)]
	others, more := r.firstToEnter(mostLines, selected)
	layers := []chart.Layer{r.along("", chart.Hairline, chart.Slate, func(int) float64 { return 0 })}
	// The first of each group is drawn last, so that it lies on top. It alone is named in the legend.
	draw := func(ids []int32, name string, colour chart.Colour) {
		for k, id := range slices.Backward(ids) {
			line := r.coefficientLine(id, colour)
			if k == 0 {
				line.Name = name
			}
			layers = append(layers, line)
		}
	}
	draw(others, "not selected", chart.Mist)
	draw(strongest, "selected", chart.Orange)
	f := page.Figure{Title: "Coefficient paths", Chart: r.overPath(chart.Axis{Label: "beta per standard deviation"}, layers...),
		Caption: "Features enter as the penalty λ falls."}
	f.Wide = r.CV == nil && r.Holdout == nil && r.Criteria == nil
	r.labelLines(f.Chart, strongest)
	if more || len(strongest) < len(selected) {
		f.Caption += fmt.Sprintf(" At most %d of the selected are drawn, and the first %d others to enter.", mostLines, mostLines)
	}
	return f
}

// labelLines names the first of some features at the ends of their lines, and makes room for that.
func (r *lassoResult) labelLines(c *chart.Chart, ids []int32) {
	const mostLabels = 15
	first, last := r.Path.Steps[0], r.Path.Steps[len(r.Path.Steps)-1]
	ends := chart.Layer{Style: chart.Dots, Colour: chart.Orange}
	for _, id := range ids[:min(len(ids), mostLabels)] {
		_, sd := r.View.Scaling(id)
		ends.X, ends.Y = append(ends.X, last.Lambda), append(ends.Y, sd*betaOf(last.Selected, id))
		ends.Labels = append(ends.Labels, page.Clip(16, r.names.of(id)))
	}
	room := 0.3
	if c.Wide {
		room = 0.13
	}
	if c.Add(ends); len(ids) > 0 && last.Lambda > 0 {
		c.X.Include = []float64{last.Lambda * math.Pow(last.Lambda/first.Lambda, room)}
	}
}

// firstToEnter returns up to so many features in their order of entry, leaving some out, and whether there are more.
func (r *lassoResult) firstToEnter(most int, except []int32) (ids []int32, more bool) {
	seen := map[int32]bool{}
	for _, id := range except {
		seen[id] = true
	}
	for _, step := range r.Path.Steps {
		for _, c := range step.Selected {
			id := int32(c.Feature)
			if seen[id] {
				continue
			}
			if len(ids) == most {
				return ids, true
			}
			seen[id] = true
			ids = append(ids, id)
		}
	}
	return ids, false
}

// coefficientLine follows a feature's standardised coefficient from the step before it enters.
func (r *lassoResult) coefficientLine(id int32, colour chart.Colour) chart.Layer {
	const mostSteps = 200
	steps := r.Path.Steps
	stride := len(steps)/mostSteps + 1
	_, sd := r.View.Scaling(id)
	line := chart.Layer{Style: chart.Hairline, Colour: colour}
	previous := 0
	for k, step := range steps {
		if k%stride != 0 && k != len(steps)-1 {
			continue
		}
		beta := sd * betaOf(step.Selected, id)
		if beta != 0 && line.X == nil && k > 0 {
			line.X, line.Y = []float64{steps[previous].Lambda}, []float64{0}
		}
		if beta != 0 || line.X != nil {
			line.X, line.Y = append(line.X, step.Lambda), append(line.Y, beta)
		}
		previous = k
	}
	return line
}

// betaOf returns a feature's coefficient among those of a step.
func betaOf(selected []lasso.Coefficient, id int32) float64 {
	if k, found := slices.BinarySearchFunc(selected, int(id), func(c lasso.Coefficient, id int) int { return c.Feature - id }); found {
		return selected[k].Beta
	}
	return 0
}
