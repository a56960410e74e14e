package ploidy

import (
	"slices"

	"widesel/internal/engine/design"
	"widesel/internal/input/dataset"
)

// SexValues returns the covariate SEX over some rows, with its mean where the sex is unknown. It is nil unless
// both sexes are among them.
func (c *Cohort) SexValues(rows []int32) []float64 {
	if c.Sexes == nil {
		return nil
	}
	var counts [3]float64
	for _, row := range rows {
		counts[c.Sexes[row]]++
	}
	males, females := counts[dataset.Male], counts[dataset.Female]
	if males == 0 || females == 0 {
		return nil
	}
	bySex := [3]float64{dataset.UnknownSex: (males + 2*females) / (males + females), dataset.Male: 1, dataset.Female: 2}
	values := make([]float64, len(rows))
	for i, row := range rows {
		values[i] = bySex[c.Sexes[row]]
	}
	return values
}

// Coding returns the value that a variable over some rows has in males, and that in females. ok is false unless it
// is sex by some coding: constant within each sex, and different between them.
func (c *Cohort) Coding(values []float64, rows []int32) (male, female float64, ok bool) {
	if c.Sexes == nil {
		return 0, 0, false
	}
	var seen [3]bool
	var bySex [3]float64
	for i, row := range rows {
		sex := c.Sexes[row]
		if sex != dataset.UnknownSex && seen[sex] && bySex[sex] != values[i] {
			return 0, 0, false
		}
		seen[sex], bySex[sex] = true, values[i]
	}
	male, female = bySex[dataset.Male], bySex[dataset.Female]
	return male, female, seen[dataset.Male] && seen[dataset.Female] && male != female
}

// Kept returns the variants of a kind that a view has, penalised or not. It is nil if no sex is known.
func (c *Cohort) Kept(kind Kind, view *design.View) []int32 {
	if c.Sexes == nil {
		return nil
	}
	return slices.Concat(among(c.variants[kind], view.Features), among(c.variants[kind], view.Forced))
}

// Groups returns a view's variants on X and those on Y, each with the samples in which they are tested.
func (c *Cohort) Groups(view *design.View) (groups []design.Group) {
	for _, kind := range []Kind{X, Y} {
		s := design.Group{Features: among(c.variants[kind], view.Features)}
		if s.Features == nil || c.Sexes == nil {
			continue
		}
		for i, row := range view.Rows {
			if tested(kind, c.Sexes[row]) {
				s.Samples = append(s.Samples, i)
			}
		}
		groups = append(groups, s)
	}
	return groups
}
