package assemble

import (
	"slices"

	"widesel/internal/engine/design"
	"widesel/internal/input/dataset"
	"widesel/internal/input/ploidy"
	"widesel/internal/input/study"
)

// adjustForSex makes sex a covariate of a trait whose view has variants on X or Y, unless it is one already or is
// the trait itself. A mixed model goes by its background too, so that a region is tested as it is within the genome.
// It returns the values that it added, or nil.
func (t *Traits) adjustForSex(trait *study.Trait, view *design.View, background *Background) []float64 {
	inBackground := background != nil && t.relatives.HasKinship() && hasXOrY(t.backgroundCohort, background.View)
	if !hasXOrY(t.cohort, view) && !inBackground {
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
	t.logf("%s: SEX is added as a covariate, for the variants on X and Y", trait.Name)
	return values
}

func hasXOrY(c *ploidy.Cohort, view *design.View) bool {
	return len(c.Kept(ploidy.X, view))+len(c.Kept(ploidy.Y, view)) > 0
}

// setApart returns a view that sets apart its variants on X and Y. added is what adjustForSex returned.
func (t *Traits) setApart(view *design.View, added []float64) *design.View {
	own := *view // Other traits may share the view.
	own.Apart = design.Apart{Groups: t.cohort.Groups(&own), Covariate: added}
	if own.Apart.Groups == nil {
		return view
	}
	return &own
}

// SexUse is what a design takes from the sex that the files give. A model needs the same of new data.
type SexUse struct {
	// Covariate reports that the covariate SEX is that sex.
	Covariate bool
	// MalesOnly are the variants on Y.
	MalesOnly []int32
}

func (t *Traits) sexUse(trait *study.Trait, view *design.View) SexUse {
	isGiven := func(c study.Covariate) bool {
		if c.Name != dataset.SexName {
			return false
		}
		male, female, ok := t.cohort.Coding(c.Values, trait.Rows)
		return ok && male == float64(dataset.Male) && female == float64(dataset.Female)
	}
	return SexUse{Covariate: slices.ContainsFunc(trait.Covariates, isGiven), MalesOnly: t.cohort.Kept(ploidy.Y, view)}
}
