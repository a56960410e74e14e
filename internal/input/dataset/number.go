package dataset

import (
	"math"
	"strconv"
	"strings"
)

// ParseNumber reads a cell without surrounding spaces as a decimal number whose decimal mark is point or
// '.'. True and false are 1 and 0, as in a boolean Parquet column. The result may be NaN or infinite.
func ParseNumber(cell string, point byte) (x float64, ok bool) {
	if x, ok := shortDecimal(cell, point); ok {
		return x, true
	}
	switch {
	case cell == "":
		return 0, false
	case len(cell) <= 5 && strings.EqualFold(cell, "true"):
		return 1, true
	case len(cell) <= 5 && strings.EqualFold(cell, "false"):
		return 0, true
	case len(cell) == 4 && strings.EqualFold(cell, "-nan"): // as C prints it
		return math.NaN(), true
	case strings.HasPrefix(cell, "−"): // a typeset minus
		cell = "-" + cell[len("−"):]
	}
	// strconv would also take Go's own forms, and allocates an error for each word.
	if strings.IndexByte(cell, '_') >= 0 || strings.IndexByte(cell, 'p') >= 0 || strings.IndexByte(cell, 'P') >= 0 ||
		cell[0] > '9' && cell[0]|0x20 != 'i' && cell[0]|0x20 != 'n' {
		return 0, false
	}
	if at := strings.IndexByte(cell, point); point != '.' && at >= 0 {
		cell = cell[:at] + "." + cell[at+1:]
	}
	x, err := strconv.ParseFloat(cell, 64)
	return x, err == nil || math.IsInf(x, 0)
}

// shortDecimal reads up to 15 digits without an exponent. The digits and the power of ten are then both
// exact as float64, so their quotient is correctly rounded.
func shortDecimal(cell string, point byte) (float64, bool) {
	sign := 1.0
	if cell != "" && cell[0] == '-' {
		sign, cell = -1, cell[1:]
	}
	if len(cell) > 16 {
		return 0, false
	}
	var whole int64
	digits, decimals := len(cell), 0
	for i := range len(cell) {
		switch c := cell[i]; {
		case c-'0' <= 9:
			whole = whole*10 + int64(c-'0')
		case c == point && digits == len(cell):
			digits, decimals = digits-1, len(cell)-1-i
		default:
			return 0, false
		}
	}
	return sign * float64(whole) / math.Pow10(decimals), digits >= 1 && digits <= 15
}

// FormatNumber returns the shortest cell that ParseNumber reads back as x, and NA for NaN.
func FormatNumber(x float64) string {
	switch {
	case math.IsNaN(x):
		return "NA"
	case x == math.Trunc(x) && math.Abs(x) < 1e15:
		return strconv.FormatFloat(x, 'f', -1, 64)
	}
	return strconv.FormatFloat(x, 'g', -1, 64)
}

// Half decodes an IEEE 754 half-precision number. The library's conversion is wrong for subnormals.
func Half(bits uint16) float64 {
	sign, exponent, fraction := 1-2*int(bits>>15), int(bits>>10&31), int(bits&1023)
	switch {
	case exponent == 31 && fraction != 0:
		return math.NaN()
	case exponent == 31:
		return math.Inf(sign)
	case exponent == 0:
		return math.Ldexp(float64(sign*fraction), -24)
	}
	return math.Ldexp(float64(sign*(1024+fraction)), exponent-25)
}
