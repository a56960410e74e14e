package store

import (
	"math"

	"widesel/internal/engine/design"
	"widesel/internal/engine/kernel"
)

// Filter drops features by their values among a view's samples. The zero value drops none. It spares
// features with penalty factor 0, which are covariates.
type Filter struct {
	// MinCount and MinFrequency are the least minor allele count and frequency of a genotype's observed calls.
	MinCount, MinFrequency float64
	// MinObserved is the least share of values that are not missing.
	MinObserved float64
	// HasAlleles reports whether a column that is not Packed is a genotype all the same. It may be nil.
	HasAlleles func(id int32) bool
	// Tallies has the counts of the genotypes that are not diploid in every sample.
	Tallies map[int32]Tally
}

// Tally is what a filter judges of a feature.
type Tally struct {
	// Effect counts the effect allele, among the Alleles of the observed values.
	Effect, Alleles float64
	// Observed counts the values that are not missing, among the Samples that could have one.
	Observed, Samples float64
}

// judge applies the filter to a feature with the given sum over its observed values, out of n.
func (f *Filter) judge(id int32, kind Kind, sum, observed, n float64) design.Reason {
	t, ok := f.Tallies[id]
	if !ok {
		t = Tally{Effect: sum, Alleles: 2 * observed, Observed: observed, Samples: n}
	}
	const rounding = 1e-9 // so that a value on the limit passes, however it was computed
	if t.Observed/t.Samples < f.MinObserved-rounding {
		return design.OftenMissing
	}
	minor := min(t.Effect, t.Alleles-t.Effect) + rounding
	reason := design.Kept
	switch {
	case f.MinCount > 0 && minor < f.MinCount:
		reason = design.LowCount
	case f.MinFrequency > 0 && minor < f.MinFrequency*t.Alleles:
		reason = design.LowFrequency
	}
	if reason != design.Kept && (kind == Packed || f.HasAlleles != nil && f.HasAlleles(id)) {
		return reason
	}
	return design.Kept
}

// calls serves Summary.Calls. A packed column of only 0 and 1 with no alleles is an indicator, and no genotype.
func (x *standardised) calls(f *Filter, id int32) (frequency, missing float64) {
	if t, ok := f.Tallies[id]; ok {
		return t.Effect / t.Alleles, 1 - t.Observed/t.Samples
	}
	mean := x.moments[id].Mean
	if x.weighting != nil {
		mean = x.weighting.plainMeans[id]
	}
	hasTwos := func() bool {
		return kernel.DotCodes(x.matrix.Columns[id].data, nil, &[4]float64{CodeTwo: 1}, x.counts) > 0
	}
	if f.HasAlleles != nil && f.HasAlleles(id) || x.isPacked(id) && hasTwos() {
		return mean / 2, x.moments[id].Missing
	}
	return math.NaN(), x.moments[id].Missing
}
