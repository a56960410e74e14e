package study

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"

	"widesel/internal/input/dataset"
)

// levels returns the different cells of rows, numbers in order and then words, and the level of each row.
func (v *variable) levels(rows []int32) (names []string, levelOf []int) {
	type level struct {
		word   string
		number float64
	}
	at := func(i int32) level {
		if v.words[i] != "" {
			return level{word: v.words[i]}
		}
		return level{number: v.values[i] + 0} // -0 becomes 0
	}
	index := map[level]int{}
	for _, i := range rows {
		index[at(i)] = 0
	}
	sorted := slices.SortedFunc(maps.Keys(index), func(a, b level) int {
		return cmp.Or(cmp.Compare(a.word, b.word), cmp.Compare(a.number, b.number))
	})
	for k, l := range sorted {
		index[l], names = k, append(names, cmp.Or(l.word, dataset.FormatNumber(l.number)))
	}
	levelOf = make([]int, len(rows))
	for k, i := range rows {
		levelOf[k] = index[at(i)]
	}
	return names, levelOf
}

// judgeLevels settles which cells of a column with levels are the same.
func (s *Study) judgeLevels(v *variable) {
	if v.Typed {
		v.keepAsText()
	}
	s.judgeCase(v)
}

// keepAsText makes words of the numbers that would not be written back as they are, so that 007 is not 7.
func (v *variable) keepAsText() {
	for i, x := range v.values {
		if cell, _ := v.cell(int32(i)); !math.IsNaN(x) && cell != dataset.FormatNumber(x) {
			v.words[i], v.values[i] = cell, math.NaN()
		}
	}
}

// judgeCase finds the words that differ only in letter case. They get a warning, or if the user asks, the spelling
// that is commonest.
func (s *Study) judgeCase(v *variable) {
	counts := map[string]int{}
	for _, i := range s.Rows {
		counts[v.words[i]]++
	}
	spellings := map[string][]string{}
	for _, word := range slices.Sorted(maps.Keys(counts)) {
		spellings[strings.ToLower(word)] = append(spellings[strings.ToLower(word)], word)
	}
	usual := func(word string) string {
		return slices.MaxFunc(spellings[strings.ToLower(word)], func(a, b string) int { return counts[a] - counts[b] })
	}
	var alike []string
	for _, key := range slices.Sorted(maps.Keys(spellings)) {
		if len(spellings[key]) > 1 {
			alike = append(alike, spellings[key]...)
		}
	}
	switch {
	case alike == nil:
	case s.coding.IgnoreCase:
		for _, i := range s.Rows {
			v.words[i] = usual(v.words[i])
		}
	default:
		s.warnf("%s: column %q has levels that differ only in letter case, which are kept apart: %s (%d samples have a rarer spelling); "+
			"--ignore-case merges them", v.Source, v.Name, dataset.QuoteNames(alike, 6), s.count(func(i int32) bool { return v.words[i] != usual(v.words[i]) }))
	}
}
