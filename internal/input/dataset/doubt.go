package dataset

import (
	"fmt"
	"slices"
)

// doubt returns a warning if a pairing rests on little. rivals are the columns of numbers that could pair the files too.
func (a Agreement) doubt(data, other Side, rivals []Agreement) string {
	unclaimed := a.Data.Claim == Possible && a.Other.Claim == Possible
	switch {
	case a.isWeak() && a.Data.Claim != Declared && a.countsRows():
		return fmt.Sprintf("%s and %s share only row numbers, so their rows are paired in order; if a column names the samples, use --id-column",
			other.Path, data.Path)
	case unclaimed && data.hasIDs() && other.hasIDs():
		return fmt.Sprintf("the sample IDs of %s (%s) do not pair it with %s (%s), so they are paired on %s; confirm that with --id-column %s, or correct the IDs",
			data.Path, data.Keys[0].Describe(), other.Path, other.Keys[0].Describe(), a.Columns(), AsArgument(a.Other.Column))
	case unclaimed && a.Data.Parsed && slices.IsSorted(a.Rows):
		return fmt.Sprintf("%s and %s are paired on the numbers in %s, which is then no feature; confirm that with --id-column %s, or rename it in one file",
			data.Path, other.Path, a.Columns(), AsArgument(a.Other.Column))
	}
	// A column that only its place puts forward may hold the families, and the next their members.
	if a.Other.Claim == Declared || a.sameName() || !a.Other.AllNumbers() || a.Other.Claim == Likely && SuggestsIDs(a.Other.Column) {
		return ""
	}
	for _, rival := range rivals {
		if rival.data == a.data && a.contradicts(rival, data.Rows) {
			return fmt.Sprintf("%s: the sample IDs are taken from %s, but the numbers in %s are IDs of %s too; name the right column with --id-column",
				other.Path, a.Other.Describe(), rival.Other.Describe(), data.Path)
		}
	}
	return ""
}

// hasIDs reports whether the file has a column that is named as one of IDs, and does more than count the rows.
func (s Side) hasIDs() bool {
	if len(s.Keys) == 0 {
		return false
	}
	own := s.Keys[0]
	return own.Claim <= Likely && SuggestsIDs(own.Column) && !CountsRows(own.IID)
}
