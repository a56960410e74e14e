package chart

import (
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// painter draws a chart's layers inside its axes.
type painter struct{ *Chart }

// Plot makes it a plot.Plotter.
func (c painter) Plot(canvas draw.Canvas, p *plot.Plot) {
	toX, toY := p.Transforms(&canvas)
	for _, tick := range p.Y.Tick.Marker.Ticks(p.Y.Min, p.Y.Max) {
		canvas.StrokeLine2(draw.LineStyle{Color: grid, Width: 0.6}, canvas.Min.X, toY(tick.Value), canvas.Max.X, toY(tick.Value))
	}
	// runs returns the points on the canvas, split where one has no place.
	runs := func(xs, ys []float64) [][]vg.Point {
		all := [][]vg.Point{nil}
		for i := range xs {
			if x, y := c.X.place(xs[i]), c.Y.place(ys[i]); math.IsNaN(x + y) {
				all = append(all, nil)
			} else {
				all[len(all)-1] = append(all[len(all)-1], vg.Point{X: toX(x), Y: toY(y)})
			}
		}
		return all
	}
	for _, l := range c.Layers {
		pen := draw.LineStyle{Color: l.Colour, Width: 1.6}
		if l.Style == Dashed || l.Style == Level || l.Style == Upright {
			pen.Width, pen.Dashes = 1, []vg.Length{3, 3}
		}
		switch l.Style {
		case Level:
			if y := toY(c.Y.place(l.Y[0])); !math.IsNaN(float64(y)) {
				canvas.StrokeLine2(pen, canvas.Min.X, y, canvas.Max.X, y)
			}
		case Upright:
			if x := toX(c.X.place(l.X[0])); !math.IsNaN(float64(x)) {
				canvas.StrokeLine2(pen, x, canvas.Min.Y, x, canvas.Max.Y)
			}
		case Band:
			upper := slices.Concat(runs(l.X, l.Upper)...)
			slices.Reverse(upper)
			canvas.FillPolygon(l.Colour, slices.Concat(append(runs(l.X, l.Y), upper)...))
		case Cloud:
			drawCloud(canvas, l.Colour, slices.Concat(runs(l.X, l.Y)...))
		case Dots:
			points := slices.Concat(runs(l.X, l.Y)...)
			drawDots(canvas, l.Colour, points)
			drawLabels(canvas, points, l.Labels)
		case Rings:
			for _, point := range slices.Concat(runs(l.X, l.Y)...) {
				canvas.DrawGlyph(draw.GlyphStyle{Color: l.Colour, Radius: 3.6, Shape: draw.RingGlyph{}}, point)
			}
		case Trace:
			for _, run := range runs(l.X, l.Y) {
				canvas.StrokeLines(pen, thinned(run))
			}
		case Hairline:
			pen.Width = 0.7
			fallthrough
		default:
			for _, run := range runs(l.X, l.Y) {
				if len(run) == 1 {
					drawDots(canvas, l.Colour, run)
				} else {
					canvas.StrokeLines(pen, run)
				}
			}
		}
	}
}

// thinned keeps the ends of a line, and each point that the eye could tell from the last one kept.
func thinned(line []vg.Point) (kept []vg.Point) {
	const least = 0.5
	for k, p := range line {
		if k > 0 && k < len(line)-1 {
			if step := p.Sub(kept[len(kept)-1]); step.Dot(step) < least*least {
				continue
			}
		}
		kept = append(kept, p)
	}
	return kept
}

// drawDots draws each point as a stroke of no length, which its round caps make a disc.
func drawDots(canvas draw.Canvas, colour Colour, points []vg.Point) {
	var path vg.Path
	for _, point := range points {
		path.Move(point)
		path.Line(point)
	}
	canvas.SetLineStyle(draw.LineStyle{Color: colour, Width: 4.6})
	canvas.Stroke(path)
}

// drawCloud moves each point to a grid, and draws each upright run of cells as one stroke.
func drawCloud(canvas draw.Canvas, colour Colour, points []vg.Point) {
	const cell = 1.5
	columns, rows := int(canvas.Max.X/cell)+2, int(canvas.Max.Y/cell)+3
	filled := make([]bool, columns*rows) // The top row stays empty, and so ends every run.
	for _, p := range points {
		filled[int(p.X/cell+0.5)*rows+int(p.Y/cell+0.5)] = true
	}
	at := func(k int) vg.Point { return vg.Point{X: cell * vg.Length(k/rows), Y: cell * vg.Length(k%rows)} }
	var path vg.Path
	for k := range filled {
		if filled[k] && (k == 0 || !filled[k-1]) {
			path.Move(at(k))
		}
		if filled[k] && !filled[k+1] {
			path.Line(at(k))
		}
	}
	canvas.SetLineStyle(draw.LineStyle{Color: colour, Width: 2.8})
	canvas.Stroke(path)
}

// drawLabels puts each label beside its point, if it covers no other label or point there.
func drawLabels(canvas draw.Canvas, points []vg.Point, labels []string) {
	const gap, height = 5, 9
	style := textStyle(8.5)
	var used []vg.Rectangle
	for _, p := range points {
		used = append(used, vg.Rectangle{Min: p.Sub(vg.Point{X: 2, Y: 2}), Max: p.Add(vg.Point{X: 2, Y: 2})})
	}
	for k, p := range points[:min(len(points), len(labels))] {
		width := style.Width(labels[k])
		for _, left := range []vg.Length{p.X + gap, p.X - gap - width} {
			box := vg.Rectangle{Min: vg.Point{X: left, Y: p.Y - height/2}, Max: vg.Point{X: left + width, Y: p.Y + height/2}}
			overlaps := func(r vg.Rectangle) bool {
				return r.Min.X < box.Max.X && box.Min.X < r.Max.X && r.Min.Y < box.Max.Y && box.Min.Y < r.Max.Y
			}
			if canvas.ContainsX(box.Min.X) && canvas.ContainsX(box.Max.X) && !slices.ContainsFunc(used, overlaps) {
				canvas.FillText(style, box.Min, labels[k])
				used = append(used, box)
				break
			}
		}
	}
}

// swatch is a line in a legend.
type swatch Colour

// Thumbnail makes it a plot.Thumbnailer.
func (s swatch) Thumbnail(c *draw.Canvas) {
	c.StrokeLine2(draw.LineStyle{Color: Colour(s), Width: 1.6}, c.Min.X, c.Center().Y, c.Max.X, c.Center().Y)
}
