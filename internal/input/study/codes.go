package study

import (
	"cmp"
	"fmt"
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
	s.dropSpreadsheetErrors(v)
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
var sentinel = regexp.MustCompile(`^(-?(9{2,}[78]?|8{2,}|7{2,})(\.9+)?|-6{3,})$`)

func isSentinel(x float64) bool {
	return math.Abs(x) >= 77 && (x == math.Trunc(x) || math.Abs(x-math.Trunc(x)) > 0.89) && sentinel.MatchString(dataset.FormatNumber(x))
}

// usage compares a possible code with the other values of a column, among which no sentinel counts.
type usage struct {
	code, least, most   float64
	times, others, twos int
}

func usageOf(code float64, values []float64, rows []int32) usage {
	u := usage{code: code, least: math.Inf(1), most: math.Inf(-1)}
	for _, i := range rows {
		switch x := values[i]; {
		case x == code:
			u.times++
		case x >= u.least && x <= u.most, !math.IsNaN(x) && !isSentinel(x):
			u.least, u.most, u.others = min(u.least, x), max(u.most, x), u.others+1
			if x == 2 {
				u.twos++
			}
		}
	}
	return u
}

// isFarOut reports whether the code lies further from the other values than they spread.
func (u usage) isFarOut() bool {
	spread := u.most - u.least
	return u.others >= fewestToJudge && (u.code > u.most+spread || u.code < u.least-spread)
}

func (u usage) describe(column string) string {
	return fmt.Sprintf("%s is taken as a number in %s (%d times), whose other values run from %.4g to %.4g",
		dataset.FormatNumber(u.code), column, u.times, u.least, u.most)
}

// warnOfSentinels points out a far-out value that looks like a code. It stays a number.
func (s *Study) warnOfSentinels(v *variable) {
	codes := map[float64]bool{}
	for _, i := range s.Rows {
		if x := v.values[i]; isSentinel(x) && !s.missing.Keeps(x) {
			codes[x] = true
		}
	}
	for _, x := range slices.Sorted(maps.Keys(codes)) {
		if u := usageOf(x, v.values, s.Rows); u.isFarOut() {
			s.warnf("%s: %s; if it means a missing value, use --missing %s", v.Source, u.describe(fmt.Sprintf("column %q", v.Name)), dataset.FormatNumber(x))
		}
	}
}

// dropSpreadsheetErrors takes cells such as #REF! as missing, so that none becomes a level.
func (s *Study) dropSpreadsheetErrors(v *variable) {
	example, times := "", 0
	for i, word := range v.words {
		if dataset.IsSpreadsheetError(word) {
			example, times, v.words[i] = cmp.Or(example, word), times+1, ""
		}
	}
	if times > 0 {
		s.warnf("%s: a spreadsheet's error such as %s is taken as missing in column %q (%d times); correct the formulas, or confirm that with --missing %s",
			v.Source, example, v.Name, times, dataset.AsArgument(example))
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
