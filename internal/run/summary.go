package run

import (
	"fmt"
	"strings"
	"text/tabwriter"

	"widesel/internal/output/words"
)

// summarise puts a method's findings between what was analysed and where the results are.
func (t *trait) summarise(findings string) string {
	rec := t.record
	text := fmt.Sprintf("%s (%s): %s, %s, %s\n%s  Results: %s and %d more files\n", t.label(), t.run.Family, words.Count(rec.Samples, "sample"),
		words.Count(rec.Features, "feature"), words.Count(rec.Covariates, "covariate"), findings, rec.Files[0], len(rec.Files)-1)
	if !t.run.NoReport {
		text += "  Report: " + t.prefix + ".report.html\n"
	}
	return text
}

// listTop shows the first of some rows, whose cells are separated by tabs.
func listTop(b *strings.Builder, header string, rows int, row func(k int) string) {
	const shown = 10
	if rows == 0 {
		return
	}
	columns := tabwriter.NewWriter(b, 0, 0, 2, ' ', 0)
	fmt.Fprintln(columns, "    "+header)
	for k := range min(shown, rows) {
		fmt.Fprintln(columns, "    "+row(k))
	}
	_ = columns.Flush() // a strings.Builder cannot fail
	if rows > shown {
		fmt.Fprintf(b, "    and %d more\n", rows-shown)
	}
}
