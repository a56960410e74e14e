package assemble

import (
	"context"
	"slices"

	"widesel/internal/engine/store"
	"widesel/internal/input/ploidy"
)

// Limits are the least minor allele count, minor allele frequency and observed share of a feature that is kept.
type Limits struct {
	Count, Frequency, Observed float64
	// BackgroundCount takes the place of Count in the background.
	BackgroundCount float64
	// CountIsDefault is set if the user did not ask for the counts. They then apply only to features that are known to be genotypes.
	CountIsDefault bool
}

// filter returns the one that applies some limits to candidates.
func (t *Traits) filter(ctx context.Context, of candidates, rows []int32, least Limits) (f store.Filter, err error) {
	f = store.Filter{
		MinCount:          least.Count,
		CountNeedsAlleles: least.CountIsDefault && least.Count > 0 && !areCalls(of),
		MinFrequency:      least.Frequency,
		MinObserved:       least.Observed,
		HasAlleles:        of.set.HasAlleles,
	}
	if least.Frequency > 0 || least.Count > 0 && !least.CountIsDefault {
		if f.Coding, err = t.coding(ctx, of); err != nil {
			return f, err
		}
	}
	f.Tallies, err = of.cohort.Tallies(ctx, t.job, rows)
	return f, err
}

// HasGenotypes reports whether some of the study's features are known to be genotypes.
func (t *Traits) HasGenotypes() bool {
	s := t.Study
	return slices.ContainsFunc(s.Features, s.Set.HasAlleles) || areCalls(candidates{set: s.Set, features: s.Features})
}

// areCalls reports whether candidates that come without alleles show themselves to be genotypes.
func areCalls(of candidates) bool {
	return !of.set.HasAlleles(of.features[0]) && ploidy.AreCalls(of.set, of.features)
}

// coding finds that of the candidates without alleles, once for each set. The indicators of levels say nothing of it.
func (t *Traits) coding(ctx context.Context, of candidates) (store.Coding, error) {
	if coding, known := t.codings[of.set]; known {
		return coding, nil
	}
	features := of.features
	if of.set == t.Study.Set && len(t.Study.Indicators) > 0 {
		features = slices.DeleteFunc(slices.Clone(features), func(id int32) bool {
			_, isLevel := t.Study.Indicators[id]
			return isLevel
		})
	}
	coding, doubt, err := ploidy.FindCoding(ctx, t.job, of.set, features)
	if err != nil {
		return coding, err
	}
	if doubt != "" && t.warn != nil {
		t.warn(doubt)
	}
	t.codings[of.set] = coding
	return coding, nil
}
