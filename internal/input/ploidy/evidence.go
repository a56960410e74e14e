package ploidy

import (
	"widesel/internal/engine/design"
	"widesel/internal/engine/store"
	"widesel/internal/input/dataset"
)

// AreCalls reports whether features show themselves to be diploid genotypes, whether or not they have alleles. Nearly all must hold only
// 0, 1 and 2, and the common ones must be near Hardy-Weinberg proportions, or inbred. Marks of mutations, counts and scores are neither.
func AreCalls(set *dataset.Set, features []int32) bool {
	const judged, commonFrom = 200, 0.2
	sample, values := design.EvenlySpaced(features, judged), make([]float64, set.Matrix.Samples)
	var calls, common int
	var heterozygous, expected float64
	for _, id := range sample {
		column := set.Matrix.Columns[id]
		if column.Kind() != store.Packed {
			continue
		}
		calls++
		column.Values(values)
		var counts [3]float64
		for _, x := range values {
			if x >= 0 { // and so not missing
				counts[int(x)]++
			}
		}
		n := counts[0] + counts[1] + counts[2]
		if p := (counts[1] + 2*counts[2]) / (2 * n); min(p, 1-p) >= commonFrom {
			common++
			heterozygous, expected = heterozygous+counts[1], expected+2*p*(1-p)*n
		}
	}
	// The inbreeding coefficient is F = 1 − Σ heterozygotes / Σ 2p(1 − p) n. A common feature of only 0 and 1 has F ≤ −1/4.
	f := 1 - heterozygous/expected
	return 10*calls >= 9*len(sample) && 50*common >= len(sample) && (f > -0.1 && f < 0.2 || f > 0.8)
}
