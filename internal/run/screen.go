package run

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"widesel/internal/job/work"
	tsv "widesel/internal/output/table"
	"widesel/internal/output/words"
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

// screenResult is one trait's tests.
type screenResult struct {
	*trait
	method *Screen
	tests  []screen.Test
	// best are those that are selected or among the top, the strongest first.
	best  []screen.Test
	names names
}

func (s *Screen) analyse(ctx context.Context, t *trait) (_ string, err error) {
	r, stop := &screenResult{trait: t, method: s}, t.record.Seconds.time("fit")
	x, data := t.data()
	r.tests, err = work.Do(ctx, "tests", func(ctx context.Context) ([]screen.Test, error) {
		return screen.Run(ctx, x, data, screen.Settings{Threads: t.run.threads})
	})
	if stop(); err != nil || t.run.sharded() {
		return "", err
	}
	r.rank()
	stop = t.record.Seconds.time("write")
	r.names = r.nameFeatures(slices.Clone(r.view.Features))
	stop()
	return r.summary(), t.stageResults(ctx, "one test for each feature", func() { r.stageFiles(ctx) }, r.fillPage)
}

// rank counts the tests, and finds the best.
func (r *screenResult) rank() {
	rec := new(screenRecord)
	for _, test := range r.tests {
		if math.IsNaN(test.Q) {
			continue
		}
		if rec.Tested++; test.Q <= r.method.Target {
			rec.Selected++
		}
		if r.method.Top > 0 || test.Q <= r.method.Target {
			r.best = append(r.best, test)
		}
	}
	slices.SortFunc(r.best, func(a, b screen.Test) int {
		return cmp.Or(cmp.Compare(a.LogP, b.LogP), cmp.Compare(a.Feature, b.Feature))
	})
	if r.record.Screen = rec; rec.Tested < len(r.tests) {
		r.warnf("%s cannot be told from the covariates, and so not tested", words.Count(len(r.tests)-rec.Tested, "feature"))
	}
}

func (r *screenResult) top() []screen.Test { return r.best[:min(r.method.Top, len(r.best))] }

func (r *screenResult) stageFiles(ctx context.Context) {
	r.table("selected", selectedColumns+" p q", func(table *tsv.Writer) {
		for _, test := range r.tests {
			if test.Q <= r.method.Target {
				r.selectedCells(table, r.names, int32(test.Feature), test.Beta, nil).Float(math.Exp(test.LogP)).Float(test.Q).End()
			}
		}
	})
	r.longTable(ctx, "assoc", "id chrom pos effect_allele beta se statistic p neg_log10_p q", len(r.tests), 4096, func(table *tsv.Writer, j int) {
		test := &r.tests[j]
		f := r.run.study.Set.Features.At(test.Feature)
		place(table.Text(r.names.of(int32(test.Feature))), f).Text(f.EffectAllele).Float(test.Beta).Float(test.SE)
		table.Float(test.Statistic).Float(math.Exp(test.LogP)).Float(-test.LogP / math.Ln10).Float(test.Q).End()
	})
	r.stageDropped(r.names)
	if r.method.Top > 0 {
		r.stage("top.txt", func(w io.Writer) error {
			for _, test := range r.top() {
				fmt.Fprintln(w, tsv.ListEntry(r.names.of(int32(test.Feature))))
			}
			return nil
		})
	}
}

func (r *screenResult) summary() string {
	var b strings.Builder
	rec := r.record.Screen
	fmt.Fprintf(&b, "  %d of %s tested have a q-value of %g or less.\n", rec.Selected, words.Count(rec.Tested, "feature"), r.method.Target)
	listTop(&b, "id\tp\tq", rec.Selected, func(k int) string {
		test := r.best[k]
		return fmt.Sprintf("%s\t%.2g\t%.2g", words.Printable(r.names.of(int32(test.Feature))), math.Exp(test.LogP), test.Q)
	})
	if r.method.Top > 0 {
		fmt.Fprintf(&b, "  To fit the top %d, use --extract %s --total-features %d\n", len(r.top()), ShellWords([]string{r.prefix + ".top.txt"}), rec.Tested)
	}
	return b.String()
}
