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
	"widesel/internal/output/chart"
	"widesel/internal/output/page"
	"widesel/internal/output/words"
)

// WriteReport writes the HTML report: the method's part, and what every report has. The warnings that it
// shows are the trait's, as given, and then the run's. It may overlap the writing of Files.
func (o *Output) WriteReport(ctx context.Context, w io.Writer, run *Record, traitWarnings []string) error {
	t, rec := o.trait, o.trait.Record
	subtitle := []string{o.method, words.Families[t.Family],
		page.Count(rec.Samples, "sample"), page.Count(rec.Features, "feature"), page.Count(rec.Covariates, "covariate")}
	p := &page.Page{Title: t.Name, Subtitle: strings.Join(subtitle, " · "), Command: words.Shell(run.Command...), Version: run.Version}
	if err := o.fillPage(ctx, p); err != nil {
		return err
	}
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

// answer says how many things were selected, and how many of them are expected to be noise.
func answer(selected int, noun string, noise float64) string {
	expected := "About " + page.Float(noise, 2)
	switch {
	case selected == 0:
		return "Nothing is selected."
	case selected == 1:
		return fmt.Sprintf("1 %s is selected, at an estimated false discovery rate of %s.", noun, page.Percent(min(noise, 1)))
	case noise < 0.1:
		return fmt.Sprintf("%s are selected. Probably none of them is noise (%s expected).", page.Count(selected, noun), page.Float(noise, 2))
	case noise >= 100:
		expected = "About " + page.Int(int(noise+0.5))
	}
	return fmt.Sprintf("%s are selected. %s of them are expected to be noise.", page.Count(selected, noun), expected)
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
		Columns: append([]string{"feature", "chrom", " position", "effect allele", "other allele"}, further...)}
	for k := range min(count, page.MaxRows) {
		name, id, cells := row(k)
		described := []string{name, "", "", "", ""}
		if id >= 0 {
			f := t.feature(id)
			described = []string{name, f.Chrom, "", f.EffectAllele, f.OtherAllele}
			if f.Pos != 0 {
				described[2] = page.Int(f.Pos)
			}
		}
		table.Rows = append(table.Rows, append(described, cells...))
	}
	for j := len(table.Columns) - 1; j > 0; j-- {
		if !slices.ContainsFunc(table.Rows, func(cells []string) bool { return cells[j] != "" }) {
			table.Columns = slices.Delete(table.Columns, j, j+1)
			for i, cells := range table.Rows {
				table.Rows[i] = slices.Delete(cells, j, j+1)
			}
		}
	}
	if count > page.MaxRows {
		table.Caption += fmt.Sprintf(" Only %d of the %s are here; selected.tsv has them all.", page.MaxRows, page.Int(count))
	}
	return table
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
	switch t.Family {
	case family.Binomial:
		cases := int(floats.Sum(t.Y))
		c.Caption = fmt.Sprintf("%s and %s. ", page.Count(cases, "case"), page.Count(len(t.Y)-cases, "control"))
	case family.Cox:
		events := int(floats.Sum(t.Event))
		c.Caption = fmt.Sprintf("%s and %s censored. ", page.Count(events, "event"), page.Int(len(t.Y)-events))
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
