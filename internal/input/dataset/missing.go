package dataset

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

// Missing recognises missing values. The zero value knows the usual words.
type Missing struct{ further, kept codes }

// codes are some cells as the user wrote them, and the values of those that are numbers.
type codes struct {
	words  []string
	values []float64
}

// parseCodes takes each argument as a list with commas.
func parseCodes(arguments []string) (c codes) {
	for _, argument := range arguments {
		words := strings.Split(argument, ",")
		if len(words) > 1 {
			words = append(words, argument) // It may be one code, such as "refused, no reason".
		}
		for _, word := range words {
			if word = strings.TrimSpace(word); word == "" {
				continue
			}
			c.words = append(c.words, word)
			if value, err := strconv.ParseFloat(word, 64); err == nil {
				c.values = append(c.values, value)
			}
		}
	}
	return c
}

func (c codes) has(cell string) bool {
	return slices.ContainsFunc(c.words, func(word string) bool { return strings.EqualFold(cell, word) })
}

// MissingValues returns the Missing of --missing and --not-missing.
func (o *Options) MissingValues() Missing {
	return Missing{parseCodes(o.Missing), parseCodes(o.NotMissing)}
}

// NewMissing returns a Missing that also knows some further codes.
func NewMissing(further ...string) Missing { return Missing{further: parseCodes(further)} }

// Keeping returns m with some more words that are values.
func (m Missing) Keeping(words []string) Missing {
	m.kept.words = slices.Concat(m.kept.words, words)
	return m
}

// Word reports whether a cell without surrounding spaces is empty, a further code, or one of NA, NaN,
// N/A, null, None, . and #N/A, in any case, that the user has not kept as a value.
func (m Missing) Word(cell string) bool {
	if len(cell) <= 4 {
		for _, word := range [...]string{"", "NA", ".", "NaN", "N/A", "null", "None", "#N/A"} {
			if len(cell) == len(word) && strings.EqualFold(cell, word) {
				return !m.kept.has(cell)
			}
		}
	}
	return m.further.has(cell)
}

// Number reports whether x is NaN or equals a further code, so that -999 also covers -999.0.
func (m Missing) Number(x float64) bool {
	return math.IsNaN(x) || slices.Contains(m.further.values, x)
}

// Keeps reports whether the user has said that x is a value, however much it looks like a code.
func (m Missing) Keeps(x float64) bool { return slices.Contains(m.kept.values, x) }

// Names reports whether the user has said that a word means a missing value.
func (m Missing) Names(word string) bool { return m.further.has(word) }

// HasNumbers reports whether any further code is a number.
func (m Missing) HasNumbers() bool { return m.further.values != nil }

// Clean turns each further code among some values into NaN. It returns the place of the first infinity, or −1.
func (m Missing) Clean(values []float64) int {
	for i, x := range values {
		if m.HasNumbers() && m.Number(x) {
			values[i] = math.NaN()
		} else if math.Abs(x) > math.MaxFloat64 {
			return i
		}
	}
	return -1
}
