package study

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"sync"

	"widesel/internal/engine/design"
	"widesel/internal/input/dataset"
)

// matchTables pairs each table's rows with the samples of DATA.
func (l *loader) matchTables() error {
	known := sync.OnceValue(func() map[string]bool {
		ids := map[string]bool{}
		for i, iid := range l.Set.Samples.IID {
			if ids[dataset.Canonical(iid)] = true; l.Set.Samples.FID != nil {
				ids[dataset.Canonical(l.Set.Samples.FID[i]+"_"+iid)] = true
			}
		}
		return ids
	})
	inData := func(id string) bool { return known()[dataset.Canonical(id)] }
	for _, t := range l.tables() {
		l.settleLabels(t)
		if t.names[0] == rowColumn {
			if err := l.pairByRow(t); err != nil {
				return err
			}
			continue
		}
		// A header of FID and IID leaves nothing to find out, and such tables may be very long.
		if first := t.names[0]; !dataset.AlikeNames(first, "FID") && !dataset.AlikeNames(first, "IID") {
			if err := t.reshape(l.Set.Samples, inData, l.messages); err != nil {
				return err
			}
		}
		if err := t.findIDs(l.read); err != nil {
			return err
		}
		t.findFamilies(l.Set.Samples, l.read.NotIDs)
		l.takeGroupForID(t, inData)
		match, err := l.match(t)
		if err != nil {
			return err
		}
		l.Counts.Matches = append(l.Counts.Matches, match)
	}
	l.warnOfMixedOrders()
	return nil
}

func (l *loader) match(t *table) (Match, error) {
	n := l.Set.Matrix.Samples
	data := l.Set.Side(l.dataName(), t.names, l.read.NotIDs)
	side := t.side(l.read.NotIDs)
	agreed, err := dataset.Agree(data, side)
	switch {
	case err != nil:
		return Match{}, err
	case agreed.Matched == 0 && l.Set.Samples.IID == nil:
		if err := l.pairInOrder(t); err != nil {
			return Match{}, err
		}
		return Match{t.Path, "row order", t.size, n}, dataset.Disputed(data, side, t.rows)
	case agreed.Matched == 0:
		return Match{}, t.unmatched(l.Set.Samples, side)
	}
	if err := checkUnique(agreed.Data.Samples); err != nil {
		return Match{}, err
	}
	t.adopt(agreed.Other)
	l.adopt(agreed.Data)
	if err := t.placeRows(agreed, n, l.opt.Group != ""); err != nil {
		return Match{}, err
	}
	l.logf("%s: matched on %s: %d of its %d rows, and of the %d samples of DATA; the IDs are in its %s%s",
		t.Path, agreed.Key, agreed.Matched, t.size, n, strings.TrimPrefix(agreed.Other.Describe(), "the "), l.describeKey(agreed.Data))
	if agreed.Data.Claim == dataset.Weak || agreed.Other.Claim == dataset.Weak {
		if err := dataset.Disputed(data, side, agreed.Rows); err != nil {
			return Match{}, err
		}
	}
	if agreed.Doubt != "" {
		l.warnf("%s", agreed.Doubt)
	}
	l.warnOfSpelling(t, agreed)
	if 2*agreed.Matched < min(n, t.size) {
		l.warnf("only %d samples match between %s (%d rows) and DATA (%d samples); check that both use the same IDs",
			agreed.Matched, t.Path, t.size, n)
	}
	return Match{t.Path, agreed.Key, t.size, agreed.Matched}, nil
}

// wantKeys adds to the features that are to be read the columns that might pair DATA with a table. They serve for nothing else.
func (l *loader) wantKeys(wanted func(dataset.Feature) bool, keys []string) func(dataset.Feature) bool {
	if wanted == nil || keys == nil {
		return wanted
	}
	for _, name := range keys {
		if !wanted(dataset.Feature{ID: name}) {
			l.roles.names[name] = true
		}
	}
	return func(f dataset.Feature) bool { return wanted(f) || f.EffectAllele == "" && slices.Contains(keys, f.ID) }
}

func (l *loader) describeKey(key dataset.Key) string {
	if !l.Set.Naming.InTable && key.Claim == dataset.Declared {
		return ""
	}
	return ", and in " + key.Describe() + " of DATA"
}

// adopt keeps a key of DATA from being a feature. If DATA had only row numbers or family IDs, it names the samples from
// now on, so that a list means by an ID what the tables do.
func (l *loader) adopt(key dataset.Key) {
	naming := l.Set.Naming
	if key.Claim == dataset.Declared || key.Claim == dataset.Weak || key.Column == naming.Column {
		return
	}
	l.roles.names[key.Column] = true
	if l.Set.Samples.IID == nil || naming.Claim == dataset.Weak {
		renamed := *l.Set // The caller's set may serve other studies.
		renamed.Samples = key.Samples
		renamed.Naming = dataset.Naming{InTable: true, Column: key.Column, Claim: dataset.Likely, RowNames: l.Set.Samples.IID}
		l.Set = &renamed
	}
}

// adopt makes a key the table's IID. The one before becomes data, unless it holds IDs of some kind.
func (t *table) adopt(key dataset.Key) {
	old, j := t.ids.IID, slices.Index(t.names, key.Column)
	if old >= 0 && t.names[old] == key.Column {
		return
	}
	if old >= 0 && (t.ids.Naming.Claim != dataset.Likely || dataset.SuggestsIDs(t.names[old]) ||
		dataset.CouldName(t.cells(old)) && isWord(t.cells(old)[0])) {
		t.ids.Unused = append(t.ids.Unused, old)
	}
	t.ids.IID = j
}

// placeRows sets the table's row for each of n samples. A sample with two rows is an error, unless they may be visits.
func (t *table) placeRows(agreed dataset.Agreement, n int, mayBeVisits bool) error {
	t.rows = slices.Repeat([]int32{-1}, n)
	unmatched, later := map[string]int{}, map[int32][]int32{}
	for i, row := range agreed.Rows {
		label := agreed.Other.Label(i)
		switch earlier, seen := unmatched[label]; {
		case row >= 0 && t.rows[row] >= 0 && mayBeVisits:
			later[row] = append(later[row], int32(i))
			t.laterRows = later
		case row >= 0 && t.rows[row] >= 0:
			return t.repeated(int(t.rows[row]), i, label)
		case row >= 0:
			t.rows[row] = int32(i)
		case seen && !mayBeVisits:
			return t.repeated(earlier, i, label)
		case !(dataset.Missing{}).Word(agreed.Other.IID[i]):
			unmatched[label] = i
		}
	}
	return nil
}

// unmatched explains why no row of the table is a sample of DATA.
func (t *table) unmatched(samples dataset.Samples, side dataset.Side) error {
	if t.ids.IID < 0 {
		return fmt.Errorf("%s has no column of sample IDs to match with those of DATA (%s); "+
			"put them in its first column, or name it with --id-column", t.Path, examples(samples))
	}
	return cmp.Or(checkUnique(samples), fmt.Errorf("no sample of %s matches one of DATA: its IDs (column %q) are %s, and those of DATA are %s; "+
		"IDs are compared as text. --id-column names another column, --sample-file renames the samples of a BGEN, and --features-in turns a table round",
		t.Path, t.names[t.ids.IID], examples(side.Keys[0].Samples), examples(samples)))
}

// rowColumn is the name of a first column that numbers the rows of DATA, in place of their IDs.
const rowColumn = "DATA_ROW"

// pairByRow pairs such a table, which must have all the rows in order.
func (l *loader) pairByRow(t *table) error {
	n := l.Set.Matrix.Samples
	if t.size != n || t.cells(0) == nil {
		return fmt.Errorf("%s has %d rows, but is paired in order with the %d samples of DATA; give a row for each, or name the samples", t.Path, t.size, n)
	}
	for i, cell := range t.cells(0) {
		if number, _ := dataset.ParseNumber(strings.TrimSpace(cell), '.'); number != float64(i+1) {
			unit, place := t.position(i)
			return fmt.Errorf("%s, %s %d: %s is %q; expected %d, as the rows must be in the order of DATA", t.Path, unit, place, rowColumn, cell, i+1)
		}
	}
	t.ids, t.rows = dataset.IDs{FID: -1, IID: 0}, design.Sequence(n)
	l.Counts.Matches = append(l.Counts.Matches, Match{t.Path, "row order", n, n})
	return nil
}

// pairInOrder pairs the table with DATA that has no sample names.
func (l *loader) pairInOrder(t *table) error {
	if t.ids.IID == 0 && !t.ids.Naming.Given && !dataset.SuggestsIDs(t.names[0]) && (len(t.names) == 1 || !dataset.CouldName(t.cells(0))) {
		t.ids.IID = -1
	}
	unused := ""
	if t.ids.IID >= 0 {
		name := t.names[t.ids.IID]
		if dataset.FindName(dataNames(l.Set), name) >= 0 {
			return fmt.Errorf("both %s and DATA have a column %q, which DATA would take for a feature; "+
				"match the samples on it with --id-column %s", t.Path, name, name)
		}
		unused = fmt.Sprintf("; its IDs in column %q are not used", name)
	}
	if n := l.Set.Matrix.Samples; n != t.size {
		return fmt.Errorf("DATA has no sample names and %d rows, so it cannot be paired in order with the %d rows of %s; "+
			"name the samples with --id-column or --sample-file, or if the rows of DATA are features, use --features-in rows", n, t.size, t.Path)
	}
	l.warnf("DATA has no sample names, so its rows are paired in order with those of %s%s", t.Path, unused)
	t.rows = design.Sequence(t.size)
	return nil
}

func checkUnique(s dataset.Samples) error {
	if a, b, found := s.Repeated(); found {
		return fmt.Errorf("samples %d and %d of DATA are both named %q, so they cannot be matched by ID; rename or remove one", a+1, b+1, s.Label(a))
	}
	return nil
}

// examples shows the first few IDs.
func examples(s dataset.Samples) string {
	labels := make([]string, len(s.IID))
	for i := range min(len(labels), 3) {
		labels[i] = s.Label(i)
	}
	return dataset.QuoteNames(labels, 3)
}
