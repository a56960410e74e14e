package page

import (
	"math"
	"strconv"
	"strings"

	"widesel/internal/output/words"
)

// Int writes a count with commas between its thousands.
func Int[T int | int64](n T) string {
	text := strconv.FormatInt(int64(n), 10)
	for at := len(text) - 3; at > 0 && text[at-1] != '-'; at -= 3 {
		text = text[:at] + "," + text[at:]
	}
	return text
}

// Count returns a number with its noun, as in "1 feature" or "2,000 features".
func Count(n int, noun string) string { return Int(n) + " " + words.Plural(n, noun) }

// Float writes a number to so many significant digits, nothing for NaN, and NA for one that has overflowed.
func Float(x float64, digits int) string {
	switch size := math.Abs(x); {
	case math.IsNaN(x):
		return ""
	case math.IsInf(x, 0):
		return "NA"
	case x == 0:
		return "0"
	case size >= 1e-3 && size < 1e7:
		rounded, _ := strconv.ParseFloat(strconv.FormatFloat(size, 'g', digits, 64), 64)
		return strconv.FormatFloat(x, 'f', max(0, digits-1-int(math.Floor(math.Log10(rounded)))), 64)
	}
	return strings.NewReplacer("e-0", "e-", "e+0", "e", "e+", "e").Replace(strconv.FormatFloat(x, 'e', digits-1, 64))
}

// P writes a p-value, given its natural logarithm, also where that is too small for a float.
func P(logP float64) string {
	if logP > -700 || math.IsNaN(logP) || math.IsInf(logP, 0) {
		return Float(math.Exp(logP), 2)
	}
	power := math.Floor(logP/math.Ln10 - math.Log10(0.995))
	return strconv.FormatFloat(max(1, math.Exp(logP-power*math.Ln10)), 'f', 1, 64) + "e" + strconv.FormatFloat(power, 'f', 0, 64)
}

// Percent writes a share to two significant digits at most.
func Percent(share float64) string {
	switch {
	case math.IsNaN(share), math.IsInf(share, 0):
		return ""
	case share > 0 && share < 0.001:
		return "under 0.1%"
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(100*share, 'g', 2, 64), 64)
	return strconv.FormatFloat(rounded, 'f', -1, 64) + "%"
}
