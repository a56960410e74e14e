package results

import (
	"fmt"
	"strings"
	"text/tabwriter"

	"widesel/internal/engine/glm"
	"widesel/internal/output/words"
)

// Summary puts the method's findings between what was analysed and where the results are. The trait's
// record must list its files by now.
func (o *Output) Summary(hasReport bool) string {
	t, rec := o.trait, o.trait.Record
	var b strings.Builder
	fmt.Fprintf(&b, "%s (%s): %s, %s, %s\n", words.Printable(rec.Name), glm.Kinds[t.Family].Name,
		words.Count(rec.Samples, "sample"), words.Count(rec.Features, "feature"), words.Count(rec.Covariates, "covariate"))
	if rec.Mixed != nil {
		fmt.Fprintf(&b, "  %s\n", rec.Mixed.sentence())
	}
	b.WriteString(o.findings)
	for _, advice := range t.Advice {
		fmt.Fprintf(&b, "  %s\n", advice)
	}
	fmt.Fprintf(&b, "  Results: %s and %d more files\n", rec.Files[0], len(rec.Files)-1)
	if hasReport {
		fmt.Fprintf(&b, "  Report: %s.%s\n", t.Prefix, ReportEnding)
	}
	return b.String()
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
