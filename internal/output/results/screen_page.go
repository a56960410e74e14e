package results

import (
	"context"
	"fmt"
	"math"

	"widesel/internal/engine/tail"
	"widesel/internal/output/chart"
	"widesel/internal/output/page"
	"widesel/internal/output/words"
)

func (r *screenResult) fillPage(_ context.Context, p *page.Page) error {
	rec, best := r.Record.Screen, r.best[:r.Record.Screen.Selected]
	selected, counted, among := r.selected(), len(best), ""
	if r.Loci.Counted {
		counted, among = len(r.Loci.List), " among loci"
	}
	p.Notes = []string{fmt.Sprintf("Each of %s is tested alone, given the covariates, and selected if its q-value%s is %s or less.",
		page.Count(rec.Tested, "feature"), among, page.Percent(r.Target))}
	p.Notes = append(p.Notes, r.lociNote(r.verdict(), r.Target)...)
	p.Notes = append(p.Notes, tailsNote(r.TailChoice))
	if len(best) > 1 {
		p.Notes = append(p.Notes, "Correlated features rise together, so many of these may stand for one cause. Lasso and forward selection pick among them.")
	}
	p.Selected = r.selection("Selected features", "The strongest come first. The q-value is the least false discovery rate at which a feature is selected.",
		len(best), []string{" beta", " standard error", " p", " q"}, func(k int) (string, int32, []string) {
			test := best[k]
			return r.names.of(selected[k]), selected[k], []string{page.Float(test.Beta, 3), page.Float(test.SE, 3), page.P(test.LogP), page.Float(test.Q, 2)}
		})
	p.Effects = r.effectRows().tables()
	s := newSkyline(len(r.Tests), func(j int) float64 { return -r.Tests[j].LogP }, func(x float64) float64 { return x / math.Ln10 })
	if len(s.sample) == 0 {
		return nil
	}
	if r.hasPlaces() {
		c := r.manhattan(s, r.names, selected, "−log10 p")
		bar := -math.Log10(r.Target * float64(max(1, counted)) / float64(rec.Tested))
		c.Add(chart.Layer{Name: "threshold", Style: chart.Level, Colour: chart.Ink, Y: []float64{bar}})
		p.Genome = append(p.Genome, page.Figure{Title: "Along the genome", Chart: c, Caption: "Each feature's own test." + s.thinning()})
	}
	inflation := tail.ChiSquareQuantile(r.medianLogP()) / tail.ChiSquareQuantile(math.Log(0.5))
	qq := page.Figure{Title: "Observed against expected p-values", Chart: s.quantiles(len(r.Tests), rec.Tested),
		Caption: words.Sprintf("Real effects lift the right end alone. The median statistic is %.2f times that of noise; well above 1, it points to "+
			"population structure, relatedness or very many small effects.", inflation)}
	qq.Wide = true
	p.Figures = append(p.Figures, qq)
	return nil
}

// medianLogP returns the logarithm of the median p-value, to within a thousandth of the p-value.
func (r *screenResult) medianLogP() float64 {
	const bins = 2000
	counts, left := make([]int, bins+1), r.Record.Screen.Tested/2
	for _, test := range r.Tests {
		if p := math.Exp(test.LogP); p <= 1 {
			counts[int(p*bins)]++
		}
	}
	at := 0
	for ; at < bins && left >= counts[at]; at++ {
		left -= counts[at]
	}
	return math.Log(min(1, (float64(at)+0.5)/bins))
}
