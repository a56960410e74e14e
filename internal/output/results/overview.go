package results

import (
	"fmt"
	"io"
	"math"
	"net/url"
	"path/filepath"
	"strings"

	"widesel/internal/output/page"
	"widesel/internal/output/table"
	"widesel/internal/output/words"
)

// The endings that follow "PREFIX." in the names of an overview's files.
const (
	OverviewTable = "overview.tsv"
	OverviewPage  = "overview.html"
)

// headline is what an overview says of a trait that is done.
type headline struct {
	verdict
	// lead is that of the strongest locus, and genes are its nearest.
	lead, genes string
}

// WriteOverviewTable writes a row for each trait, to a writer that remembers errors.
func (r *Record) WriteOverviewTable(w io.Writer) {
	out := table.New(w, strings.Fields("trait status samples features selected ef rate loci rate_loci lead warnings")...)
	for _, t := range r.Traits {
		out.Text(t.Name).Text(t.Status)
		if t.Error != "" {
			for range 8 {
				out.Text("")
			}
			out.Int(len(t.Warnings)).End()
			continue
		}
		h, loci, rate := t.headline, math.NaN(), math.NaN()
		if t.Loci != nil {
			loci, rate = float64(t.Loci.Loci), float64(t.Loci.Rate)
		}
		out.Int(t.Samples).Int(t.Features).Int(h.selected).Float(h.noise).Float(h.noise / float64(max(1, h.selected)))
		out.Float(loci).Float(rate).Text(h.lead).Int(len(t.Warnings)).End()
	}
}

// WriteOverviewPage writes the same for a browser, with a link to each trait's report.
func (r *Record) WriteOverviewPage(w io.Writer) error {
	const mostRows = 4000
	traits := page.Table{Title: "Traits", Unfolded: true,
		Columns: []string{"trait", " samples", " selected", " noise among them", " loci", " noise among loci", "strongest", "nearest genes", " warnings"},
		Caption: "Each rate is that of its own trait. Among many traits, some select noise alone: at a target of 10%, up to one in ten."}
	p := &page.Page{Title: "Overview", Subtitle: page.Count(len(r.Traits), "trait"), Warnings: r.Warnings, Command: words.Shell(r.Command...), Version: r.Version}
	found := 0
	for _, t := range r.Traits {
		if t.Error != "" {
			p.Warnings = append(p.Warnings[:len(p.Warnings):len(p.Warnings)], t.Error)
		} else if t.headline.selected > 0 {
			found++
		}
		if len(traits.Rows) < mostRows {
			traits.Rows, traits.Links = append(traits.Rows, t.overviewRow()), append(traits.Links, t.reportLink())
		}
	}
	p.Answer = fmt.Sprintf("Something is selected for %s of the %s.", page.Int(found), page.Count(len(r.Traits), "trait"))
	p.Selected = traits.Trimmed(len(r.Traits), OverviewTable)
	return p.Write(w)
}

func (t *TraitRecord) overviewRow() []string {
	row, h := make([]string, 9), t.headline
	if row[0] = t.Name; t.Error != "" {
		row[2] = "failed"
		return row
	}
	row[1], row[2], row[6], row[7] = page.Int(t.Samples), page.Int(h.selected), h.lead, h.genes
	if h.selected > 0 {
		row[3] = page.Percent(h.noise / float64(h.selected))
	}
	if t.Loci != nil && h.selected > 0 {
		row[4], row[5] = page.Int(t.Loci.Loci), page.Percent(float64(t.Loci.Rate))
	}
	if len(t.Warnings) > 0 {
		row[8] = page.Int(len(t.Warnings))
	}
	return row
}

// reportLink is relative, so that the folder can be moved.
func (t *TraitRecord) reportLink() string {
	if len(t.Files) == 0 || !strings.HasSuffix(t.Files[len(t.Files)-1], ReportEnding) {
		return ""
	}
	return "./" + url.PathEscape(filepath.Base(t.Files[len(t.Files)-1]))
}
