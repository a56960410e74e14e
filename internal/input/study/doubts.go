package study

// This file warns where IDs may have been taken for data, or data for IDs.

import (
	"slices"
	"strings"

	"widesel/internal/input/dataset"
)

// fewestToJudge is how many rows it takes before their order says anything about a column.
const fewestToJudge = 10

// warnOfSpelling points out unmatched IDs that would match but for their letter case, or how a number is written:
// Excel makes 7 of 007, pandas 7.0 of 7, and R 1e+05 of 100000.
func (l *loader) warnOfSpelling(t *table, agreed dataset.Agreement) {
	if agreed.Matched == min(t.size, len(t.rows)) {
		return
	}
	loose := func(id string) string { return strings.ToLower(dataset.PlainNumber(id)) }
	left := map[string]string{}
	for i, id := range agreed.Data.IID {
		if t.rows[i] < 0 {
			left[loose(id)] = id
		}
	}
	var near []string
	for i, id := range agreed.Other.IID {
		if ours := left[loose(id)]; agreed.Rows[i] < 0 && ours != "" && ours != id {
			near = append(near, id)
		}
	}
	if near != nil {
		l.warnf("%s: %d rows are left out whose IDs are nearly those of DATA, as %q is %q there; IDs are compared as text, so write them alike",
			t.Path, len(near), near[0], left[loose(near[0])])
	}
}

// warnOfFeatures points out a leading feature that is named as IDs are, or whose values rise through the rows as the
// IDs of a sorted table do.
func (l *loader) warnOfFeatures() {
	const leading = 3
	if !l.Set.Naming.InTable || len(l.Rows) < fewestToJudge {
		return
	}
	const advice = "but is taken for a feature; if it is not one, name it with --id-column or --ignore, and if it is, with --numeric"
	values := make([]float64, l.Set.Matrix.Samples)
	for _, j := range l.Features[:min(leading, len(l.Features))] {
		column := l.Set.AsText(int(j))
		l.Set.Matrix.Columns[j].Values(values)
		switch last := column.Cells[len(values)-1]; {
		case dataset.HasName(l.opt.Numeric, column.Name):
		case j == 0 && slices.IsSorted(values) && dataset.CouldName(column.Cells):
			l.warnf("column %q of DATA rises from %s to %s through the rows, as IDs might, %s", column.Name, column.Cells[0], last, advice)
		case dataset.SuggestsIDs(column.Name) && dataset.NamesSamples(column.Name) && slices.ContainsFunc(values, func(x float64) bool { return x > 2 }):
			l.warnf("column %q of DATA is named as IDs are, %s", column.Name, advice)
		}
	}
}

// noteUnusedID says that a further column of IDs in DATA is no feature.
func (l *loader) noteUnusedID(c dataset.TextColumn) {
	if dataset.MayBeData(c.Name, c.Cells) {
		l.warnf("column %q of DATA is taken for IDs, and is no feature; --ignore confirms that, and --numeric makes it one", c.Name)
	} else {
		l.logf("column %q of DATA holds IDs, and is left out", c.Name)
	}
}

// noteID says that a further column of IDs in a table is left out. If samples share its values, it might have been meant.
func (f *finder) noteID(flag string, t *table, j int) {
	name, cells := t.names[j], t.cells(j)
	shared := dataset.SuggestsIDs(name) && !dataset.IsFamilyName(name) && !dataset.CouldName(cells)
	switch {
	case j == t.ids.FID && !dataset.IsFamilyName(name) && !dataset.CouldName(cells):
		f.warnf("%s: column %q holds the FIDs of DATA, and is left out; to use it, name it in %s", t.Path, name, flag)
	case j == t.ids.IID || j == t.ids.FID || !slices.Contains(t.ids.Others, j):
	case shared, dataset.MayBeData(name, cells):
		f.warnf("%s: column %q is taken for IDs, and left out; to use it, name it in %s", t.Path, name, flag)
	default:
		f.logf("%s: column %q holds IDs, and is left out", t.Path, name)
	}
}

// warnOfRowNumbers points out a column that counts the rows, as the X of a table that R has read and written again does.
func (f *finder) warnOfRowNumbers(flag string, t *table, j int) {
	if t.size >= fewestToJudge && dataset.CountsRows(t.cells(j)) {
		f.warnf("%s: column %q only counts the rows, but is used; choose the columns with %s", t.Path, t.names[j], flag)
	}
}
