package study

import (
	"context"
	"fmt"
	"slices"

	"widesel/internal/input/dataset"
	"widesel/internal/input/source"
)

// table is a phenotype or covariate file.
type table struct {
	*dataset.Table
	// stem starts the names of the columns if the file has no header, as in PHENO1.
	stem  string
	names []string
	size  int
	ids   dataset.IDs
	// notData are further columns that are no trait or covariate unless the user names them.
	notData []int
	// unit is the word for the place that Lines gives.
	unit string
	rows []int32 // the table's row for each sample of DATA, or -1
	// laterRows has the further rows of the samples that have several, which are visits. It is nil if none has.
	laterRows map[int32][]int32
	// labelled is set if R or Python gave the labels of its rows.
	labelled bool
}

func readTable(ctx context.Context, path, stem string, opt dataset.Options) (*table, error) {
	content, err := source.ReadTable(ctx, path, opt)
	if err != nil {
		return nil, err
	}
	t := &table{Table: content, stem: stem, unit: "line"}
	t.measure()
	t.readOxford()
	return t, nil
}

// measure sets the names and size from the columns.
func (t *table) measure() {
	t.names, t.size = nil, 0
	for _, c := range t.Columns {
		t.names = append(t.names, c.Name)
		t.size = max(t.size, len(c.Cells))
	}
}

func (t *table) cells(j int) []string { return t.Columns[j].Cells }

// findIDs finds the columns that name the samples, as far as the table alone shows them.
func (t *table) findIDs(opt dataset.Options) error {
	t.ids = dataset.IDColumns(dataset.PhenotypeTable, t.names, false, opt)
	for _, j := range []int{t.ids.FID, t.ids.IID} {
		if j >= 0 && t.cells(j) == nil {
			return t.Columns[j].Err
		}
	}
	return t.ids.Settle(t.Path, t.names, t.cells, opt)
}

// findFamilies takes two leading columns for FID and IID, whatever their names, if together they name samples of DATA.
func (t *table) findFamilies(data dataset.Samples, otherRoles []string) {
	if data.FID == nil || t.ids.Naming.Claim == dataset.Declared {
		return
	}
	for j := 0; j < 2 && j+2 < len(t.names); j++ {
		hasRole := dataset.HasName(otherRoles, t.names[j]) || dataset.HasName(otherRoles, t.names[j+1])
		if hasRole || !namesFamilies(data, t.idCells(j), t.idCells(j+1)) {
			continue
		}
		t.ids.Unused = append(t.ids.Unused, j, j+1)
		if j > 0 && t.ids.IID == 0 && t.ids.Naming.Claim == dataset.Weak {
			t.ids.Unused = append(t.ids.Unused, 0)
		}
		t.ids.FID, t.ids.IID = j, j+1
		t.ids.Naming = dataset.Naming{InTable: true, Column: t.names[j+1], Claim: dataset.Declared}
		return
	}
}

// namesFamilies reports whether nine in ten of the rows with one of the data's FIDs also have an IID of that family.
func namesFamilies(data dataset.Samples, fids, iids []string) bool {
	families, members := map[string]bool{}, map[[2]string]bool{}
	for i, fid := range data.FID {
		families[fid], members[[2]string{fid, data.IID[i]}] = true, true
	}
	related, found := 0, map[[2]string]bool{}
	for i, fid := range fids {
		if families[fid] {
			related++
		}
		if pair := [2]string{fid, iids[i]}; members[pair] {
			found[pair] = true
		}
	}
	// A table may have relatives who are not in the data, but then it has nearly all who are.
	return len(found) >= minSamples && 10*len(found) >= 9*min(related, len(data.IID))
}

func (t *table) idCells(j int) []string {
	if j < 0 {
		return nil
	}
	ids := make([]string, t.size)
	for i, cell := range t.cells(j) {
		ids[i] = dataset.CleanID(cell)
	}
	return ids
}

// side returns the ways to name the table's samples, its own first. A column with another role is not one.
func (t *table) side(otherRoles []string) dataset.Side {
	side, naming := dataset.Side{Path: t.Path, Rows: t.size, Given: t.ids.Naming.Given}, t.ids.Naming
	family := t.ids.FID
	if k := slices.IndexFunc(t.ids.Others, func(j int) bool { return dataset.IsFamilyName(t.names[j]) }); family < 0 && k >= 0 {
		family = t.ids.Others[k]
	}
	if t.ids.IID >= 0 {
		samples := dataset.Samples{FID: t.idCells(family), IID: t.idCells(t.ids.IID)}
		side.Keys = append(side.Keys, dataset.Key{Column: naming.Column, Claim: naming.Claim, Samples: samples})
	}
	for j, name := range t.names {
		if naming.Given || dataset.HasName(otherRoles, name) || j == t.ids.IID || j == t.ids.FID || slices.Contains(t.notData, j) {
			continue
		}
		if key, ok := dataset.KeyOf(name, t.cells(j)); ok {
			side.Keys = append(side.Keys, key)
		}
	}
	return side
}

// knownIDs returns the names that the table's samples may have in the header of a DATA file.
func (t *table) knownIDs(opt dataset.Options) (known []string) {
	opt.Warn = nil
	if t.names[0] == rowColumn || t.findIDs(opt) != nil {
		return nil // An error is reported when the table is matched.
	}
	for k, key := range t.side(opt.NotIDs).Keys {
		if k > 0 && key.Claim != dataset.Likely && key.AllNumbers() {
			continue
		}
		known = append(known, key.IID...)
		for i, fid := range key.FID {
			known = append(known, fid+"_"+key.IID[i])
		}
	}
	if t.lacksHeader(func(string) bool { return false }) && len(t.names) > 2 {
		known = append(known, t.idCells(1)...)
	}
	return known
}

// position returns the word for a place in the file, and the number of a row's place.
func (t *table) position(row int) (unit string, number int) {
	if t.Lines == nil {
		return "row", row + 1
	}
	return t.unit, t.Lines[row]
}

func (t *table) repeated(a, b int, id string) error {
	unit, first := t.position(a)
	_, second := t.position(b)
	return fmt.Errorf("%s, %ss %d and %d: sample ID %q is repeated; keep one row a sample, or if column %q "+
		"does not hold the IDs, use --id-column. If the rows are a person's visits, fit them with --group %[6]s", t.Path, unit, first, second, id, t.names[t.ids.IID])
}
