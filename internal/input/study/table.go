package study

import (
	"context"
	"fmt"
	"math"
	"slices"

	"widesel/internal/engine/design"
	"widesel/internal/input/dataset"
	"widesel/internal/input/source"
)

// table is a phenotype or covariate file.
type table struct {
	*dataset.Table
	names   []string
	ids     dataset.IDs
	samples dataset.Samples
	size    int
	rows    []int32 // the table's row for each sample of DATA, or -1
}

// readTable returns nil for an empty path.
func readTable(ctx context.Context, path string, opt dataset.Options) (*table, error) {
	if path == "" {
		return nil, nil
	}
	content, err := source.ReadTable(ctx, path, opt)
	if err != nil {
		return nil, err
	}
	t := &table{Table: content}
	for _, c := range t.Columns {
		t.names, t.size = append(t.names, c.Name), max(t.size, len(c.Cells))
	}
	if t.ids, err = dataset.IDColumns(dataset.PhenotypeTable, path, t.names, false, opt); err != nil {
		return nil, err
	}
	if t.samples.FID, err = t.idCells(t.ids.FID); err != nil {
		return nil, err
	}
	t.samples.IID, err = t.idCells(t.ids.IID)
	return t, err
}

func (t *table) idCells(j int) ([]string, error) {
	if j < 0 {
		return nil, nil
	}
	if t.Columns[j].Cells == nil {
		return nil, t.Columns[j].Err
	}
	cells := make([]string, t.size)
	for i, cell := range t.Columns[j].Cells {
		cells[i] = dataset.CleanID(cell)
	}
	return cells, nil
}

// present returns the tables that were given, each once.
func present(tables ...*table) []*table {
	return slices.Compact(slices.DeleteFunc(tables, func(t *table) bool { return t == nil }))
}

// knownIDs returns the names that the table's samples may have in the header of a DATA file.
func (t *table) knownIDs() []string {
	known := slices.Clone(t.samples.IID)
	for i, fid := range t.samples.FID {
		known = append(known, fid+"_"+t.samples.IID[i])
	}
	return known
}

// position returns the word for a place in the file, and the number of a row's place.
func (t *table) position(row int) (unit string, number int) {
	if t.Lines == nil {
		return "row", row + 1
	}
	return "line", t.Lines[row]
}

func (t *table) repeated(a, b int, id string) error {
	unit, first := t.position(a)
	_, second := t.position(b)
	return fmt.Errorf("%s, %ss %d and %d: sample ID %q is repeated; keep one row a sample, or if column %q "+
		"does not hold the IDs, use --id-column", t.Path, unit, first, second, id, t.names[t.ids.IID])
}

// match pairs the table's rows with the samples of set. idGiven says that the user named the ID column.
func (t *table) match(set *dataset.Set, idGiven bool, m messages) (Match, error) {
	n := set.Matrix.Samples
	if set.Samples.IID == nil {
		return Match{t.Path, "row order", t.size, n}, t.pairInOrder(set, idGiven, m)
	}
	if t.samples.IID == nil {
		return Match{}, fmt.Errorf("%s has no column of sample IDs to match with those of DATA (%s); "+
			"put them in its first column, or name it with --id-column", t.Path, examples(set.Samples))
	}
	if err := checkUnique(set.Samples); err != nil {
		return Match{}, err
	}
	pairing := dataset.Pair(set.Samples, t.samples)
	if pairing.Matched == 0 {
		return Match{}, fmt.Errorf("no sample of %s matches one of DATA: its IDs (column %q) are %s, and those of DATA are %s; "+
			"IDs are compared as text, and --id-column names another column",
			t.Path, t.names[t.ids.IID], examples(t.samples), examples(set.Samples))
	}
	t.rows = slices.Repeat([]int32{-1}, n)
	unmatched := map[string]int{}
	for i, row := range pairing.Rows {
		label := t.samples.Label(i)
		switch earlier, seen := unmatched[label]; {
		case row >= 0 && t.rows[row] >= 0:
			return Match{}, t.repeated(int(t.rows[row]), i, label)
		case row >= 0:
			t.rows[row] = int32(i)
		case seen:
			return Match{}, t.repeated(earlier, i, label)
		case !(dataset.Missing{}).Word(t.samples.IID[i]):
			unmatched[label] = i
		}
	}
	m.logf("%s: matched on %s: %d of its %d rows, and of the %d samples of DATA", t.Path, pairing.Key, pairing.Matched, t.size, n)
	if 2*pairing.Matched < min(n, t.size) {
		m.warnf("only %d samples match between %s (%d rows) and DATA (%d samples); check that both use the same IDs",
			pairing.Matched, t.Path, t.size, n)
	}
	return Match{t.Path, pairing.Key, t.size, pairing.Matched}, nil
}

// pairInOrder pairs the table with DATA that has no sample names.
func (t *table) pairInOrder(set *dataset.Set, idGiven bool, m messages) error {
	if t.ids.IID == 0 && !idGiven && t.names[0] != "" && !dataset.IsIDName(t.names[0]) && (len(t.names) == 1 || !couldBeIDs(t.samples)) {
		t.ids.IID = -1
	}
	unused := ""
	if t.ids.IID >= 0 {
		name := t.names[t.ids.IID]
		if dataset.FindName(dataNames(set), name) >= 0 {
			return fmt.Errorf("both %s and DATA have a column %q, which DATA would take for a feature; "+
				"match the samples on it with --id-column %s", t.Path, name, name)
		}
		unused = fmt.Sprintf("; its IDs in column %q are not used", name)
	}
	if n := set.Matrix.Samples; n != t.size {
		return fmt.Errorf("DATA has no sample names and %d rows, so it cannot be paired in order with the %d rows of %s; "+
			"name the samples with --id-column or --sample-file, or if the rows of DATA are features, use --features-in rows", n, t.size, t.Path)
	}
	m.warnf("DATA has no sample names, so its rows are paired in order with those of %s%s", t.Path, unused)
	t.rows = design.Sequence(t.size)
	return nil
}

// couldBeIDs reports whether the names are all different, and none is a fraction.
func couldBeIDs(s dataset.Samples) bool {
	_, _, repeated := s.Repeated()
	return !repeated && !slices.ContainsFunc(s.IID, func(id string) bool {
		x, ok := dataset.ParseNumber(id, '.')
		return ok && x != math.Trunc(x)
	})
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
