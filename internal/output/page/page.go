// Package page writes a trait's report as one self-contained HTML page.
package page

import (
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"slices"
	"strconv"
	"strings"
	"sync"
	"unicode/utf8"

	"widesel/internal/output/chart"
)

// Page is what a report says, in the order in which it says it. All its strings are plain text.
type Page struct {
	Title, Subtitle string
	// Answer is one sentence, and Notes say how it was reached.
	Answer   string
	Notes    []string
	Warnings []string
	// Loci, Genome and Credible come first.
	Loci          Table
	Genome        []Figure
	GenomeCaption string
	Credible      Table
	Selected      Table
	// Leading are further tables as wide as the page, before the figures.
	Leading []Table
	// Effects follow the selection, side by side.
	Effects []Table
	Figures []Figure
	// Tables follow the figures.
	Tables           []Table
	Command, Version string
}

// Table is left out if it has no rows.
type Table struct {
	Title, Caption string
	// Columns are the headings. One that starts with a space is of numbers, which are aligned to the right.
	Columns []string
	Rows    [][]string
	// Links, if not nil, has for each row where its first cell leads, or nothing.
	Links []string
	// Unfolded shows all the rows at once.
	Unfolded bool
}

// Trimmed returns the table without its empty columns. If it has only the first of so many rows, it names the file with all.
func (t Table) Trimmed(rows int, file string) Table {
	for j := len(t.Columns) - 1; j > 0; j-- {
		if !slices.ContainsFunc(t.Rows, func(cells []string) bool { return cells[j] != "" }) {
			t.Columns = slices.Delete(t.Columns, j, j+1)
			for i, cells := range t.Rows {
				t.Rows[i] = slices.Delete(cells, j, j+1)
			}
		}
	}
	if rows > len(t.Rows) {
		t.Caption += fmt.Sprintf(" Only %s of the %s are here; %s has them all.", Int(len(t.Rows)), Int(rows), file)
	}
	return t
}

// MaxRows is the most rows that a table should have.
const MaxRows = 200

// Figure is a chart with its words.
type Figure struct {
	Title, Caption string
	*chart.Chart
}

//go:embed page.html
var source string

var layout = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("page").Funcs(template.FuncMap{
		"clip":    Clip,
		"numeric": func(column string) bool { return strings.HasPrefix(column, " ") },
		"svg":     func(c *chart.Chart) template.HTML { return template.HTML(c.SVG()) }, // It escapes its own labels.
		"swatch": func(l chart.Layer) template.HTMLAttr {
			shape := map[chart.Style]string{chart.Dashed: "dash", chart.Level: "dash", chart.Upright: "upright",
				chart.Band: "band", chart.Dots: "dot", chart.Cloud: "dot", chart.Rings: "ring"}[l.Style]
			return template.HTMLAttr(fmt.Sprintf(`class="%s" style="color:#%06x"`, shape, uint32(l.Colour)))
		},
	}).Parse(source))
})

// Write writes the page.
func (p *Page) Write(w io.Writer) error {
	const maxWarnings = 30
	shown := *p
	if more := len(p.Warnings) - maxWarnings; more > 0 {
		shown.Warnings = append(p.Warnings[:maxWarnings:maxWarnings], fmt.Sprintf("%d more are in the log.", more))
	}
	return layout().Execute(w, shown)
}

// Clip shortens text to at most so many bytes, and replaces what is not a visible character.
func Clip(size int, text string) string {
	if len(text) > size {
		for size > 0 && !utf8.RuneStart(text[size]) {
			size--
		}
		text = text[:size] + "…"
	}
	return strings.Map(func(r rune) rune {
		if !strconv.IsGraphic(r) {
			return utf8.RuneError
		}
		return r
	}, text)
}
