// Package words puts numbers and the user's names in the forms that messages, file names and shells need.
// It imports nothing of this module.
package words

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode"
)

// FileNames makes names safe to use in file names, and distinct even where letter case is ignored.
func FileNames(names []string) []string {
	const maxBytes = 100
	out, taken := make([]string, len(names)), map[string]bool{}
	for _, needsChange := range []bool{false, true} { // a name that is safe as it is keeps it
		for i, name := range names {
			safe := strings.Map(func(r rune) rune {
				if unicode.IsLetter(r) || unicode.IsDigit(r) || strings.ContainsRune("-._+", r) {
					return r
				}
				return '_'
			}, strings.ReplaceAll(name, "..", "__"))
			safe = strings.ToValidUTF8(safe[:min(len(safe), maxBytes)], "")
			if safe == "" {
				safe = "_"
			}
			if (safe != name) != needsChange {
				continue
			}
			out[i] = safe
			for k := 2; taken[strings.ToLower(out[i])]; k++ {
				out[i] = fmt.Sprintf("%s-%d", safe, k)
			}
			taken[strings.ToLower(out[i])] = true
		}
	}
	return out
}

// Printable returns s, quoted with escapes if it holds anything that a terminal would act on.
func Printable(s string) string {
	if strings.ContainsFunc(s, func(r rune) bool { return !unicode.IsGraphic(r) }) {
		return strconv.QuoteToGraphic(s)
	}
	return s
}

// Count returns a number with its noun, as in "1 feature" or "2 features".
func Count(n int, noun string) string { return fmt.Sprintf("%d %s", n, Plural(n, noun)) }

// Plural returns the form of a noun that follows the number n.
func Plural(n int, noun string) string {
	switch {
	case n == 1:
		return noun
	case noun == "locus":
		return "loci"
	}
	return noun + "s"
}

// Shell joins a command's words so that a shell would read them back.
func Shell(command ...string) string {
	plain := regexp.MustCompile(`^[\w@%+=:,./-]+$`)
	quoted := make([]string, len(command))
	for i, word := range command {
		if !plain.MatchString(word) {
			word = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
		quoted[i] = word
	}
	return strings.Join(quoted, " ")
}
