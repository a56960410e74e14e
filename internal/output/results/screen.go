package results

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"widesel/family"
	"widesel/internal/output/table"
	"widesel/internal/output/words"
	"widesel/screen"
)

// Screen is one trait's tests.
type Screen struct {
	*screen.Result
	// Target is the highest q-value at which to select.
	Target float64
	// Top is the length of the list of the best features, or 0 for no list.
	Top int
	// Selected are the places of the tests that are, the strongest first, and Effects are theirs.
	Selected []int
	Effects  Effects
	// AmongLoci has the q-values among loci of the strongest tests, if those made the selection and it is empty.
	AmongLoci []screen.Test
}

// Selection returns the places of the tests whose q-value is at most the target, the strongest first.
func Selection(tests []screen.Test, target float64) (places []int) {
	for at, test := range tests {
		if test.Q <= target {
			places = append(places, at)
		}
	}
	slices.SortFunc(places, func(a, b int) int { return byStrength(tests[a], tests[b]) })
	return places
}

func byStrength(a, b screen.Test) int {
	return cmp.Or(cmp.Compare(a.LogP, b.LogP), cmp.Compare(a.Feature, b.Feature))
}

type screenResult struct {
	*Trait
	Screen
	// best are the tests that are selected, or may be near misses or among the top, the strongest first.
	best  []screen.Test
	names names
}

// screenRecord is a screen's part of run.json.
type screenRecord struct {
	Tested   int `json:"tested"`
	Selected int `json:"selected"`
}

// ForScreen presents the tests, and adds them to the trait's record.
func ForScreen(t *Trait, fit Screen) *Output {
	r := &screenResult{Trait: t, Screen: fit}
	t.Record.Screen = r.rank()
	t.recordTails(fit.TailChoice)
	r.names = r.nameFeatures(slices.Clone(t.View.Features))
	v := r.verdict()
	t.recordLoci(v.noise, func(feature int) float64 {
		at, _ := slices.BinarySearch(t.View.Features, int32(feature))
		return math.Exp(r.Tests[at].LogP) * float64(t.Record.Screen.Tested)
	})
	o := &Output{Warnings: r.warnings(), Files: r.files(), trait: t, names: r.names, verdict: v, method: "one test for each feature",
		findings: r.summary(), fillPage: r.fillPage}
	return o.complete(r.selected())
}

func (r *screenResult) selected() []int32 {
	ids := make([]int32, len(r.Selected))
	for k, at := range r.Selected {
		ids[k] = int32(r.Tests[at].Feature)
	}
	return ids
}

// verdict expects as much noise as there are tests that would reach the largest p-value selected by chance.
func (r *screenResult) verdict() verdict {
	v := verdict{noun: "feature", selected: len(r.Selected)}
	if v.selected > 0 {
		v.noise = math.Exp(r.best[v.selected-1].LogP) * float64(r.Record.Screen.Tested)
		return v
	}
	for k, test := range r.best[:min(len(r.best), mostMisses)] {
		m := miss{int32(test.Feature), r.names.of(int32(test.Feature)), test.Q}
		if k < len(r.AmongLoci) {
			m.rate = r.AmongLoci[k].Q
		} else if r.Loci.Counted {
			m.rate = math.NaN()
		}
		v.misses = append(v.misses, m)
	}
	return v
}

// rank finds the best tests, and counts them all.
func (r *screenResult) rank() *screenRecord {
	rec := &screenRecord{Selected: len(r.Selected)}
	nearMiss := math.Log(100 / float64(len(r.Tests))) // which about 100 reach
	for _, test := range r.Tests {
		if math.IsNaN(test.Q) {
			continue
		}
		rec.Tested++
		if r.Top > 0 || test.Q <= r.Target || test.LogP <= nearMiss {
			r.best = append(r.best, test)
		}
	}
	slices.SortFunc(r.best, byStrength)
	return rec
}

// effectRows names the effects, the strongest feature first.
func (r *screenResult) effectRows() effectRows {
	rows := effectRows{Trait: r.Trait, Effects: r.Effects, how: eachNote}
	for k, effect := range r.Effects.Selected {
		rows.add(r.names.of(int32(r.best[k].Feature)), effect)
	}
	return rows.withCovariates(r.names)
}

func (r *screenResult) warnings() (w warnings) {
	if untested := len(r.Tests) - r.Record.Screen.Tested; untested > 0 {
		w.addf("%s cannot be told from the covariates, and so not tested", words.Count(untested, "feature"))
	}
	return w
}

func (r *screenResult) top() []screen.Test { return r.best[:min(r.Top, len(r.best))] }

func (r *screenResult) files() []File {
	columns := "id chrom pos effect_allele beta se statistic p neg_log10_p q"
	if r.Tails == family.SaddlepointTails {
		columns += " p_normal"
	}
	files := []File{
		tableFile("selected", selectedColumns+" p q"+describedColumns, r.selectedRows),
		r.longTableFile("assoc", columns, len(r.Tests), 4096, r.assocRow),
		r.effectRows().file(),
		r.droppedFile(r.names),
	}
	if r.Top > 0 {
		files = append(files, File{"top.txt", r.writeTop})
	}
	return files
}

func (r *screenResult) selectedRows(out *table.Writer) {
	for _, at := range slices.Sorted(slices.Values(r.Selected)) {
		test := &r.Tests[at]
		r.selectedCells(out, r.names, int32(test.Feature), test.Beta, nil)
		r.describedCells(out.Float(math.Exp(test.LogP)).Float(test.Q), int32(test.Feature)).End()
	}
}

func (r *screenResult) assocRow(out *table.Writer, j int) {
	test := &r.Tests[j]
	f := r.Features.At(test.Feature)
	out.Text(r.names.of(int32(test.Feature)))
	placeCells(out, f)
	out.Text(f.EffectAllele).Float(test.Beta).Float(test.SE).Float(test.Statistic)
	out.Float(math.Exp(test.LogP)).Float(-test.LogP / math.Ln10).Float(test.Q)
	if r.Tails == family.SaddlepointTails {
		out.Float(math.Exp(test.NormalLogP))
	}
	out.End()
}

func (r *screenResult) writeTop(_ context.Context, w io.Writer) error {
	for _, test := range r.top() {
		fmt.Fprintln(w, table.ListEntry(r.names.of(int32(test.Feature))))
	}
	return nil
}

func (r *screenResult) summary() string {
	var b strings.Builder
	rec := r.Record.Screen
	b.WriteString(tailsLine(r.TailChoice))
	among := ""
	if r.Loci.Counted {
		among = " among loci"
	}
	fmt.Fprintf(&b, "  %d of %s tested have a q-value%s of %g or less.\n", rec.Selected, words.Count(rec.Tested, "feature"), among, r.Target)
	r.lociLines(&b, "the rate")
	if !r.listLoci(&b, r.names) {
		listTop(&b, "id\tp\tq", rec.Selected, func(k int) string {
			test := r.best[k]
			return words.Sprintf("%s\t%.2g\t%.2g", words.Printable(r.names.of(int32(test.Feature))), math.Exp(test.LogP), test.Q)
		})
	}
	listMisses(&b, r.verdict().misses)
	if r.Top > 0 {
		fmt.Fprintf(&b, "  To fit the top %d, use --extract %s --total-features %d\n", len(r.top()), words.Shell(r.Prefix+".top.txt"), rec.Tested)
	}
	return b.String()
}
