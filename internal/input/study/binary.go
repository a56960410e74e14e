package study

import (
	"math"
	"slices"
	"strings"
)

// binaryWords are the pairs of words for 0 and 1. False and true are numbers already.
var binaryWords = [][2]string{
	{"control", "case"}, {"controls", "cases"}, {"ctrl", "case"}, {"no", "yes"}, {"n", "y"}, {"f", "t"},
	{"unaffected", "affected"}, {"negative", "positive"}, {"absent", "present"},
	{"censored", "event"}, {"alive", "dead"},
}

// recodeBinary turns a binary outcome, or an event, into 0 and 1.
func (s *Study) recodeBinary(v *variable, isEvent bool) error {
	expected := "0/1, 1/2 or a pair of words such as control/case, no/yes or false/true"
	var words, numbers int
	for _, i := range s.Rows {
		if v.words[i] != "" {
			words++
		} else if v.has(i) {
			numbers++
		}
	}
	if words > numbers {
		return s.recodeWords(v, expected)
	}
	if i := first(s.Rows, func(i int32) bool { x := v.values[i]; return v.has(i) && x != 0 && x != 1 && x != 2 }); i >= 0 {
		return v.unexpected(i, expected)
	}
	if !slices.Contains(v.values, 2) {
		return nil
	}
	if zero := slices.Index(v.values, 0); zero >= 0 {
		if isEvent || !slices.Contains(v.values, 1) {
			return v.unexpected(int32(slices.Index(v.values, 2)), "either 0/1 or 1/2 throughout (the column also has 0)")
		}
		s.warnf("%s: column %q has the values 0, 1 and 2; as in PLINK, 0 is taken as missing, 1 as control and 2 as case", v.Source, v.Name)
		v.replace(0, math.NaN())
	}
	v.replace(1, 0)
	v.replace(2, 1)
	s.logf("%s: 1 and 2 are coded as 0 and 1", v.Name)
	return nil
}

// recodeWords uses the pair of words that covers the most cells.
func (s *Study) recodeWords(v *variable, expected string) error {
	counts := map[string]int{}
	for _, i := range s.Rows {
		counts[strings.ToLower(v.words[i])]++
	}
	pair := slices.MaxFunc(binaryWords, func(a, b [2]string) int { return counts[a[0]] + counts[a[1]] - counts[b[0]] - counts[b[1]] })
	for _, i := range s.Rows {
		if !v.has(i) {
			continue
		}
		code := slices.Index(pair[:], strings.ToLower(v.words[i]))
		if code < 0 {
			return v.unexpected(i, expected)
		}
		v.values[i], v.words[i] = float64(code), ""
	}
	s.logf("%s: %s and %s are coded as 0 and 1", v.Name, pair[0], pair[1])
	return nil
}
