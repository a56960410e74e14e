package study

import (
	"slices"
	"strconv"

	"widesel/internal/input/dataset"
)

// R and Python put the labels of an argument's rows in a first column of one of these names.
const (
	// labelColumn holds labels that are sample IDs.
	labelColumn = "DATA_ID"
	// labelOrRowColumn holds labels that may instead be the row numbers that sorting or filtering a data frame leaves.
	labelOrRowColumn = "DATA_ID_OR_ROW"
	// checkedRowColumn counts rows whose labels are those of DATA, in the same order.
	checkedRowColumn = "DATA_ROW_CHECKED"
)

// settleLabels turns such a column into IID, or else into rowColumn.
func (l *loader) settleLabels(t *table) {
	key := &t.Columns[0]
	if key.Name != labelColumn && key.Name != labelOrRowColumn && key.Name != checkedRowColumn {
		return
	}
	t.labelled = true
	if key.Name == labelColumn || key.Name == labelOrRowColumn && l.labelsAreIDs(t) {
		key.Name = "IID"
	} else {
		key.Name = rowColumn
		for i := range key.Cells {
			key.Cells[i] = strconv.Itoa(i + 1)
		}
	}
	t.measure()
}

// labelsAreIDs judges labels by how many of them are IDs of DATA. Row numbers are small, so they may be so by chance.
// Where that leaves a doubt that matters, it warns.
func (l *loader) labelsAreIDs(t *table) bool {
	n := l.Set.Matrix.Samples
	labels, ids := asNumbers(t.cells(0)), asNumbers(l.Set.Samples.IID)
	data := dataset.Samples{FID: l.Set.Samples.FID, IID: ids}
	shared := dataset.Pair(data, dataset.Samples{IID: labels}).Matched
	switch {
	case shared == 0 || slices.Equal(labels, ids):
		return false
	case t.size != n: // They cannot be paired in order.
		return true
	case shared == n && !allUpTo(labels, n), 2*shared > n && !allUpTo(labels, 10*n):
		return true
	}
	l.warnf("%s is paired in order with the samples of DATA, as its labels (%s) look like row numbers; but %d of them are also IDs of DATA (%s). "+
		"To match by them, make them text; to keep the order, take them off", t.Path, dataset.QuoteNames(labels, 3), shared, dataset.QuoteNames(ids, 3))
	return false
}

// asNumbers spells numbers alike, since R and Python read the ID 007 as 7.
func asNumbers(ids []string) []string {
	ids = slices.Clone(ids)
	for i, id := range ids {
		if number, err := strconv.Atoi(id); err == nil {
			ids[i] = strconv.Itoa(number)
		}
	}
	return ids
}

// allUpTo reports whether labels are all whole numbers from 0 to most.
func allUpTo(labels []string, most int) bool {
	return !slices.ContainsFunc(labels, func(label string) bool {
		number, err := strconv.Atoi(label)
		return err != nil || number < 0 || number > most
	})
}

// warnOfMixedOrders points out a table without IDs beside one whose labels are in another order than DATA, since it
// might be in either.
func (l *loader) warnOfMixedOrders() {
	tables := l.tables()
	moved := slices.IndexFunc(tables, func(t *table) bool {
		return t.labelled && t.size == len(t.rows) && !slices.IsSorted(t.rows)
	})
	for _, t := range tables {
		if moved >= 0 && !t.labelled && t.names[0] == rowColumn {
			l.warnf("%s has no IDs, so it is taken in the order of DATA, though %s has the samples in another order; label its rows to have them matched",
				t.Path, tables[moved].Path)
		}
	}
}
