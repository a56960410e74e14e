// Package results turns a method's result for one trait into tables, a summary, a report and a part of
// run.json.
//
// Each method has a function that gives an [Output]: [ForLasso], [ForForward] and [ForScreen]. A statistic that
// needs a pass over the matrix is handed over with the result, as a function if only the report uses it.
// The package may import what its wing may: see package output.
package results

import (
	"context"
	"fmt"
	"io"

	"widesel/internal/output/page"
)

// Output is all that is said of one trait.
type Output struct {
	// Warnings are about the result, and do not name the trait.
	Warnings []string
	// Files are the tables and models. The first holds the selection.
	Files []File

	trait *Trait
	// method names it in the report, and findings are its lines of the summary.
	method, findings string
	// fillPage writes the method's part of the report.
	fillPage func(context.Context, *page.Page) error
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

func (w *warnings) addf(format string, args ...any) { *w = append(*w, fmt.Sprintf(format, args...)) }
