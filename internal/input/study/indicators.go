package study

import (
	"fmt"
	"math"
	"slices"

	"widesel/internal/engine/store"
	"widesel/internal/input/dataset"
)

// Indicator is a feature that is 1 for one level of a column of DATA, and 0 for the others.
type Indicator struct {
	Column, Level string
	// Levels are all those of the column. The first has no indicator.
	Levels []string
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
	l.addIndicators(c.Name, levels, rows, levelOf)
	return nil
}

// addIndicators appends a feature COLUMN=LEVEL to the set and the candidates, for each level but the first. It is
// missing in all but the given rows.
func (l *loader) addIndicators(name string, levels []string, rows []int32, levelOf []int) {
	set := *l.Set // Other studies may share it.
	set.Matrix.Columns = slices.Clip(set.Matrix.Columns)
	arena := store.Arena{Memory: l.opt.Read.Memory}
	values := slices.Repeat([]float64{math.NaN()}, set.Matrix.Samples)
	var added dataset.FeatureList
	if l.Indicators == nil {
		l.Indicators = map[int32]Indicator{}
	}
	for level := 1; level < len(levels); level++ {
		for k, row := range rows {
			values[row] = 0
			if levelOf[k] == level {
				values[row] = 1
			}
		}
		id := int32(len(set.Matrix.Columns))
		l.Indicators[id] = Indicator{name, levels[level], levels}
		l.Features = append(l.Features, id)
		set.Matrix.Columns = append(set.Matrix.Columns, arena.Copy(values))
		added = append(added, dataset.Feature{ID: name + "=" + levels[level]})
	}
	set.Features = dataset.Concat([]dataset.Features{set.Features, added})
	l.Set = &set
	for _, count := range []*int{&l.Counts.Features, &l.Counts.FeaturesAfterIgnore, &l.Counts.FeaturesAfterExtract, &l.Counts.FeaturesAfterExclude} {
		*count += len(added)
	}
}
