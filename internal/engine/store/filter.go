package store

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

// Reason is why a feature was dropped.
type Reason uint8

const (
	kept Reason = iota
	allMissing
	constant
	oftenMissing
	lowCount
	lowFrequency
	tooLarge
)

func (r Reason) String() string {
	return [...]string{"kept", "all missing", "constant", "missing share", "minor allele count",
		"minor allele frequency", "too large"}[r]
}

// judge applies the filter to a feature with the given sum over its observed values, out of n.
func (f *Filter) judge(id int32, kind Kind, sum, observed, n float64) Reason {
	const rounding = 1e-9 // so that a value on the limit passes, however it was computed
	if observed/n < f.MinObserved-rounding {
		return oftenMissing
	}
	minor := min(sum, 2*observed-sum) + rounding
	reason := kept
	switch {
	case f.MinCount > 0 && minor < f.MinCount:
		reason = lowCount
	case f.MinFrequency > 0 && minor < f.MinFrequency*2*observed:
		reason = lowFrequency
	}
	if reason != kept && (kind == Packed || f.HasAlleles != nil && f.HasAlleles(id)) {
		return reason
	}
	return kept
}
