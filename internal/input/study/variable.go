package study

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"widesel/internal/engine/design"
	"widesel/internal/input/dataset"
)

// column is a column that has a role.
type column struct {
	dataset.TextColumn
	table *table // nil for a column of DATA
}

// matrixColumn turns a column of numbers back into cells, so that every source is parsed by one rule.
func matrixColumn(set *dataset.Set, j int, path string) *column {
	values := make([]float64, set.Matrix.Samples)
	set.Matrix.Columns[j].Values(values)
	cells := make([]string, len(values))
	for i, x := range values {
		cells[i] = dataset.FormatNumber(x)
	}
	return &column{TextColumn: dataset.TextColumn{Name: set.Features.At(j).ID, Cells: cells, Source: path}}
}

// cell returns the cell of a sample of DATA. ok is false if the column's file does not have the sample.
func (c *column) cell(sample int32) (cell string, ok bool) {
	if c.table != nil {
		if sample = c.table.rows[sample]; sample < 0 {
			return "", false
		}
	}
	return strings.TrimSpace(c.Cells[sample]), true
}

// unexpected describes a sample's cell that is not what its role needs.
func (c *column) unexpected(sample int32, expected string) error {
	unit, number := "sample", int(sample)+1
	if c.table != nil {
		unit, number = c.table.position(int(c.table.rows[sample]))
	}
	cell, _ := c.cell(sample)
	return fmt.Errorf("%s, %s %d, column %q: expected %s, found %.60q", c.Source, unit, number, c.Name, expected, cell)
}

// variable is a parsed column, with one entry for each sample of DATA. How it is coded is judged from
// all of them, so that a sample list cannot change the meaning of a value.
type variable struct {
	*column
	values []float64 // NaN unless the cell is a finite number
	words  []string  // empty unless the cell is text
}

// plinkMissing is PLINK's code for a missing value.
const plinkMissing = -9

func (s *Study) parse(c *column) (*variable, error) {
	if c.Cells == nil {
		return nil, cmp.Or(c.Err, fmt.Errorf("%s: column %q has no values", c.Source, c.Name))
	}
	n := s.Set.Matrix.Samples
	v := &variable{c, slices.Repeat([]float64{math.NaN()}, n), make([]string, n)}
	var blank, nines, low int
	for i := range int32(n) {
		cell, ok := c.cell(i)
		switch x, isNumber := dataset.ParseNumber(cell, '.'); {
		case !ok:
		case s.missing.Word(cell) || isNumber && s.missing.Number(x):
			blank++
		case !isNumber || math.IsInf(x, 0):
			v.words[i] = dataset.Canonical(cell)
		default:
			if v.values[i] = x; x == plinkMissing {
				nines++
			} else if x <= plinkMissing+1 {
				low++
			}
		}
	}
	switch {
	case nines > 0 && low > 0:
		s.warnf("%s: -9 is taken as a number in column %q (%d times), as it has other values of -8 or less; "+
			"if it means a missing value, use --missing -9", c.Source, c.Name, nines)
	case nines > 0:
		v.replace(plinkMissing, math.NaN())
		s.logf("%s: %d values of -9 are taken as missing", c.Name, nines)
	}
	if blank > 0 {
		s.logf("%s: %d values are missing", c.Name, blank)
	}
	return v, nil
}

func (v *variable) replace(old, by float64) {
	for i, x := range v.values {
		if x == old {
			v.values[i] = by
		}
	}
}

func (v *variable) has(sample int32) bool {
	return v.words[sample] != "" || !math.IsNaN(v.values[sample])
}

// first returns the first of rows that passes the test, or -1.
func first(rows []int32, test func(sample int32) bool) int32 {
	if i := slices.IndexFunc(rows, test); i >= 0 {
		return rows[i]
	}
	return -1
}

// requireNumbers returns an error for the first of rows that holds text.
func (v *variable) requireNumbers(rows []int32) error {
	i := first(rows, func(i int32) bool { return v.words[i] != "" })
	switch {
	case i < 0:
		return nil
	case v.Err != nil && first(design.Sequence(int(i)), func(k int32) bool { return v.words[k] != "" }) < 0:
		return v.Err // the reader's account of the same cell, which has its line
	}
	return v.unexpected(i, "a finite number or a missing value such as NA")
}

// numbers returns the values of rows.
func (v *variable) numbers(rows []int32) []float64 {
	values := make([]float64, len(rows))
	for k, i := range rows {
		values[k] = v.values[i]
	}
	return values
}

// levels returns the different cells of rows, numbers in order and then words, and the level of each row.
func (v *variable) levels(rows []int32) (names []string, levelOf []int) {
	type level struct {
		word   string
		number float64
	}
	at := func(i int32) level {
		if v.words[i] != "" {
			return level{word: v.words[i]}
		}
		return level{number: v.values[i] + 0} // -0 becomes 0
	}
	index := map[level]int{}
	var sorted []level
	for _, i := range rows {
		if _, seen := index[at(i)]; !seen {
			index[at(i)], sorted = 0, append(sorted, at(i))
		}
	}
	slices.SortFunc(sorted, func(a, b level) int { return cmp.Or(cmp.Compare(a.word, b.word), cmp.Compare(a.number, b.number)) })
	for k, l := range sorted {
		index[l], names = k, append(names, cmp.Or(l.word, dataset.FormatNumber(l.number)))
	}
	levelOf = make([]int, len(rows))
	for k, i := range rows {
		levelOf[k] = index[at(i)]
	}
	return names, levelOf
}
