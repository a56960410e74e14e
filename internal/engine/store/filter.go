package store

import "widesel/internal/engine/design"

// Filter drops features by their values among a view's samples. The zero value drops none. It spares
// features with penalty factor 0, which are covariates.
type Filter struct {
	// MinCount and MinFrequency are the least minor allele count and frequency of a genotype's observed calls.
	MinCount, MinFrequency float64
	// MinObserved is the least share of values that are not missing.
	MinObserved float64
	// HasAlleles reports whether a column that is not Packed is a genotype all the same. It may be nil.
	HasAlleles func(id int32) bool
}

// judge applies the filter to a feature with the given sum over its observed values, out of n.
func (f *Filter) judge(id int32, kind Kind, sum, observed, n float64) design.Reason {
	const rounding = 1e-9 // so that a value on the limit passes, however it was computed
	if observed/n < f.MinObserved-rounding {
		return design.OftenMissing
	}
	minor := min(sum, 2*observed-sum) + rounding
	reason := design.Kept
	switch {
	case f.MinCount > 0 && minor < f.MinCount:
		reason = design.LowCount
	case f.MinFrequency > 0 && minor < f.MinFrequency*2*observed:
		reason = design.LowFrequency
	}
	if reason != design.Kept && (kind == Packed || f.HasAlleles != nil && f.HasAlleles(id)) {
		return reason
	}
	return design.Kept
}
