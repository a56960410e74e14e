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
	// CountNeedsAlleles spares the features without alleles from MinCount.
	CountNeedsAlleles bool
	// MinObserved is the least share of values that are not missing.
	MinObserved float64
	// HasAlleles reports whether a column is known to count an allele. It may be nil.
	HasAlleles func(id int32) bool
	// Coding is that of the other columns.
	Coding Coding
	// Tallies has the counts of the genotypes that are not diploid in every sample.
	Tallies map[int32]Tally
}

// Coding says how columns without alleles hold genotypes. Its Range runs from one homozygote to the other, in steps of one allele.
// The zero value takes the Packed columns for diploid calls.
type Coding struct {
	Range
	// Dense is set if the columns that are not Packed are genotypes too.
	Dense bool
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
	if t.Observed/t.Samples < f.MinObserved-rounding {
		return design.OftenMissing
	}
	coded := t
	if c := f.Coding; !ok && c.High > c.Low {
		coded.Effect, coded.Alleles = sum-c.Low*observed, (c.High-c.Low)*observed
	}
	withAlleles, without := t.rarity(f.MinCount, f.MinFrequency), design.Kept
	switch {
	case kind != Packed && !f.Coding.Dense:
	case f.CountNeedsAlleles:
		without = coded.rarity(0, f.MinFrequency)
	default:
		without = coded.rarity(f.MinCount, f.MinFrequency)
	}
	if withAlleles != without && f.HasAlleles != nil && f.HasAlleles(id) { // It may have to parse a line, so it is asked last.
		return withAlleles
	}
	return without
}

const rounding = 1e-9 // so that a value on a limit passes, however it was computed

// rarity says which limit on the minor allele a genotype fails, if any.
func (t Tally) rarity(minCount, minFrequency float64) design.Reason {
	switch minor := min(t.Effect, t.Alleles-t.Effect) + rounding; {
	case minCount > 0 && minor < minCount:
		return design.LowCount
	case minFrequency > 0 && minor < minFrequency*t.Alleles:
		return design.LowFrequency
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
