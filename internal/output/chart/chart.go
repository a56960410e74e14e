// Package chart draws the report's plots as SVG, in a size that does not grow with the data.
package chart

import (
	"bytes"
	"image/color"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Colour is 0xRRGGBB.
type Colour uint32

// The colours. Blue, Orange and Green can be told apart with any common kind of colour blindness.
const (
	Blue   Colour = 0x1f63b5
	Orange Colour = 0xd95f02
	Green  Colour = 0x1b9e77
	Purple Colour = 0x8e5fb5
	Amber  Colour = 0xe6a817
	Red    Colour = 0xc9302c
	Ink    Colour = 0x22272e
	Slate  Colour = 0x7d8b9c
	Sky    Colour = 0x7fa8d9
	Mist   Colour = 0xb9c4d1
	Pale   Colour = 0xdbe6f4
	grid   Colour = 0xeceff3
)

// RGBA makes it a color.Color.
func (c Colour) RGBA() (r, g, b, a uint32) {
	return color.RGBA{R: uint8(c >> 16), G: uint8(c >> 8), B: uint8(c), A: 0xff}.RGBA()
}

// Style is how a layer is drawn.
type Style uint8

// The styles.
const (
	Line     Style = iota
	Hairline       // for many lines together
	Trace          // a line through any number of points, of which those too near the last are left out
	Dashed
	Band  // fills from Y to Upper
	Dots  // for a few points
	Rings // around a few points
	Cloud // for any number of points, of which those that would hide each other are merged
	// Level and Upright are dashed lines across the whole chart, at Y[0] or at X[0].
	Level
	Upright
)

// Layer is some points in one style. One with a NaN is left out, and breaks a line.
type Layer struct {
	// Name is for the legend. It may be empty.
	Name        string
	Style       Style
	Colour      Colour
	X, Y, Upper []float64
	// Labels name the first points of Dots, as far as there is room.
	Labels []string
}

// Chart is layers on common axes. Later ones cover earlier ones.
type Chart struct {
	X, Y   Axis
	Layers []Layer
	// Wide is for the whole width of the page, rather than half.
	Wide bool
	// Tall makes half a page about square, for axes that are to be compared.
	Tall bool
	// Legend names the layers, which must be lines, inside the chart. A page has a legend of its own.
	Legend bool
}

// Add appends layers.
func (c *Chart) Add(layers ...Layer) { c.Layers = append(c.Layers, layers...) }

// SVG returns the chart as a file of its own, or an element for an HTML page. Labels are escaped.
func (c *Chart) SVG() string {
	var xs, ys [][]float64
	for _, l := range c.Layers {
		xs, ys = append(xs, l.X), append(ys, l.Y, l.Upper)
	}
	p := plot.New()
	c.X.fit(&p.X, xs, 0.01)
	c.Y.fit(&p.Y, ys, 0.04)
	p.X.Tick.Label.YAlign = -1.25 // clear of the tick marks
	p.Add(painter{c})
	p.Legend.Top, p.Legend.Left, p.Legend.XOffs, p.Legend.TextStyle = true, true, 8, textStyle(9)
	for _, l := range c.Layers {
		if c.Legend {
			p.Legend.Add(l.Name, swatch(l.Colour))
		}
	}
	width, height := vg.Length(350), vg.Length(235)
	if c.Wide {
		width = 720
	}
	if c.Tall {
		height = 320
	}
	canvas := vgsvg.New(width, height)
	p.Draw(draw.Crop(draw.New(canvas), 2, -12, 2, -6))
	var out bytes.Buffer
	_, _ = canvas.WriteTo(&out) // a bytes.Buffer cannot fail
	_, svg, _ := strings.Cut(out.String(), "<svg")
	return `<svg stroke-linecap="round" stroke-linejoin="round"` + strings.ReplaceAll(svg, ":Liberation Sans;", ":Liberation Sans,Arial,sans-serif;")
}

func textStyle(size vg.Length) text.Style {
	return text.Style{Color: Ink, Handler: plot.DefaultTextHandler, Font: font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}}
}
