package results

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"widesel/internal/output/chart"
	"widesel/internal/output/page"
	"widesel/internal/output/words"
)

// addLoci gives a page the loci, where they say more than the features do.
func (t *Trait) addLoci(ctx context.Context, p *page.Page, n names) error {
	all := &t.Loci
	if !all.placed() && !all.Mapped && !slices.ContainsFunc(all.List, func(l Locus) bool { return len(l.Locus) > 1 }) {
		return nil
	}
	p.Loci, p.Credible = t.lociTable(n), t.credibleTable(n)
	const mostPlots = 4
	var plotted []Locus
	var numbers []int
	for k, l := range all.List {
		if l.Place.HasPlace() && len(plotted) < mostPlots {
			plotted, numbers = append(plotted, l), append(numbers, k+1)
		}
	}
	if plotted == nil {
		return nil
	}
	regions, err := all.Regions(ctx, plotted)
	for k, region := range regions {
		p.Genome = append(p.Genome, t.regionFigure(n, numbers[k], region))
	}
	if err == nil {
		last := &p.Genome[len(p.Genome)-1]
		last.Wide = len(regions)%2 == 1
		p.GenomeCaption = "A locus's plot has each feature's own test, given only the covariates, coloured by r² with the lead."
	}
	return err
}

func (t *Trait) lociTable(n names) page.Table {
	all := &t.Loci
	rule := "Features are linked at r² ≥ 0.5."
	if all.placed() {
		rule = fmt.Sprintf("Features on one chromosome are linked if they are within %g kb, or correlated at r² ≥ 0.1, and any others at r² ≥ 0.5.", float64(all.Window)/1000)
	}
	table := page.Table{Title: "Loci", Caption: "A locus is a connected set of selected features, and its lead has the largest z. " + rule,
		Columns: []string{" locus", "chrom", " from", " to", "lead", " z", " selected", "credible sets", "nearest genes"}}
	for k, l := range all.List[:min(len(all.List), page.MaxRows)] {
		row := []string{page.Int(k + 1), "", "", "", n.of(l.lead()), page.Float(l.Z, 3), page.Int(len(l.Locus)), "", l.geneCell()}
		if l.Place.HasPlace() {
			row[1], row[2], row[3] = l.Place.Chrom, page.Int(l.Start), page.Int(l.End)
		}
		if all.Mapped {
			row[7] = l.setSizes()
		}
		table.Rows = append(table.Rows, row)
	}
	if !all.Mapped {
		table.Caption += " The lead is often a neighbour of the cause: --finemap gives credible sets."
	}
	return table.Trimmed(len(all.List), "loci.tsv")
}

func (t *Trait) credibleTable(n names) page.Table {
	const shown = 3
	table := page.Table{Title: "Credible sets", Columns: []string{" locus", " set", " features", "the likeliest, with their probabilities"},
		Caption: "Each set holds one cause with a probability of 95%, if that cause is among the features. A locus has none if its signal is too weak to place."}
	count := 0
	for k, l := range t.Loci.List {
		for number, set := range l.Sets {
			if count++; count > page.MaxRows {
				continue
			}
			var likeliest []string
			for _, c := range set[:min(len(set), shown)] {
				likeliest = append(likeliest, words.Sprintf("%s (%.2f)", page.Clip(22, n.of(int32(c.Feature))), c.PIP))
			}
			table.Rows = append(table.Rows, []string{page.Int(k + 1), page.Int(number + 1), page.Int(len(set)), strings.Join(likeliest, ", ")})
		}
	}
	return table.Trimmed(count, "credible.tsv")
}

// regionFigure plots a locus, counted from 1.
func (t *Trait) regionFigure(n names, number int, region Region) page.Figure {
	const mostDots = 500 // of one colour. More are merged.
	l := &t.Loci.List[number-1]
	layers := []chart.Layer{{Name: "r² under 0.2", Colour: chart.Mist}, {Name: "0.2", Colour: chart.Sky}, {Name: "0.4", Colour: chart.Green},
		{Name: "0.6", Colour: chart.Amber}, {Name: "0.8", Colour: chart.Red}}
	lead := chart.Layer{Name: "lead", Style: chart.Dots, Colour: chart.Purple, Labels: []string{page.Clip(24, n.of(int32(l.Anchor)))}}
	if l.Anchor != l.Locus[0] {
		lead.Name = "strongest with a position"
	}
	rings := chart.Layer{Style: chart.Rings, Colour: chart.Ink}
	credible := map[int32]bool{}
	for _, set := range l.Sets {
		for _, c := range set {
			credible[int32(c.Feature)] = true
		}
	}
	for j, id := range region.IDs {
		add := func(layer *chart.Layer) {
			layer.X, layer.Y = append(layer.X, float64(t.feature(id).Pos)/1e6), append(layer.Y, region.Heights[j])
		}
		if id == int32(l.Anchor) {
			add(&lead)
		} else if r2 := region.R2[j]; !math.IsNaN(r2) {
			add(&layers[min(int(5*r2), 4)])
		}
		if credible[id] && len(rings.X) < mostDots {
			add(&rings)
			rings.Name = "credible"
		}
	}
	for k := range layers {
		if layers[k].Style = chart.Dots; len(layers[k].X) > mostDots {
			layers[k].Style = chart.Cloud
		}
	}
	title := fmt.Sprintf("Locus %d", number)
	if l.Genes != nil {
		title += ": " + page.Clip(36, l.geneCell())
	}
	return page.Figure{Title: title, Chart: &chart.Chart{
		X:      chart.Axis{Label: "position on chromosome " + page.Clip(30, strings.TrimPrefix(l.Place.Chrom, "chr")) + " (Mb)"},
		Y:      chart.Axis{Label: "−log10 p", Include: []float64{0}},
		Layers: append(layers, rings, lead)}}
}

// leadsFirst returns some selected features with the leads of the loci before the rest, and a label for each lead.
func (t *Trait) leadsFirst(n names, selected []int32) (ids []int32, labels []string) {
	isLead := map[int32]bool{}
	for _, l := range t.Loci.List {
		label := page.Clip(24, n.of(l.lead()))
		if l.Genes != nil {
			label += " (" + page.Clip(16, l.Genes[0]) + ")"
		}
		ids, labels, isLead[l.lead()] = append(ids, l.lead()), append(labels, label), true
	}
	for _, id := range selected {
		if id >= 0 && !isLead[id] {
			ids = append(ids, id)
		}
	}
	return ids, labels
}
