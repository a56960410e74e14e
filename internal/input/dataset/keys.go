package dataset

import (
	"math"
	"slices"
	"strconv"

	"widesel/internal/engine/store"
)

// Claim is how strongly a file says that a column names its samples.
type Claim uint8

// The claims, strongest first.
const (
	Declared Claim = iota // by the format, by the name IID or by --id-column
	Likely                // by its name or its place
	Possible              // its values differ, and that is all
	Weak                  // row numbers or family IDs, which two files may share by accident
)

// Key is one way to name a file's samples.
type Key struct {
	// Column is the column's name. It is "IID" for a format that has no columns.
	Column string
	Claim  Claim
	// Parsed marks a column that was read as numbers, in which 007 has become 7.
	Parsed bool
	Samples
}

// Describe names the key's column in a message.
func (k Key) Describe() string {
	if k.Column == "" {
		return "the unnamed column"
	}
	return "column " + strconv.Quote(k.Column)
}

// AllNumbers reports whether the IDs are whole numbers.
func (k Key) AllNumbers() bool { return allWhole(k.IID) }

// asNumbers writes the IDs that are numbers as those of a Parsed key are written.
func (k Key) asNumbers() Key {
	k.IID = slices.Clone(k.IID)
	for i, id := range k.IID {
		k.IID[i] = PlainNumber(id)
	}
	return k
}

// PlainNumber gives one spelling to 007, 7.0 and 7e+00. Any other cell stays as it is.
func PlainNumber(cell string) string {
	if x, ok := ParseNumber(cell, '.'); ok && math.Abs(x) < 1e15 {
		return FormatNumber(x)
	}
	return cell
}

// keyProbe is how many cells show whether a column with a plain name may hold IDs.
const keyProbe = 200

// KeyOf returns a column as a key, unless its values could not be IDs.
func KeyOf(name string, cells []string) (Key, bool) {
	kind := kindOfName(name)
	if kind == plainName && (!varied(cells[:min(len(cells), keyProbe)]) || len(cells) < 5) || len(cells) == 0 {
		return Key{}, false
	}
	key := Key{Column: name, Claim: Possible, Samples: Samples{IID: cleanIDs(cells)}}
	if kind != plainName {
		key.Claim = claimOf(name, key.IID)
	}
	return key, true
}

// claimOf returns the claim of a column that its name or its place has put forward.
func claimOf(name string, ids []string) Claim {
	switch kind := kindOfName(name); {
	case kind == familyName, familyWords.MatchString(BareName(name)):
		return Weak
	case kind == counterName && allWhole(ids), kind == plainName && CountsRows(ids):
		return Weak
	}
	return Likely
}

func cleanIDs(cells []string) []string {
	ids := make([]string, len(cells))
	for i, cell := range cells {
		ids[i] = CleanID(cell)
	}
	return ids
}

func isFraction(cell string) bool {
	x, ok := ParseNumber(cell, '.')
	return ok && x != math.Trunc(x) && !math.IsNaN(x)
}

// varied reports whether no cell is a fraction, and nine in ten differ.
func varied(cells []string) bool {
	return !slices.ContainsFunc(cells, isFraction) && 10*countDistinct(cells) >= 9*len(cells)
}

// CouldName reports whether every cell is filled and differs from the others, and none is a fraction.
func CouldName(cells []string) bool {
	return len(cells) > 0 && !slices.ContainsFunc(cells, isFraction) && countDistinct(cells) == len(cells)
}

// countDistinct leaves out missing values.
func countDistinct(cells []string) int {
	seen := make(map[string]bool, len(cells))
	for _, cell := range cells {
		if !(Missing{}).Word(cell) {
			seen[cell] = true
		}
	}
	return len(seen)
}

func allWhole(ids []string) bool {
	return !slices.ContainsFunc(ids, func(id string) bool {
		x, ok := ParseNumber(id, '.')
		return id != "" && (!ok || x != math.Trunc(x))
	})
}

// CountsRows reports whether the IDs are 1, 2, 3 or 0, 1, 2 and so on.
func CountsRows(ids []string) bool {
	if len(ids) == 0 || ids[0] != "0" && ids[0] != "1" {
		return false
	}
	first := int(ids[0][0] - '0')
	for i, id := range ids {
		if id != strconv.Itoa(first+i) {
			return false
		}
	}
	return true
}

// Naming says where a Set's Samples came from. The zero value is for a format that defines them.
type Naming struct {
	// InTable is set if they are a table's Column.
	InTable bool
	Column  string
	Claim   Claim
	// RowNames are the row numbers that R or pandas wrote, if another column names the samples.
	RowNames []string
	// Given reports that the user named the column, so that no other is considered.
	Given bool
}

// Side returns the set as one of two files to pair. The arguments are those of keys.
func (s *Set) Side(path string, shared, otherRoles []string) Side {
	return Side{Path: path, Keys: s.keys(shared, otherRoles), Rows: s.Matrix.Samples, Given: s.Naming.Given}
}

// keys returns the ways to name the set's samples, its own first. Of the columns of numbers it considers the first
// few, and those whose names are shared with another file. A column with another role is no key.
func (s *Set) keys(shared, otherRoles []string) []Key {
	var keys []Key
	if own := (Key{Column: "IID", Claim: Declared, Samples: s.Samples}); own.IID != nil {
		if s.Naming.InTable {
			own.Column, own.Claim = s.Naming.Column, s.Naming.Claim
		}
		keys = append(keys, own)
		// A format's own IDs stand, unless they may be the row numbers of a table that was converted.
		if s.Naming.Given || !s.Naming.InTable && (own.FID != nil || !CountsRows(own.IID)) {
			return keys
		}
	}
	if s.Naming.RowNames != nil {
		keys = append(keys, Key{Claim: Weak, Samples: Samples{IID: s.Naming.RowNames}})
	}
	for k, c := range slices.Concat(s.Text, s.numbersNamed(shared)) {
		if key, ok := KeyOf(c.Name, c.Cells); ok && !HasName(otherRoles, c.Name) {
			key.Parsed = k >= len(s.Text)
			keys = append(keys, key)
		}
	}
	return keys
}

// leading is how many of a table's first columns are where IDs are usually put.
const leading = 3

// numbersNamed returns as text the first few columns of numbers, and those with one of some names.
func (s *Set) numbersNamed(names []string) (columns []TextColumn) {
	const most = 64
	wanted := map[string]bool{}
	for _, name := range names {
		wanted[name] = true
	}
	id := IDFunc(s.Features)
	for j, column := range s.Matrix.Columns {
		if column.Kind() != store.Packed && len(columns) < most && (j < leading || wanted[id(j)]) {
			columns = append(columns, s.AsText(j))
		}
	}
	return columns
}

// AsText turns the j-th column of numbers back into cells.
func (s *Set) AsText(j int) TextColumn {
	values := make([]float64, s.Matrix.Samples)
	s.Matrix.Columns[j].Values(values)
	cells := make([]string, len(values))
	for i, x := range values {
		cells[i] = FormatNumber(x)
	}
	return TextColumn{Name: s.Features.At(j).ID, Cells: cells}
}

// HasName reports whether some names have one that is alike.
func HasName(names []string, name string) bool {
	return slices.ContainsFunc(names, func(other string) bool { return AlikeNames(other, name) })
}
