// Package demo shows widesel at work on a simulated cohort whose causes are known.
package demo

import (
	"fmt"
	"io"

	"widesel/internal/input/simulate"
	"widesel/internal/model"
)

// Settings describe the demo's cohort.
func Settings() simulate.Settings { return simulate.Defaults(2000, 50_000, 10) }

// Compare says how many of a model's features are causes, in linkage with one, or noise.
func Compare(w io.Writer, cohort *simulate.Cohort, m *model.Model) {
	blockSize := Settings().BlockSize
	causal, linked, selected := map[int]bool{}, map[int]bool{}, map[string]bool{}
	for _, c := range cohort.Causes {
		causal[c.Feature], linked[c.Feature/blockSize] = true, true
	}
	for _, f := range m.Features {
		selected[f.ID] = true
	}
	var causes, neighbours, noise int
	for j := range cohort.Set.Features.Len() {
		switch {
		case !selected[cohort.Set.Features.At(j).ID]:
		case causal[j]:
			causes++
		case linked[j/blockSize]:
			neighbours++
		default:
			noise++
		}
	}
	fmt.Fprintf(w, "\nCompared with the truth, of the %d selected:\n", len(m.Features))
	fmt.Fprintf(w, "  %3d  causes, of the %d that there are\n", causes, len(cohort.Causes))
	fmt.Fprintf(w, "  %3d  in linkage with a cause, which mFDR does not count as false\n", neighbours)
	fmt.Fprintf(w, "  %3d  noise\n", noise)
}
