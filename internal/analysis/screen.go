package analysis

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"widesel/internal/report"
	"widesel/internal/work"
	"widesel/screen"
)

// Screen is the method of one test for each feature.
type Screen struct {
	// Target is the highest q-value at which to select.
	Target float64
	// Top is the length of the list of the best features, or 0 for no list.
	Top int
}

// screenRecord is a screen's part of run.json.
type screenRecord struct {
	Tested   int `json:"tested"`
	Selected int `json:"selected"`
}

func (*Screen) featureBytes() int64 { return 300 }

func (s *Screen) analyse(ctx context.Context, t *trait) (string, error) {
	stop := t.record.Seconds.time("fit")
	x, data := t.data()
	tests, err := work.Do(ctx, "tests", func(ctx context.Context) ([]screen.Test, error) {
		return screen.Run(ctx, x, data, screen.Settings{Threads: t.run.threads})
	})
	if stop(); err != nil || t.run.sharded() {
		return "", err
	}
	defer t.record.Seconds.time("write")()
	names, rec := t.nameFeatures(slices.Clone(t.view.Features)), new(screenRecord)
	t.record.Screen = rec
	t.table("selected", selectedColumns+" p q", func(table *report.Table) {
		for _, test := range tests {
			if !math.IsNaN(test.Q) {
				rec.Tested++
			}
			if test.Q <= s.Target {
				rec.Selected++
				t.selectedCells(table, names, int32(test.Feature), test.Beta, nil).Float(math.Exp(test.LogP)).Float(test.Q).End()
			}
		}
	})
	t.longTable(ctx, "assoc", "id chrom pos effect_allele beta se statistic p neg_log10_p q", len(tests), func(table *report.Table, j int) {
		test := &tests[j]
		f := t.run.study.Set.Features.At(test.Feature)
		place(table.Text(names.of(int32(test.Feature))), f).Text(f.EffectAllele).Float(test.Beta).Float(test.SE)
		table.Float(test.Statistic).Float(math.Exp(test.LogP)).Float(-test.LogP / math.Ln10).Float(test.Q).End()
	})
	t.stageDropped(names)
	if untested := len(tests) - rec.Tested; untested > 0 {
		t.warnf("%s cannot be told from the covariates, and so not tested", report.Count(untested, "feature"))
	}

	best := slices.DeleteFunc(slices.Clone(tests), func(test screen.Test) bool { return math.IsNaN(test.Q) || s.Top == 0 && test.Q > s.Target })
	slices.SortFunc(best, func(a, b screen.Test) int {
		return cmp.Or(cmp.Compare(a.LogP, b.LogP), cmp.Compare(a.Feature, b.Feature))
	})
	var b strings.Builder
	fmt.Fprintf(&b, "  %d of %s tested have a q-value of %g or less.\n", rec.Selected, report.Count(rec.Tested, "feature"), s.Target)
	listTop(&b, "id\tp\tq", rec.Selected, func(k int) string {
		return fmt.Sprintf("%s\t%.2g\t%.2g", report.Printable(names.of(int32(best[k].Feature))), math.Exp(best[k].LogP), best[k].Q)
	})
	if s.Top > 0 {
		t.stage("top.txt", func(w io.Writer) error {
			for _, test := range best[:min(s.Top, len(best))] {
				fmt.Fprintln(w, report.ListEntry(names.of(int32(test.Feature))))
			}
			return nil
		})
		fmt.Fprintf(&b, "  To fit the top %d, use --extract %s --total-features %d\n", min(s.Top, len(best)), ShellWords([]string{t.prefix + ".top.txt"}), rec.Tested)
	}
	return b.String(), nil
}
