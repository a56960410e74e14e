// Package results turns a method's result for one trait into tables, a summary, a report and a part of
// run.json.
//
// Each method has a function that gives an [Output]: [ForLasso], [ForForward] and [ForScreen]. A statistic that
// needs a pass over the matrix is handed over with the result, as a function if only the report uses it.
// The package may import what its wing may: see package output.
package results

import (
	"context"
	"io"

	"widesel/internal/output/page"
	"widesel/internal/output/words"
)

// Output is all that is said of one trait.
type Output struct {
	// Warnings are about the result, and do not name the trait.
	Warnings []string
	// Files are the tables and models. The first holds the selection.
	Files []File

	trait *Trait
	names names
	verdict
	// method names it in the report, and findings are its lines of the summary.
	method, findings string
	// fillPage writes the method's part of the report.
	fillPage func(context.Context, *page.Page) error
}

// complete adds to a method's output what every method has. It is given the selected features, the strongest first, with −1 for a product.
func (o *Output) complete(selected []int32) *Output {
	t := o.trait
	o.Files = append(o.Files, t.lociFiles(o.names)...)
	o.Warnings = append(o.Warnings, t.selectionWarnings(o.names, selected)...)
	t.Record.headline = headline{verdict: o.verdict}
	if len(t.Loci.List) > 0 {
		strongest := &t.Loci.List[0]
		t.Record.headline.lead, t.Record.headline.genes = o.names.of(strongest.lead()), strongest.geneCell()
	}
	return o
}

// File is a result file that is yet to be written.
type File struct {
	// Ending follows "PREFIX.TRAIT." in its name.
	Ending string
	// Write needs a writer that remembers errors, as a bufio.Writer does.
	Write func(context.Context, io.Writer) error
}

// ReportEnding is the Ending of the report.
const ReportEnding = "report.html"

// warnings collects those about a result.
type warnings []string

func (w *warnings) addf(format string, args ...any) { *w = append(*w, words.Sprintf(format, args...)) }
