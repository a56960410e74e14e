package dataset

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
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
}

// Has reports whether column j holds IDs.
func (ids IDs) Has(j int) bool {
	return j == ids.FID || j == ids.IID || slices.Contains(ids.Unused, j)
}

// IDColumns finds the ID columns among a table's column names. It takes the first of these that applies:
//
//   - the column named by opt.IDColumn;
//   - FID and IID, or IID alone, in any case and with or without #;
//   - in a PhenotypeTable, the first column, if it has a name;
//   - a column named id, sample or sample_id;
//   - a first column that is unnamed, or text as firstIsText says.
//
// A column in opt.NotIDs is passed over by the last three. One opt.IDColumn serves every file of a run,
// so a table without it gets a warning if another rule applies, and an error if none does.
func IDColumns(kind TableKind, path string, names []string, firstIsText bool, opt Options) (IDs, error) {
	ids := IDs{FID: -1, IID: -1}
	if len(names) == 0 {
		return ids, nil
	}
	free := func(j int) bool {
		return !slices.ContainsFunc(opt.NotIDs, func(name string) bool { return strings.EqualFold(name, names[j]) })
	}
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
		ids.IID = given
	case iid >= 0:
		ids.FID, ids.IID = fid, iid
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
	if opt.IDColumn != "" && given < 0 {
		absent := fmt.Sprintf("%s has no column %q (--id-column)%s", path, opt.IDColumn, Suggest(slices.Values(names), opt.IDColumn))
		if ids.IID < 0 {
			return ids, errors.New(absent)
		}
		if opt.Warn != nil {
			opt.Warn(fmt.Sprintf("%s; its sample IDs are taken from column %q", absent, names[ids.IID]))
		}
	}
	return ids, nil
}

// IsIDName reports whether name is one that marks a column of sample IDs.
func IsIDName(name string) bool {
	name = strings.TrimPrefix(name, "#")
	for _, known := range [...]string{"IID", "FID", "id", "sample", "sample_id"} {
		if len(name) == len(known) && strings.EqualFold(name, known) {
			return true
		}
	}
	return false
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

// Missing recognises missing values. The zero value knows the usual words.
type Missing struct {
	codes  []string
	values []float64 // of the codes that are numbers
}

// NewMissing returns a Missing that also knows codes, the values of --missing.
func NewMissing(codes ...string) Missing {
	var m Missing
	for _, code := range codes {
		if code = strings.TrimSpace(code); code == "" {
			continue
		}
		m.codes = append(m.codes, code)
		if value, err := strconv.ParseFloat(code, 64); err == nil {
			m.values = append(m.values, value)
		}
	}
	return m
}

// Word reports whether a cell without surrounding spaces is empty, a further code, or one of NA, NaN,
// N/A, null, None, . and #N/A, in any case.
func (m Missing) Word(cell string) bool {
	if len(cell) <= 4 {
		for _, word := range [...]string{"", "NA", ".", "NaN", "N/A", "null", "None", "#N/A"} {
			if len(cell) == len(word) && strings.EqualFold(cell, word) {
				return true
			}
		}
	}
	return slices.ContainsFunc(m.codes, func(code string) bool { return strings.EqualFold(cell, code) })
}

// Number reports whether x is NaN or equals a further code, so that -999 also covers -999.0.
func (m Missing) Number(x float64) bool {
	return math.IsNaN(x) || slices.Contains(m.values, x)
}
