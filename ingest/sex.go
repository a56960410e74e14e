package ingest

import (
	"slices"

	"widesel/internal/engine/design"
	"widesel/internal/input/dataset"
	"widesel/internal/input/ploidy"
	"widesel/internal/input/study"
)

// adjustForSex makes sex a covariate of a trait whose view has variants on X or Y, unless it is one already or is
// the trait itself. It returns the values that it added, or nil.
func (t *traits) adjustForSex(trait *study.Trait, view *design.View) []float64 {
	if len(t.cohort.Kept(ploidy.X, view))+len(t.cohort.Kept(ploidy.Y, view)) == 0 {
		return nil
	}
	isSex := func(values []float64) bool {
		_, _, ok := t.cohort.Coding(values, trait.Rows)
		return ok
	}
	standsForSex := func(c study.Covariate) bool { return dataset.AlikeNames(c.Column, dataset.SexName) || isSex(c.Values) }
	values := t.cohort.SexValues(trait.Rows)
	if values == nil || isSex(trait.Y) || slices.ContainsFunc(trait.Covariates, standsForSex) {
		return nil
	}
	trait.Covariates = append(trait.Covariates, study.Covariate{Name: dataset.SexName, Column: dataset.SexName, Values: values})
	if t.log != nil {
		t.log(trait.Name + ": SEX is added as a covariate, for the variants on X and Y")
	}
	return values
}
