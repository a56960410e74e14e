package study

import (
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"

	"widesel/family"
	"widesel/internal/input/dataset"
)

// plinkMissing is PLINK's code for a missing value.
const plinkMissing = -9

// judgeCodes decides which numbers of a column stand for a missing value, and warns of each guess.
func (s *Study) judgeCodes(v *variable) {
	s.judgeMinusNine(v)
	s.judgeFamZero(v)
	s.warnOfSentinels(v)
	s.warnOfMissingWords(v)
}

// count returns how many of the kept samples pass a test.
func (s *Study) count(test func(sample int32) bool) (n int) {
	for _, i := range s.Rows {
		if test(i) {
			n++
		}
	}
	return n
}

func (s *Study) countOf(v *variable, value float64) int {
	return s.count(func(i int32) bool { return v.values[i] == value })
}

func (s *Study) judgeMinusNine(v *variable) {
	if !slices.Contains(v.values, plinkMissing) || s.missing.Keeps(plinkMissing) {
		return
	}
	nines := s.countOf(v, plinkMissing)
	if slices.ContainsFunc(v.values, func(x float64) bool { return x <= plinkMissing+1 && x != plinkMissing }) {
		s.warnf("%s: -9 is taken as a number in column %q (%d times), as it has other values of -8 or less; "+
			"if it means a missing value, use --missing -9", v.Source, v.Name, nines)
		return
	}
	v.replace(plinkMissing, math.NaN())
	if v.Implicit || nines == 0 { // PLINK's own files define it.
		s.logf("%s: %d values of -9 are taken as missing", v.Name, nines)
		return
	}
	s.warnf("%s: -9 is taken as missing in column %q (%d times), as in PLINK; --missing -9 confirms that, and --not-missing -9 keeps it as a number",
		v.Source, v.Name, nines)
}

// judgeFamZero follows PLINK, for which a phenotype of only 0, 1 and 2 is unknown, control and case.
func (s *Study) judgeFamZero(v *variable) {
	if !v.Implicit || !v.isPlinkStatus() || s.missing.Keeps(0) || s.outcome == family.Poisson || s.outcome == family.Cox {
		return
	}
	s.warnZeroIsMissing(v)
}

// isPlinkStatus reports whether the values are 0, 1 and 2, and nothing else.
func (v *variable) isPlinkStatus() bool {
	return slices.Contains(v.values, 0) && slices.Contains(v.values, 1) && slices.Contains(v.values, 2) &&
		!slices.ContainsFunc(v.values, func(x float64) bool { return x != 0 && x != 1 && x != 2 && !math.IsNaN(x) })
}

func (s *Study) warnZeroIsMissing(v *variable) {
	advice := "--not-missing 0 keeps it as a number"
	if s.outcome == family.Binomial {
		advice = "--not-missing 0 --case 2 makes it a control too"
	}
	s.warnf("%s: column %q has the values 0, 1 and 2; as in PLINK, 0 is taken as missing (%d times), 1 as control and 2 as case; %s",
		v.Source, v.Name, s.countOf(v, 0), advice)
	v.replace(0, math.NaN())
}

// sentinel matches the numbers that surveys use for no answer, such as -999, 99 and 888.
var sentinel = regexp.MustCompile(`^(-?(9{2,}[78]?|8{2,}|7{2,})(\.9+)?)$`)

// warnOfSentinels points out an extreme that looks like a code, and lies further from the other values than they
// spread. It stays a number.
func (s *Study) warnOfSentinels(v *variable) {
	const fewest = 10
	least, most, others := math.Inf(1), math.Inf(-1), 0
	codes := map[float64]int{}
	for _, i := range s.Rows {
		switch x := v.values[i]; {
		case math.IsNaN(x):
		case (x == math.Trunc(x) || math.Abs(x-math.Trunc(x)) > 0.89) && math.Abs(x) >= 77 && sentinel.MatchString(dataset.FormatNumber(x)):
			codes[x]++
		default:
			least, most, others = min(least, x), max(most, x), others+1
		}
	}
	for _, x := range slices.Sorted(maps.Keys(codes)) {
		if spread := most - least; others >= fewest && (x > most+spread || x < least-spread) && !s.missing.Keeps(x) {
			code := dataset.FormatNumber(x)
			s.warnf("%s: %s is taken as a number in column %q (%d times), whose other values run from %.4g to %.4g; "+
				"if it means a missing value, use --missing %s", v.Source, code, v.Name, codes[x], least, most, code)
		}
	}
}

// warnOfMissingWords points out the words for a missing value that may well be answers: None, and NA among other
// codes of two capitals, such as EU.
func (s *Study) warnOfMissingWords(v *variable) {
	isCode := func(word string) bool { return len(word) == 2 && word == strings.ToUpper(word) }
	amongCodes := slices.ContainsFunc(v.words, isCode) && !slices.ContainsFunc(v.words, func(word string) bool { return word != "" && !isCode(word) })
	for _, word := range []string{"None", "NA"} {
		if word == "NA" && !amongCodes || !s.missing.Word(word) || s.missing.Names(word) {
			continue
		}
		times := s.count(func(i int32) bool {
			cell, _ := v.cell(i)
			return strings.EqualFold(cell, word)
		})
		if times > 0 {
			s.warnf("%s: %q is taken as missing in column %q (%d times); --missing %s confirms that, and --not-missing %s keeps it as a value",
				v.Source, word, v.Name, times, word, word)
		}
	}
}
