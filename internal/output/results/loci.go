package results

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"widesel/internal/engine/linkage"
	"widesel/internal/input/dataset"
	"widesel/internal/output/page"
	"widesel/internal/output/table"
	"widesel/internal/output/words"
	"widesel/loci"
)

// Loci is a selection, grouped.
type Loci struct {
	// List has the strongest first. It is empty if nothing is selected, or if grouping was Skipped as too slow.
	List    []Locus
	Skipped bool
	// Counted reports that the rate among loci made the selection, Mapped that they have been fine-mapped, and Named that
	// genes were given.
	Counted, Mapped, Named bool
	// Window is the distance within which features are always linked.
	Window int64
	// Regions weighs each feature near some loci, given only the covariates.
	Regions func(context.Context, []Locus) ([]Region, error)

	numbers map[int32]int // of each feature's locus, from 1
}

// Locus is some selected features that stand for one signal.
type Locus struct {
	loci.Locus
	// Z is that of the lead, which is the first and the strongest.
	Z float64
	// Anchor is the first that has a position, or else the lead, and Place describes it. Start and End are those of the
	// members on its chromosome, and 0 without positions.
	Anchor     int
	Place      dataset.Feature
	Start, End int64
	Sets       []loci.Set
	// Genes are the nearest. GeneDistance is that of the first from the lead.
	Genes        []string
	GeneDistance int64
}

// Region is the features around a locus, each with its −log10 p.
type Region struct {
	linkage.Surroundings
	Heights []float64
}

// Locate fills in where the locus lies.
func (l *Locus) Locate(features dataset.Features) {
	l.Anchor = l.Locus[max(0, slices.IndexFunc(l.Locus, func(j int) bool { return features.At(j).HasPlace() }))]
	l.Place = features.At(l.Anchor)
	l.Start, l.End = l.Place.Pos, l.Place.Pos
	for _, feature := range l.Locus {
		if f := features.At(feature); f.HasPlace() && dataset.Chromosome(f.Chrom) == dataset.Chromosome(l.Place.Chrom) {
			l.Start, l.End = min(l.Start, f.Pos), max(l.End, f.Pos)
		}
	}
}

// Features returns the members, and the features of the credible sets.
func (l *Locus) Features() (ids []int32) {
	for _, feature := range l.Locus {
		ids = append(ids, int32(feature))
	}
	for _, c := range slices.Concat(l.Sets...) {
		ids = append(ids, int32(c.Feature))
	}
	return ids
}

func (l *Locus) lead() int32 { return int32(l.Locus[0]) }

func (l *Loci) placed() bool {
	for k := range l.List {
		if l.List[k].Place.HasPlace() {
			return true
		}
	}
	return false
}

// candidates returns the features of all the loci.
func (l *Loci) candidates() (ids []int32) {
	for _, locus := range l.List {
		ids = append(ids, locus.Features()...)
	}
	return ids
}

// unplaced returns those of the candidates that have no position.
func (l *Loci) unplaced(features dataset.Features) []int32 {
	ids := slices.DeleteFunc(l.candidates(), func(id int32) bool { return features.At(int(id)).HasPlace() })
	slices.Sort(ids)
	return slices.Compact(ids)
}

// lociRecord is their part of run.json.
type lociRecord struct {
	Loci int      `json:"loci"`
	EF   estimate `json:"ef"`
	Rate estimate `json:"rate"`
	// Counted reports that this rate made the selection.
	Counted bool `json:"counted"`
	Sets    *int `json:"sets,omitempty"`
}

// tooLoose reports that the estimate, which takes every false feature for a locus of its own, says little.
func (r *lociRecord) tooLoose() bool { return r.Rate > 0.5 && !r.Counted && r.Loci > 1 }

const looseWords = "Many of those may be noise; --count loci holds the target among them."

// recordLoci numbers them, and adds them to the record. expected is the number of false ones that the selection's threshold allows.
// noiseAt gives the same for the threshold that would just admit a feature.
//
// Only a doubtful locus can be one of those. It is judged by its best feature, and counts in full unless noise would reach that
// in under 5% of studies.
func (t *Trait) recordLoci(expected float64, noiseAt func(feature int) float64) {
	if t.Loci.Skipped {
		return
	}
	doubtful := 0.0
	t.Loci.numbers = map[int32]int{}
	for k, locus := range t.Loci.List {
		least := math.Inf(1)
		for _, feature := range locus.Locus {
			t.Loci.numbers[int32(feature)] = k + 1
			least = min(least, noiseAt(feature))
		}
		doubtful += min(1, least/familyWise)
	}
	count := len(t.Loci.List)
	noise := min(expected, doubtful)
	t.Record.Loci = &lociRecord{Loci: count, EF: estimate(noise), Rate: estimate(noise / float64(max(count, 1))), Counted: t.Loci.Counted}
	if t.Loci.Mapped {
		t.Record.Loci.Sets = new(int)
		for _, locus := range t.Loci.List {
			*t.Record.Loci.Sets += len(locus.Sets)
		}
	}
}

func (t *Trait) lociFiles(n names) []File {
	columns := "locus chrom start end lead z selected"
	if t.Loci.Mapped {
		columns += " sets"
	}
	if t.Loci.Named {
		columns += " genes gene_distance"
	}
	files := []File{tableFile("loci", columns, func(out *table.Writer) { t.lociRows(out, n) })}
	if t.Loci.Mapped {
		files = append(files, tableFile("credible", "locus set id chrom pos pip r2_lead", func(out *table.Writer) { t.credibleRows(out, n) }))
	}
	return files
}

func (t *Trait) lociRows(out *table.Writer, n names) {
	for k, l := range t.Loci.List {
		if out.Int(k + 1); l.Place.HasPlace() {
			out.Text(l.Place.Chrom).Int(int(l.Start)).Int(int(l.End))
		} else {
			out.Text("").Text("").Text("")
		}
		out.Text(n.of(l.lead())).Float(l.Z).Int(len(l.Locus))
		if t.Loci.Mapped {
			out.Int(len(l.Sets))
		}
		switch {
		case l.Genes != nil:
			out.Text(strings.Join(l.Genes, ",")).Int(int(l.GeneDistance))
		case t.Loci.Named:
			out.Text("").Text("")
		}
		out.End()
	}
}

func (t *Trait) credibleRows(out *table.Writer, n names) {
	for k, l := range t.Loci.List {
		for number, set := range l.Sets {
			for _, c := range set {
				out.Int(k + 1).Int(number + 1).Text(n.of(int32(c.Feature)))
				placeCells(out, t.Features.At(c.Feature))
				out.Float(c.PIP).Float(c.R2).End()
			}
		}
	}
}

// describedColumns end every table of selections.
const describedColumns = " locus frequency missing"

// describedCells adds those of a feature, or of a product if the ID is negative.
func (t *Trait) describedCells(out *table.Writer, id int32) *table.Writer {
	if id < 0 {
		return out.Text("").Text("").Text("")
	}
	if number := t.Loci.numbers[id]; number > 0 {
		out.Int(number)
	} else {
		out.Text("")
	}
	frequency, missing := t.View.Calls(id)
	return out.Float(frequency).Float(missing)
}

// selectionWarnings are about the selected features, whatever the method. They are given with the strongest first.
func (t *Trait) selectionWarnings(n names, selected []int32) (w warnings) {
	var filled []int32
	for _, id := range selected {
		if id < 0 {
			continue
		}
		if _, missing := t.View.Calls(id); missing > 0.5 {
			filled = append(filled, id)
		}
	}
	if filled != nil {
		_, missing := t.View.Calls(filled[0])
		others := ""
		if len(filled) > 1 {
			others = fmt.Sprintf(" (and %d more of the selected for over half)", len(filled)-1)
		}
		w.addf("%s is selected, but is missing and so filled in for %s of the samples%s; --geno 0.1 leaves out such features",
			words.Printable(n.of(filled[0])), page.Percent(missing), others)
	}
	if unplaced := t.Loci.unplaced(t.Features); len(unplaced) > 0 && t.hasPlaces() {
		all := slices.DeleteFunc(slices.Clone(t.View.Features), func(id int32) bool { return t.feature(id).HasPlace() })
		w.addf("DATA gives no position for %s, and the loci hold %d of those, such as %s. LD alone decides their locus, and the Manhattan "+
			"plot has them at its right end", words.Count(len(all), "feature"), len(unplaced), words.Printable(n.of(unplaced[0])))
	}
	if t.Loci.Skipped {
		w.addf("the selection is too large to group quickly, so its loci are NA; --count loci or --finemap groups it all the same")
	}
	return w
}

// lociLines are their part of a summary. rate names the method's rate.
func (t *Trait) lociLines(b *strings.Builder, rate string) {
	if rec := t.Record.Loci; rec != nil && rec.Loci > 0 {
		subject := "They lie"
		if len(t.Loci.List) == 1 && len(t.Loci.List[0].Locus) == 1 {
			subject = "It lies"
		}
		if rec.tooLoose() {
			fmt.Fprintf(b, "  %s in %s. %s\n", subject, words.Count(rec.Loci, "locus"), looseWords)
			return
		}
		words.Fprintf(b, "  %s in %s, with %s expected to be noise (%s among loci %.2g).\n",
			subject, words.Count(rec.Loci, "locus"), amount(float64(rec.EF), "locus"), rate, rec.Rate)
	}
}

// listLoci shows the first loci if they have positions or credible sets, and reports whether it did.
func (t *Trait) listLoci(b *strings.Builder, n names) bool {
	all := &t.Loci
	if !all.placed() && !all.Mapped {
		return false
	}
	header := "lead\tplace\t z\tselected"
	if all.Mapped {
		header += "\tcredible sets"
	}
	if all.Named {
		header += "\tgenes"
	}
	listTop(b, header, len(all.List), func(k int) string {
		l, place := &all.List[k], "-"
		if l.Place.HasPlace() {
			place = fmt.Sprintf("%s:%d", words.Printable(l.Place.Chrom), l.Place.Pos)
		}
		row := words.Sprintf("%s\t%s\t% .2f\t%d", words.Printable(n.of(l.lead())), place, l.Z, len(l.Locus))
		if all.Mapped {
			row += "\t" + l.setSizes()
		}
		if all.Named {
			row += "\t" + words.Printable(l.geneCell())
		}
		return row
	})
	return true
}

// setSizes says how many credible sets there are, and how large.
func (l *Locus) setSizes() string {
	if len(l.Sets) == 0 {
		return "none"
	}
	sizes := make([]string, len(l.Sets))
	for k, set := range l.Sets {
		sizes[k] = fmt.Sprint(len(set))
	}
	if len(sizes) == 1 {
		return "1 (size " + sizes[0] + ")"
	}
	return fmt.Sprintf("%d (sizes %s)", len(sizes), strings.Join(sizes, ", "))
}

func (l *Locus) geneCell() string {
	if len(l.Genes) == 1 && l.GeneDistance > 0 {
		return fmt.Sprintf("%s (%s kb away)", l.Genes[0], page.Int(int64(math.Ceil(float64(l.GeneDistance)/1000))))
	}
	if len(l.Genes) > 3 {
		return strings.Join(l.Genes[:3], ", ") + ", …"
	}
	return strings.Join(l.Genes, ", ")
}
