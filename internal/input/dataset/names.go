package dataset

import (
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
)

// FindName returns the position of the first name equal to want, or else of the only one that differs
// from it in letter case or a leading #, or else -1.
func FindName(names []string, want string) int {
	if j := slices.Index(names, want); j >= 0 {
		return j
	}
	like := func(name string) bool { return AlikeNames(name, want) }
	j := slices.IndexFunc(names, like)
	if j >= 0 && slices.ContainsFunc(names[j+1:], like) {
		return -1
	}
	return j
}

// AlikeNames reports whether two names differ at most in letter case and a leading #.
func AlikeNames(a, b string) bool {
	return strings.EqualFold(strings.TrimPrefix(a, "#"), strings.TrimPrefix(b, "#"))
}

// Suggest returns the end of a message about the unknown name want: the nearest names, or the first few
// if none is near. It starts with a semicolon, and is empty if there are no names.
func Suggest(names iter.Seq[string], want string) string {
	const shown = 8
	want = strings.ToLower(want)
	least := min(max(2, len(want)/3), len(want)-1)
	var first, nearest []string
	count := 0
	for name := range names {
		if count++; count <= shown {
			first = append(first, name)
		}
		if max(len(name)-len(want), len(want)-len(name)) > least {
			continue
		}
		distance := levenshtein.ComputeDistance(strings.ToLower(name), want)
		if distance < least {
			least, nearest = distance, nearest[:0]
		}
		if distance == least && len(nearest) < 3 && !slices.Contains(nearest, name) {
			nearest = append(nearest, name)
		}
	}
	switch {
	case len(nearest) > 0:
		return "; nearest: " + QuoteNames(nearest, shown)
	case count > shown:
		return fmt.Sprintf("; the names are %s and %d more", QuoteNames(first, shown), count-shown)
	case count > 0:
		return "; the names are " + QuoteNames(first, shown)
	}
	return ""
}

// QuoteNames lists at most limit names for a message, and counts the rest. Long names are cut short.
func QuoteNames(names []string, limit int) string {
	quoted := make([]string, min(len(names), limit))
	for i := range quoted {
		quoted[i] = fmt.Sprintf("%.60q", names[i])
	}
	list := strings.Join(quoted, ", ")
	if len(names) > limit {
		list += fmt.Sprintf(" and %d more", len(names)-limit)
	}
	return list
}
