package study

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"widesel/internal/engine/store"
	"widesel/internal/input/dataset"
)

// Indicator is a feature that is 1 for one level of a column of DATA, and 0 for the others.
type Indicator struct {
	Categories
	Level string
}

// Categories is a column of DATA that has levels.
type Categories struct {
	Column string
	// Levels are all those of the column. The first has no indicator.
	Levels []string
	// Allele is the one that the levels count, if the column is a variant.
	Allele string
}

// addCandidates makes a candidate of each level but the first of a column of DATA.
func (l *loader) addCandidates(c *column) error {
	v, err := l.parse(c)
	if err != nil {
		return err
	}
	l.judgeLevels(v)
	rows := slices.DeleteFunc(slices.Clone(l.Rows), func(i int32) bool { return !v.has(i) })
	levels, levelOf := v.levels(rows)
	switch {
	case len(levels) > mostLevels(len(rows)):
		return fmt.Errorf("%s: column %q has %d different values among %d samples (%s), too many for indicators; leave it out of --categorical",
			c.Source, c.Name, len(levels), len(rows), dataset.QuoteNames(levels, 3))
	case len(levels) < 2:
		l.warnf("%s: column %q (--categorical) does not vary, and is left out", c.Source, c.Name)
		return nil
	}
	l.logf("%s has %d levels, and each but %q is a candidate", c.Name, len(levels), levels[0])
	l.addIndicators(Categories{c.Name, levels, l.featureNamed(c.Name).EffectAllele}, rows, levelOf)
	return nil
}

// featureNamed describes a column of DATA. It is empty for one of text.
func (l *loader) featureNamed(name string) dataset.Feature {
	id := dataset.IDFunc(l.Set.Features)
	for j := range l.Set.Features.Len() {
		if id(j) == name {
			return l.Set.Features.At(j)
		}
	}
	return dataset.Feature{}
}

// addKnownLevels makes the indicators of a fit's levels from a column of new samples. Any other level is missing.
func (l *loader) addKnownLevels(c *column, fitted Categories) error {
	cells, err := l.readCells(c, Need{Column: fitted.Column, IsText: true, Levels: fitted.Levels})
	if err != nil {
		return err
	}
	if err := l.countAllele(cells.Levels, c, fitted.Allele); err != nil {
		return err
	}
	places := map[string]int{}
	for k, level := range fitted.Levels {
		places[dataset.Canonical(level)] = k
	}
	var rows []int32
	var levelOf []int
	var unknown []string
	for i, level := range cells.Levels {
		if k, known := places[level]; known {
			rows, levelOf = append(rows, l.Rows[i]), append(levelOf, k)
		} else if level != "" {
			unknown = append(unknown, level)
		}
	}
	if samples := len(unknown); samples > 0 {
		slices.Sort(unknown)
		l.warnf("%s: column %q has levels that the fit never saw, which count as missing in %d samples: %s; it saw %s",
			c.Source, c.Name, samples, dataset.QuoteNames(slices.Compact(unknown), 5), dataset.QuoteNames(fitted.Levels, 5))
	}
	l.addIndicators(fitted, rows, levelOf)
	return nil
}

// countAllele makes the levels of a variant count the allele that they did in the fit.
func (l *loader) countAllele(levels []string, c *column, allele string) error {
	if allele == "" {
		return nil
	}
	switch f := l.featureNamed(c.Name); {
	case strings.EqualFold(f.EffectAllele, allele):
	case f.EffectAllele == "":
		l.warnf("%s: the model's levels of %q count the allele %s, so check that this column does too", c.Source, c.Name, allele)
	case strings.EqualFold(f.OtherAllele, allele):
		for i, level := range levels {
			if copies, ok := dataset.ParseNumber(level, '.'); ok {
				levels[i] = dataset.FormatNumber(2 - copies)
			}
		}
	default:
		return fmt.Errorf("%s: variant %q has the alleles %s and %s, but the model's levels of it count %s; put it on the strand of the fit",
			c.Source, c.Name, f.OtherAllele, f.EffectAllele, allele)
	}
	return nil
}

// addIndicators appends a feature COLUMN=LEVEL to the set and the candidates, for each level but the first. It is
// missing in all but the given rows.
func (l *loader) addIndicators(c Categories, rows []int32, levelOf []int) {
	set := *l.Set // Other studies may share it.
	set.Matrix.Columns = slices.Clip(set.Matrix.Columns)
	arena := store.Arena{Memory: l.opt.Read.Memory}
	values := slices.Repeat([]float64{math.NaN()}, set.Matrix.Samples)
	var added dataset.FeatureList
	if l.Indicators == nil {
		l.Indicators = map[int32]Indicator{}
	}
	for level := 1; level < len(c.Levels); level++ {
		for k, row := range rows {
			values[row] = 0
			if levelOf[k] == level {
				values[row] = 1
			}
		}
		id := int32(len(set.Matrix.Columns))
		l.Indicators[id] = Indicator{c, c.Levels[level]}
		l.Features = append(l.Features, id)
		set.Matrix.Columns = append(set.Matrix.Columns, arena.Copy(values))
		added = append(added, dataset.Feature{ID: c.Column + "=" + c.Levels[level]})
	}
	set.Features = dataset.Concat([]dataset.Features{set.Features, added})
	l.Set = &set
	for _, count := range []*int{&l.Counts.Features, &l.Counts.FeaturesAfterIgnore, &l.Counts.FeaturesAfterExtract, &l.Counts.FeaturesAfterExclude} {
		*count += len(added)
	}
}
