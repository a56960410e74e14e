package results

import (
	"context"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"widesel/family"
	"widesel/internal/engine/glm"
	"widesel/internal/output/chart"
	"widesel/internal/output/page"
	"widesel/internal/output/words"
)

// WriteReport writes the HTML report: the method's part, and what every report has. The warnings that it
// shows are the trait's, as given, and then the run's. It may overlap the writing of Files.
func (o *Output) WriteReport(ctx context.Context, w io.Writer, run *Record, traitWarnings []string) error {
	t, rec := o.trait, o.trait.Record
	subtitle := []string{o.method, glm.Kinds[t.Family].Name,
		page.Count(rec.Samples, "sample"), page.Count(rec.Features, "feature"), page.Count(rec.Covariates, "covariate")}
	p := &page.Page{Title: t.Name, Subtitle: strings.Join(subtitle, " · "), Command: words.Shell(run.Command...), Version: run.Version}
	p.Answer = t.answer(o.verdict)
	if err := o.fillPage(ctx, p); err != nil {
		return err
	}
	if err := t.addLoci(ctx, p, o.names); err != nil {
		return err
	}
	if o.selected == 0 {
		p.Loci = t.missTable(o.misses)
	}
	p.Notes = append(p.Notes, t.Advice...)
	if rec.Mixed != nil {
		p.Notes = append(p.Notes, rec.Mixed.sentence())
	}
	for _, warning := range slices.Concat(traitWarnings, run.Warnings) {
		p.Warnings = append(p.Warnings, strings.TrimPrefix(warning, "trait "+words.Printable(rec.Name)+": "))
	}
	p.Tables = append([]page.Table{t.sampleCounts(), t.featureCounts()}, p.Tables...)
	return p.Write(w)
}

func targetLevel(target float64) chart.Layer {
	return chart.Layer{Name: "target", Style: chart.Level, Colour: chart.Orange, Y: []float64{target}}
}

// betaScale says what a coefficient measures.
func (t *Trait) betaScale() string {
	return "Beta is the " + [...]string{"change in the trait", "log odds ratio", "log rate ratio", "log hazard ratio"}[t.Family] +
		" per unit of the feature, or per copy of the effect allele."
}

// prescreening says what --total-features did, if it was given.
func prescreening(total int) []string {
	if total == 0 {
		return nil
	}
	return []string{"The rates allow for these features having been chosen from " + page.Int(total) + " by looking at the trait."}
}

// selection returns the table of the first of some selected terms. row gives the k-th one's name, its feature
// or −1 for a product, and its cells under the further columns. Columns that stay empty are left out.
func (t *Trait) selection(title, caption string, count int, further []string, row func(k int) (string, int32, []string)) page.Table {
	table := page.Table{Title: title, Caption: caption,
		Columns: append([]string{"feature", " locus", "chrom", " position", "alleles", " frequency", " missing"}, further...)}
	for k := range min(count, page.MaxRows) {
		name, id, cells := row(k)
		described := []string{name, "", "", "", "", "", ""}
		if id >= 0 {
			f := t.feature(id)
			frequency, missing := t.View.Calls(id)
			described[2], described[5], described[6] = f.Chrom, page.Float(frequency, 2), page.Percent(missing)
			if number := t.Loci.numbers[id]; number > 0 && (t.Loci.placed() || len(t.Loci.List) < count) {
				described[1] = page.Int(number)
			}
			if f.Pos != 0 {
				described[3] = page.Int(f.Pos)
			}
			if f.EffectAllele != "" {
				described[4] = page.Clip(12, f.EffectAllele) + "/" + page.Clip(12, f.OtherAllele)
			}
		}
		table.Rows = append(table.Rows, append(described, cells...))
	}
	if slices.ContainsFunc(table.Rows, func(cells []string) bool { return cells[4] != "" }) {
		table.Caption += " The effect allele comes first, and the frequency is its own."
	}
	return table.Trimmed(count, "selected.tsv")
}

// proxyCell names the first of the features that are identical to one.
func (t *Trait) proxyCell(n names, id int32) string {
	switch proxies := t.View.Twins[id]; len(proxies) {
	case 0:
		return ""
	case 1:
		return n.of(proxies[0])
	default:
		return fmt.Sprintf("%s and %d more", page.Clip(60, n.of(proxies[0])), len(proxies)-1)
	}
}

// counts is a table of what is left after each stage.
type counts struct{ page.Table }

func newCounts(title string) *counts {
	return &counts{page.Table{Title: title, Columns: []string{"stage", " left"}}}
}

// add leaves out a stage that changes nothing, unless it is the first or must be shown.
func (c *counts) add(stage string, left int, always bool) {
	if always || c.Rows[len(c.Rows)-1][1] != page.Int(left) {
		c.Rows = append(c.Rows, []string{stage, page.Int(left)})
	}
}

func (t *Trait) sampleCounts() page.Table {
	c := newCounts("Samples")
	all := t.Counts
	c.add("in the data", all.Samples, true)
	c.add("after --keep", all.SamplesAfterKeep, false)
	c.add("after --remove", all.SamplesAfterRemove, false)
	c.add("matched in the trait and covariate files", all.SamplesMatched, false)
	c.add("analysed, having the trait and every covariate", len(t.Rows), true)
	if c.Caption = casesSentence(t.As(t.Family)); c.Caption != "" {
		c.Caption += " "
	}
	var covariates []string
	for k := range t.Record.Covariates {
		covariates = append(covariates, t.CovariateName(k))
	}
	if covariates != nil {
		c.Caption += "Adjusted for " + strings.Join(covariates, ", ") + "."
	}
	return c.Table
}

func (t *Trait) featureCounts() page.Table {
	c := newCounts("Features")
	all := t.Counts
	c.add("in the data", all.Features, true)
	c.add("without traits, covariates and --ignore", all.FeaturesAfterIgnore, false)
	c.add("after --extract", all.FeaturesAfterExtract, false)
	c.add("after --exclude", all.FeaturesAfterExclude, false)
	left := all.FeaturesAfterExclude
	for _, reason := range slices.Sorted(maps.Keys(t.Record.Dropped)) {
		left -= t.Record.Dropped[reason]
		c.add(fmt.Sprintf("after dropping %s (%s)", page.Int(t.Record.Dropped[reason]), reason), left, false)
	}
	c.add("candidates for selection", t.Record.Features, true)
	return c.Table
}

// casesSentence counts a trait's cases or events, if it has any.
func casesSentence(t family.Trait) string {
	kind, marked := &glm.Kinds[t.Family], int(floats.Sum(glm.Marks(t)))
	switch {
	case kind.Marked == "":
		return ""
	case kind.Unmarked == "":
		return page.Count(marked, kind.Marked) + " and " + page.Int(len(t.Y)-marked) + " censored."
	}
	return page.Count(marked, kind.Marked) + " and " + page.Count(len(t.Y)-marked, kind.Unmarked) + "."
}
