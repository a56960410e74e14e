package dataset

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// TableKind says what a table holds, which decides how its ID columns are found.
type TableKind uint8

// The kinds of table.
const (
	DataTable      TableKind = iota // a DATA file with samples in rows
	PhenotypeTable                  // a phenotype or covariate file
)

// IDs gives the positions of a table's ID columns.
type IDs struct {
	FID, IID int // -1 if there is none
	// Unused holds further columns of IDs, such as the row numbers that R and pandas write. They are not data.
	Unused []int
	// Others have names such as patient_id. Until [IDs.Settle] has seen their values, they may prove to be data.
	Others []int
	Naming Naming
}

// Has reports whether column j holds IDs.
func (ids IDs) Has(j int) bool {
	return j == ids.FID || j == ids.IID || slices.Contains(ids.Unused, j) || slices.Contains(ids.Others, j)
}

// IDColumns finds the ID columns among a table's column names. It takes the first of these that applies:
//
//   - the column named by opt.IDColumn;
//   - FID and IID, or IID alone, in any case and with or without #;
//   - in a PhenotypeTable, the first column, if it has a name;
//   - a column named id, sample or sample_id;
//   - a first column that is unnamed, or text as firstIsText says.
//
// A column in opt.NotIDs is passed over by the last three. [IDs.Settle] may find a better column by its values,
// and [Agree] by those of another file.
func IDColumns(kind TableKind, names []string, firstIsText bool, opt Options) IDs {
	ids := IDs{FID: -1, IID: -1, Naming: Naming{InTable: true, Claim: Likely}}
	if len(names) == 0 {
		return ids
	}
	free := func(j int) bool { return !HasName(opt.NotIDs, names[j]) }
	isFeature := func(name string) bool { return kind == DataTable && opt.KnownFeature != nil && opt.KnownFeature(name) }
	fid, iid, named, index := -1, -1, -1, -1
	for j, name := range slices.Backward(names) {
		switch name = strings.TrimPrefix(name, "#"); {
		case strings.EqualFold(name, "FID"):
			fid = j
		case strings.EqualFold(name, "IID"):
			iid = j
		case IsIDName(name) && free(j):
			named = j
		case j == 0 && (name == "" || name == "Unnamed: 0"), name == "__index_level_0__":
			index = j
		}
	}
	given := -1
	if opt.IDColumn != "" {
		given = FindName(names, opt.IDColumn)
	}
	switch {
	case given >= 0:
		ids.IID, ids.Naming.Claim, ids.Naming.Given = given, Declared, true
	case iid >= 0:
		ids.FID, ids.IID, ids.Naming.Claim = fid, iid, Declared
	case kind == PhenotypeTable && index != 0 && free(0):
		ids.IID = 0
	case named >= 0:
		ids.IID = named
	case index >= 0:
		ids.IID = index
	case firstIsText && free(0):
		ids.IID = 0
	}
	for _, j := range []int{fid, iid, index} {
		if j >= 0 && !ids.Has(j) {
			ids.Unused = append(ids.Unused, j)
		}
	}
	for j, name := range names {
		if (name != "" && SuggestsIDs(name) || iid >= 0 && j < 6 && isPlinkID(name)) && free(j) && !ids.Has(j) && !isFeature(name) {
			ids.Others = append(ids.Others, j)
		}
	}
	return ids
}

// isPlinkID reports whether a name is one of those that PLINK puts beside IID, for a sample's source and parents.
func isPlinkID(name string) bool { return name == "SID" || name == "PAT" || name == "MAT" }

// Settle judges the Others by their values, which cells gives. One of them takes the place of row numbers, of family
// IDs, and of a column that repeats itself.
//
// One opt.IDColumn serves every file of a run, so a table without it gets a warning if it has other IDs, and an
// error if it has none.
func (ids *IDs) Settle(path string, names []string, cells func(j int) []string, opt Options) error {
	var better []int
	ids.Others = slices.DeleteFunc(ids.Others, func(j int) bool {
		kind, values := kindOfName(names[j]), cleanIDs(cells(j))
		unique := CouldName(values)
		amongFeatures := j >= leading && MayBeData(names[j], values)
		if unique && kind != plainName && claimOf(names[j], values) == Likely && !amongFeatures {
			better = append(better, j)
		}
		// Measurements are data whatever their name, and so is a batch_id that several samples share.
		return slices.ContainsFunc(values, isFraction) || !unique && (kind == otherIDName || kind == counterName)
	})
	var own []string
	if ids.IID >= 0 && ids.Naming.Claim != Declared {
		own = cleanIDs(cells(ids.IID))
		ids.Naming.Claim = claimOf(names[ids.IID], own)
	}
	if len(better) > 0 && ids.Naming.Claim != Declared && (ids.Naming.Claim == Weak || countDistinct(own) < len(own) || own == nil) {
		ids.replace(better[0], names, own)
	}
	if ids.IID >= 0 {
		ids.Naming.Column = names[ids.IID]
	}
	if opt.IDColumn == "" || ids.Naming.Given {
		return nil
	}
	absent := fmt.Sprintf("%s has no column %q (--id-column)%s", path, opt.IDColumn, Suggest(slices.Values(names), opt.IDColumn))
	if ids.IID < 0 {
		return errors.New(absent)
	}
	if opt.Warn != nil {
		opt.Warn(absent + "; its sample IDs are found as without that flag")
	}
	return nil
}

// replace makes column j the IID. The one before, whose values are own, becomes data unless it holds IDs of some kind.
func (ids *IDs) replace(j int, names, own []string) {
	switch old := ids.IID; {
	case old < 0:
	case kindOfName(names[old]) == counterName:
		ids.Unused, ids.Naming.RowNames = append(ids.Unused, old), own
	case ids.Naming.Claim == Weak || SuggestsIDs(names[old]):
		ids.Others = append(ids.Others, old)
	}
	ids.Others = slices.DeleteFunc(ids.Others, func(other int) bool { return other == j })
	ids.IID, ids.Naming.Claim = j, Likely
}

// CleanID drops the spaces and the pair of quotes around an ID.
func CleanID(id string) string {
	id = strings.TrimSpace(id)
	if n := len(id); n >= 2 && (id[0] == '"' || id[0] == '\'') && id[n-1] == id[0] {
		return strings.TrimSpace(id[1 : n-1])
	}
	return id
}

// Repeated returns the rows of the first sample that is named twice, with its FID if there are any.
func (s Samples) Repeated() (first, second int, found bool) {
	seen := make(map[[2]string]int, len(s.IID))
	for i, iid := range s.IID {
		key := [2]string{1: iid}
		if s.FID != nil {
			key[0] = s.FID[i]
		}
		if at, ok := seen[key]; ok {
			return at, i, true
		}
		seen[key] = i
	}
	return 0, 0, false
}

// Label returns the i-th sample's name as a message shows it.
func (s Samples) Label(i int) string {
	if s.FID != nil {
		return s.FID[i] + " " + s.IID[i]
	}
	return s.IID[i]
}
