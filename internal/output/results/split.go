package results

import (
	"cmp"
	"fmt"
	"slices"

	"widesel/internal/output/page"
	"widesel/internal/output/table"
	"widesel/internal/output/words"
	"widesel/split"
)

// familyWise is the level at which a summary counts p-values.
const familyWise = 0.05

// splitRecord is sample splitting's part of run.json.
type splitRecord struct {
	Splits int `json:"splits"`
	Unfit  int `json:"unfit"`
	// ByP counts the features with p ≤ 0.05, and ByQ those with q at most the target.
	ByP int `json:"significant"`
	ByQ int `json:"discoveries"`
}

func (r *lassoResult) recordSplits() {
	if r.Split == nil {
		return
	}
	rec := &splitRecord{Splits: r.Splits, Unfit: r.Split.Unfit}
	for _, test := range r.Split.Tests {
		if test.P <= familyWise {
			rec.ByP++
		}
		if test.Q <= r.Settings.Target && test.P < 1 {
			rec.ByQ++
		}
	}
	r.Record.Split = rec
}

func (r *lassoResult) splitSentence() string {
	rec := r.Record.Split
	return fmt.Sprintf("Over %s of the samples, a family-wise p-value of %g is reached by %s, and a q-value of %g by %d.",
		words.Count(rec.Splits, "split"), familyWise, words.Count(rec.ByP, "feature"), r.Settings.Target, rec.ByQ)
}

func (r *lassoResult) splitFile() File {
	return r.longTableFile("split", "id p q", len(r.Split.Tests), 4096, func(out *table.Writer, k int) {
		test := r.Split.Tests[k]
		out.Text(r.names.of(int32(test.Feature))).Float(test.P).Float(test.Q).End()
	})
}

func (r *lassoResult) splitTable() page.Table {
	tests := slices.DeleteFunc(slices.Clone(r.Split.Tests), func(t split.Test) bool { return t.P == 1 })
	slices.SortStableFunc(tests, func(a, b split.Test) int { return cmp.Compare(a.P, b.P) })
	t := page.Table{Title: "Sample splitting", Columns: []string{"feature", " p", " q"},
		Caption: "Each split selects on one half and tests on the other. Near copies share their evidence, so that none of them may pass. Other features have p = 1."}
	for _, test := range tests[:min(len(tests), page.MaxRows)] {
		t.Rows = append(t.Rows, []string{r.names.of(int32(test.Feature)), page.Float(test.P, 2), page.Float(test.Q, 2)})
	}
	return t.Trimmed(len(tests), "split.tsv")
}
