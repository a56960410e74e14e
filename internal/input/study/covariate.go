package study

import (
	"fmt"
	"math"

	"widesel/internal/input/dataset"
)

const (
	// maxLevels bounds the indicators of one text covariate, which are stored in full.
	maxLevels = 1000
	// maxNumberLevels is how many different numbers may pass as levels in a column that is mostly numbers.
	maxNumberLevels = 10
)

// readCovariate parses a covariate. One that mixes numbers and words has levels, unless it looks like a
// measurement with a bad cell.
func (s *Study) readCovariate(c *column) (*variable, error) {
	v, err := s.parse(c)
	if err != nil {
		return nil, err
	}
	var words, numbers []int32
	measured := false
	for _, i := range s.Rows {
		if _, infinite := dataset.ParseNumber(v.words[i], '.'); infinite {
			return nil, v.requireNumbers([]int32{i})
		} else if v.words[i] != "" {
			words = append(words, i)
		} else if v.has(i) {
			numbers = append(numbers, i)
			measured = measured || v.values[i] != math.Trunc(v.values[i])
		}
	}
	if words == nil && numbers == nil {
		return nil, fmt.Errorf("%s: covariate %q is missing for every sample; leave it out with --covar-name", c.Source, c.Name)
	}
	v.hasLevels = words != nil
	switch {
	case dataset.HasName(s.coding.Numeric, c.Name):
		return v, v.requireNumbers(s.Rows)
	case dataset.HasName(s.coding.Categorical, c.Name):
		v.hasLevels = true
	case c.Typed && !c.Implicit && words == nil:
		s.judgeTyped(v, numbers, measured)
	case words != nil && numbers != nil:
		if distinct, _ := v.levels(numbers); len(numbers) > len(words) && (measured || len(distinct) > maxNumberLevels) {
			return nil, v.requireNumbers(words)
		}
		s.warnf("%s: covariate %q mixes numbers with text such as %q%s, so each value is taken as a level; "+
			"if that text means a missing value, use --missing", c.Source, c.Name, v.words[words[0]], dataset.ExplainCell(v.words[words[0]]))
	}
	if v.hasLevels {
		s.judgeLevels(v)
	}
	return v, nil
}

// judgeTyped decides on a column that its file declares to be text, but whose cells all read as numbers. It stays
// text, unless that would give it too many levels or it has fractions.
func (s *Study) judgeTyped(v *variable, rows []int32, measured bool) {
	distinct, _ := v.levels(rows)
	switch v.hasLevels = !measured && len(distinct) <= mostLevels(len(rows)); {
	case !v.hasLevels:
		s.warnf("%s: covariate %q is stored as text, but is taken as a number, since it has %d different ones; "+
			"--numeric confirms that, and --categorical gives it levels", v.Source, v.Name, len(distinct))
	case len(distinct) > 2:
		s.warnf("%s: covariate %q is stored as text, so its %d codes are levels; --categorical confirms that, and --numeric makes it one number",
			v.Source, v.Name, len(distinct))
	}
}

// mostLevels is how many a covariate may have among n samples.
func mostLevels(n int) int { return min(maxLevels, n/2+1) }

// expand returns a covariate over a trait's rows: itself, or if it has text, an indicator of each level
// but the first.
func (s *Study) expand(v *variable, t *Trait) ([]Covariate, error) {
	if !v.hasLevels {
		return []Covariate{{Name: v.Name, Column: v.Name, Values: v.numbers(t.Rows)}}, nil
	}
	levels, levelOf := v.levels(t.Rows)
	if len(levels) > mostLevels(len(t.Rows)) {
		return nil, fmt.Errorf("%s: covariate %q is text with %d different values among %d samples (%s), too many for indicators; "+
			"write it as numbers, or leave it out with --covar-name", v.Source, v.Name, len(levels), len(t.Rows), dataset.QuoteNames(levels, 3))
	}
	if len(levels) == 1 {
		s.warnf("%s: covariate %q is %q for every sample, and is left out", t.Name, v.Name, levels[0])
		return nil, nil
	}
	s.logf("%s: covariate %s has %d levels, compared with %q", t.Name, v.Name, len(levels), levels[0])
	s.warnOfLoneLevels("covariate", v, t, levels, levelOf)
	t.Levels[v.Name] = levels
	indicators := make([]Covariate, len(levels)-1)
	for k, level := range levels[1:] {
		indicators[k] = Covariate{Name: v.Name + "=" + level, Column: v.Name, Level: level, Values: make([]float64, len(t.Rows))}
	}
	for i, level := range levelOf {
		if level > 0 {
			indicators[level-1].Values[i] = 1
		}
	}
	return indicators, nil
}

// warnOfLoneLevels points out levels that only one sample has, which are often misspelt.
func (s *Study) warnOfLoneLevels(role string, v *variable, t *Trait, levels []string, levelOf []int) {
	counts := make([]int, len(levels))
	for _, level := range levelOf {
		counts[level]++
	}
	var lone []string
	for k, level := range levels {
		if counts[k] == 1 {
			lone = append(lone, level)
		}
	}
	if lone != nil {
		s.warnf("%s: %s %q of %s has levels that only one sample has: %s; check their spelling",
			t.Name, role, v.Name, v.Source, dataset.QuoteNames(lone, 5))
	}
}
