package run

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"widesel/internal/job/parallel"
	"widesel/internal/output/page"
)

// stageResults stages a method's tables and, unless none is wanted, its report, which it draws meanwhile.
func (t *trait) stageResults(ctx context.Context, method string, tables func(), fill func(*page.Page) error) error {
	var drawn bytes.Buffer
	tasks, drawing := []func() error{func() error { tables(); return nil }}, phases{}
	if !t.run.NoReport {
		tasks = append(tasks, func() error {
			defer drawing.time("report")()
			return t.writePage(&drawn, method, fill)
		})
	}
	if _, err := os.Stat(t.prefix + ".report.html"); err == nil && t.run.NoReport {
		t.warnf("%s.report.html is from an earlier run, and no longer matches the tables", t.prefix)
	}
	defer t.record.Seconds.time("write")()
	err := parallel.For(ctx, t.run.threads, len(tasks), func(_, i int) error { return tasks[i]() })
	if maps.Copy(t.record.Seconds, drawing); err == nil && !t.run.NoReport {
		t.stage("report.html", func(w io.Writer) error {
			_, err := drawn.WriteTo(w)
			return err
		})
	}
	return err
}

// writePage has fill write a method's part of the report, and adds what every report has.
func (t *trait) writePage(w io.Writer, method string, fill func(*page.Page) error) error {
	rec := t.record
	p := &page.Page{Title: t.Name, Command: ShellWords(t.run.Command), Version: t.run.record.Version,
		Subtitle: strings.Join([]string{method, t.run.Family, page.Count(rec.Samples, "sample"),
			page.Count(rec.Features, "feature"), page.Count(rec.Covariates, "covariate")}, " · ")}
	if err := fill(p); err != nil {
		return err
	}
	for _, warning := range slices.Concat(t.run.console.Warnings(), t.run.record.Warnings) {
		p.Warnings = append(p.Warnings, strings.TrimPrefix(warning, "trait "+t.label()+": "))
	}
	p.Tables = append([]page.Table{t.sampleCounts(), t.featureCounts()}, p.Tables...)
	return p.Write(w)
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
func (t *trait) betaScale() string {
	return "Beta is the " + [...]string{"change in the trait", "log odds ratio", "log rate ratio", "log hazard ratio"}[t.run.family] +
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
func (t *trait) selection(title, caption string, count int, further []string, row func(k int) (string, int32, []string)) page.Table {
	table := page.Table{Title: title, Caption: caption,
		Columns: append([]string{"feature", "chrom", " position", "effect allele", "other allele"}, further...)}
	for k := range min(count, page.MaxRows) {
		name, id, cells := row(k)
		described := []string{name, "", "", "", ""}
		if id >= 0 {
			f := t.run.study.Set.Features.At(int(id))
			if described[1], described[3], described[4] = f.Chrom, f.EffectAllele, f.OtherAllele; f.Pos != 0 {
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
func (t *trait) proxyCell(n names, id int32) string {
	switch proxies := t.view.Proxies(id); len(proxies) {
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

// add leaves out a stage that changes nothing, unless it is the first or must be shown.
func (c *counts) add(stage string, left int, always bool) {
	if always || c.Rows[len(c.Rows)-1][1] != page.Int(left) {
		c.Rows = append(c.Rows, []string{stage, page.Int(left)})
	}
}

func (t *trait) sampleCounts() page.Table {
	c, all := counts{page.Table{Title: "Samples", Columns: []string{"stage", " left"}}}, t.run.study.Counts
	c.add("in the data", all.Samples, true)
	c.add("after --keep", all.SamplesAfterKeep, false)
	c.add("after --remove", all.SamplesAfterRemove, false)
	c.add("matched in the trait and covariate files", all.SamplesMatched, false)
	c.add("analysed, having the trait and every covariate", len(t.Rows), true)
	switch t.run.Family {
	case "binomial":
		cases := int(floats.Sum(t.Y))
		c.Caption = fmt.Sprintf("%s and %s. ", page.Count(cases, "case"), page.Count(len(t.Y)-cases, "control"))
	case "cox":
		events := int(floats.Sum(t.Event))
		c.Caption = fmt.Sprintf("%s and %s censored. ", page.Count(events, "event"), page.Int(len(t.Y)-events))
	}
	var covariates []string
	for k := range t.record.Covariates {
		covariates = append(covariates, t.covariateName(k))
	}
	if covariates != nil {
		c.Caption += "Adjusted for " + strings.Join(covariates, ", ") + "."
	}
	return c.Table
}

func (t *trait) featureCounts() page.Table {
	c, all := counts{page.Table{Title: "Features", Columns: []string{"stage", " left"}}}, t.run.study.Counts
	c.add("in the data", all.Features, true)
	c.add("without traits, covariates and --ignore", all.FeaturesAfterIgnore, false)
	c.add("after --extract", all.FeaturesAfterExtract, false)
	c.add("after --exclude", all.FeaturesAfterExclude, false)
	left := all.FeaturesAfterExclude
	for _, reason := range slices.Sorted(maps.Keys(t.record.Dropped)) {
		left -= t.record.Dropped[reason]
		c.add(fmt.Sprintf("after dropping %s (%s)", page.Int(t.record.Dropped[reason]), reason), left, false)
	}
	c.add("candidates for selection", t.record.Features, true)
	return c.Table
}
