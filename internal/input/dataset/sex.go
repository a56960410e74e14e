package dataset

import (
	"slices"
	"strings"
)

// SexName names the column that holds the sex which a .fam or .psam gives.
const SexName = "SEX"

// Sex is a sample's, by PLINK's codes.
type Sex uint8

// The codes.
const (
	UnknownSex Sex = iota
	Male
	Female
)

var sexCells = [...]string{UnknownSex: "NA", Male: "1", Female: "2"}

// ParseSex reads a cell of a .fam or .psam. As in PLINK, whatever it does not know is UnknownSex.
func ParseSex(cell string) Sex {
	switch strings.ToLower(cell) {
	case "1", "m", "male":
		return Male
	case "2", "f", "female":
		return Female
	}
	return UnknownSex
}

// AppendSex adds the column SEX, with the cells 1, 2 and NA, unless no sample's sex is known.
func AppendSex(columns []TextColumn, cells []string, source string) []TextColumn {
	column := TextColumn{Name: SexName, Cells: make([]string, len(cells)), Source: source, Implicit: true}
	known := false
	for i, cell := range cells {
		sex := ParseSex(cell)
		column.Cells[i] = sexCells[sex]
		known = known || sex != UnknownSex
	}
	if !known {
		return columns
	}
	return append(columns, column)
}

// IsSex reports whether the column is one that AppendSex made, or a converted file's copy of one.
func (c TextColumn) IsSex() bool {
	isOther := func(cell string) bool { return !slices.Contains(sexCells[:], cell) }
	return c.Implicit && c.Name == SexName && c.Cells != nil && !slices.ContainsFunc(c.Cells, isOther)
}

// Sexes returns the sex of each sample, or nil if the files give none.
func (s *Set) Sexes() []Sex {
	k := slices.IndexFunc(s.Text, TextColumn.IsSex)
	if k < 0 {
		return nil
	}
	sexes := make([]Sex, len(s.Text[k].Cells))
	for i, cell := range s.Text[k].Cells {
		sexes[i] = ParseSex(cell)
	}
	return sexes
}
