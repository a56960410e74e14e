package dataset

import (
	"slices"
	"strings"
)

// totalNames are those of a spreadsheet's sums, and of the tallies that HTSeq and STAR put among their genes.
var totalNames = []string{
	"total", "totals", "sum", "grand total", "subtotal", "row total", "column total", "rowsums", "colsums", "gesamt", "summe",
	"__no_feature", "__ambiguous", "__too_low_aQual", "__not_aligned", "__alignment_not_unique",
	"N_unmapped", "N_multimapping", "N_noFeature", "N_ambiguous",
}

// IsTotal reports whether a row or column of this name is likely to sum up the others.
func IsTotal(name string) bool {
	name = strings.TrimSuffix(name, ":")
	if name == "" || name[len(name)-1] <= '9' {
		return false
	}
	return slices.ContainsFunc(totalNames, func(total string) bool { return len(total) == len(name) && strings.EqualFold(total, name) })
}

// WarnOfTotals warns of the features of a table that look like totals, unless they are left out or have a role.
func (o *Options) WarnOfTotals(path string, features Features) {
	var totals []string
	id := IDFunc(features)
	for j := range features.Len() {
		if name := id(j); IsTotal(name) && o.Decodes(features.At(j)) && FindName(slices.Concat(o.Ignore, o.NotIDs), name) < 0 {
			totals = append(totals, name)
		}
	}
	if totals != nil {
		o.Warnf("%s: %d of the features may be a total of the others (%s); if so, add --ignore %s",
			path, len(totals), QuoteNames(totals, 5), AsArgument(totals...))
	}
}

// AsArgument joins names with commas, in quotes if a shell would not take them as one word.
func AsArgument(names ...string) string {
	fields := slices.Clone(names)
	for i, name := range fields {
		if strings.ContainsAny(name, `,"`) { // The flag is read as a line of CSV.
			fields[i] = `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
		}
	}
	word := strings.Join(fields, ",")
	switch {
	case strings.ContainsAny(word, "\"$`\\!"):
		return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
	case strings.ContainsAny(word, " \t()&;|<>*?'[]{}") || strings.HasPrefix(word, "#"):
		return `"` + word + `"`
	}
	return word
}
