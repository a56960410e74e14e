package columnar

import (
	"cmp"
	"fmt"
	"slices"

	"widesel/internal/input/dataset"
)

// readIDs finds a plain table's columns of IDs, and puts them in set. The first indexes columns are a pandas index.
func (t *Table) readIDs(set *dataset.Set, indexes int, opt dataset.Options) (_ dataset.IDs, err error) {
	names := t.names()
	ids := dataset.IDColumns(dataset.DataTable, names, indexes > 0 || isText(t.Fields[0].Type), opt)
	ids.Others = slices.DeleteFunc(ids.Others, func(j int) bool { return dataset.HasName(opt.Ignore, names[j]) })
	cells := func(j int) []string {
		column, failure := t.text(j)
		err = cmp.Or(err, failure)
		return column.Cells
	}
	if unsettled := ids.Settle(t.Path, names, cells, opt); err != nil || unsettled != nil {
		return ids, cmp.Or(err, unsettled)
	}
	for _, j := range ids.Others {
		set.Text = append(set.Text, dataset.TextColumn{Name: names[j], Cells: cells(j), Source: t.Path, Implicit: true})
	}
	for j := range indexes {
		if !dataset.HasName(opt.NotIDs, names[j]) {
			ids.Unused = append(ids.Unused, j)
		}
	}
	if err == nil {
		set.Naming = ids.Naming
		set.Samples, err = t.samples(ids)
	}
	return ids, err
}

func (t *Table) samples(ids dataset.IDs) (samples dataset.Samples, err error) {
	read := func(field int) []string {
		if field < 0 || err != nil {
			return nil
		}
		column, failure := t.text(field)
		err = cmp.Or(failure, column.Err)
		for i, cell := range column.Cells {
			column.Cells[i] = dataset.CleanID(cell)
		}
		return column.Cells
	}
	if samples.FID, samples.IID = read(ids.FID), read(ids.IID); err != nil {
		return samples, err
	}
	if !slices.ContainsFunc(samples.IID, func(id string) bool { return id != "" }) {
		return dataset.Samples{}, nil
	}
	if row := slices.Index(samples.IID, ""); row >= 0 {
		return samples, t.errorAt(ids.IID, row, "expected a sample ID, found an empty cell; if the column does not hold the IDs, use --id-column or --ignore")
	}
	if a, b, found := samples.Repeated(); found {
		return samples, fmt.Errorf("%s, rows %d and %d: sample ID %q is repeated; remove one, or if column %q does not hold the IDs, use --id-column or --ignore",
			t.Path, a+1, b+1, samples.Label(a), t.Fields[ids.IID].Name)
	}
	return samples, nil
}
