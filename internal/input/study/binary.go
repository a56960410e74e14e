package study

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"widesel/internal/input/dataset"
)

// binaryWords are the pairs of words for 0 and 1. False and true are numbers already.
var binaryWords = [][2]string{
	{"control", "case"}, {"controls", "cases"}, {"ctrl", "case"}, {"no", "yes"}, {"n", "y"}, {"f", "t"},
	{"unaffected", "affected"}, {"negative", "positive"}, {"absent", "present"},
	{"censored", "event"}, {"alive", "dead"}, {"alive", "deceased"}, {"alive", "died"}, {"living", "deceased"}, {"living", "dead"},
}

// recodeBinary turns a binary outcome, or an event, into 0 and 1.
func (s *Study) recodeBinary(v *variable, isEvent bool) error {
	if s.coding.Case != "" {
		return s.recodeNamed(v)
	}
	expected := "0/1, 1/2 or a pair of words such as control/case, no/yes or false/true (or name the case or event with --case)"
	if isEvent {
		s.warnOfCensoringFlag(v)
	}
	v.splitLabels(s.Rows)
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
		if isEvent || s.missing.Keeps(0) || !slices.Contains(v.values, 1) {
			return v.unexpected(int32(slices.Index(v.values, 2)), "either 0/1 or 1/2 throughout (the column also has 0; or name the case or event with --case)")
		}
		s.warnZeroIsMissing(v)
	}
	v.replace(1, 0)
	v.replace(2, 1)
	s.logf("%s: 1 and 2 are coded as 0 and 1", v.Name)
	return nil
}

// recodeNamed makes 1 of the value that --case names, in any letter case, and 0 of every other.
func (s *Study) recodeNamed(v *variable) error {
	word := dataset.Canonical(strings.TrimSpace(s.coding.Case))
	number, isNumber := dataset.ParseNumber(word, '.')
	isCase := func(i int32) bool { return strings.EqualFold(v.words[i], word) || isNumber && v.values[i] == number }
	rows := slices.DeleteFunc(slices.Clone(s.Rows), func(i int32) bool { return !v.has(i) })
	others, _ := v.levels(slices.DeleteFunc(slices.Clone(rows), isCase))
	if !slices.ContainsFunc(rows, isCase) {
		return fmt.Errorf("%s: column %q has no value %q (--case); it has %s", v.Source, v.Name, word, dataset.QuoteNames(others, 6))
	}
	if slices.ContainsFunc(others, func(other string) bool { return !strings.EqualFold(other, others[0]) }) {
		s.warnf("%s: column %q has several values besides %q, which are all coded as 0: %s; --missing leaves out the samples with one",
			v.Source, v.Name, word, dataset.QuoteNames(others, 6))
	}
	for _, i := range rows {
		code := 0.0
		if isCase(i) {
			code = 1
		}
		v.values[i], v.words[i] = code, ""
	}
	s.logf("%s: %s is coded as 1, and %s as 0", v.Name, word, dataset.QuoteNames(others, 6))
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

// labelled matches a code with its label, such as 1:DECEASED or 2 = no.
var labelled = regexp.MustCompile(`^([0-9])\s*[-:=.)]\s*(\pL.*)$`)

// splitLabels reads a column whose cells are all labelled codes. It keeps the labels if they are a usual pair, and otherwise
// the codes if they are 0 and 1. It leaves 1 and 2, of which either may be the case.
func (v *variable) splitLabels(rows []int32) {
	codes, labels := map[string]string{}, map[string]string{}
	for _, i := range rows {
		if word := v.words[i]; v.has(i) && codes[word] == "" {
			parts := labelled.FindStringSubmatch(word)
			if parts == nil {
				return
			}
			codes[word], labels[word] = parts[1], strings.ToLower(parts[2])
		}
	}
	covers := func(pair [2]string, parts map[string]string) bool {
		return !slices.ContainsFunc(slices.Collect(maps.Values(parts)), func(part string) bool { return part != pair[0] && part != pair[1] })
	}
	arePair := slices.ContainsFunc(binaryWords, func(pair [2]string) bool { return covers(pair, labels) })
	areZeroOne := covers([2]string{"0", "1"}, codes)
	for _, i := range rows {
		switch word := v.words[i]; {
		case word == "":
		case arePair:
			v.words[i] = labels[word]
		case areZeroOne:
			v.words[i], v.values[i] = "", float64(codes[word][0]-'0')
		}
	}
}

// censoringName matches the names of columns in which 1 or yes usually marks a censored time, such as CDISC's CNSR.
var censoringName = regexp.MustCompile(`(?i)cnsr|censor|(^|[^a-z])(cens|alive)($|[^a-z])`)

// negation matches the first of two values that only answer the question in a column's name.
var negation = regexp.MustCompile(`(?i)^(0|1|f|n|(0\W+)?no)$`)

// warnOfCensoringFlag points out a column of events that is named for their absence, unless its words say which is which.
func (s *Study) warnOfCensoringFlag(v *variable) {
	if !censoringName.MatchString(v.Name) || strings.Contains(strings.ToLower(v.Name), "uncensor") {
		return
	}
	levels, _ := v.levels(slices.DeleteFunc(slices.Clone(s.Rows), func(i int32) bool { return !v.has(i) }))
	if len(levels) != 2 || !negation.MatchString(levels[0]) {
		return
	}
	s.warnf("%s: %s is taken as the event in column %q, but a column of that name usually marks censoring; "+
		"if it does, use --case %s, and if not, --case %[2]s", v.Source, dataset.AsArgument(levels[1]), v.Name, dataset.AsArgument(levels[0]))
}
