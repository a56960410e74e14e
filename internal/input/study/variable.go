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

// cell returns the cell of a sample of DATA. ok is false if the column's file does not have the sample.
func (c *column) cell(sample int32) (cell string, ok bool) {
	if c.table != nil {
		if sample = c.table.rows[sample]; sample < 0 {
			return "", false
		}
	}
	return strings.TrimSpace(c.Cells[sample]), true
}

// equals reports whether two columns of tables have the same cell for every sample of DATA.
func (c *column) equals(other *column) bool {
	if c.Cells == nil || other.Cells == nil {
		return false
	}
	for i := range int32(len(c.table.rows)) {
		ours, _ := c.cell(i)
		if theirs, _ := other.cell(i); ours != theirs {
			return false
		}
	}
	return true
}

// unexpected describes a sample's cell that is not what its role needs.
func (c *column) unexpected(sample int32, expected string) error {
	unit, number := "sample", int(sample)+1
	if c.table != nil {
		unit, number = c.table.position(int(c.table.rows[sample]))
	}
	cell, _ := c.cell(sample)
	across := "column"
	if unit == across {
		across = "row"
	}
	return fmt.Errorf("%s, %s %d, %s %q: expected %s, found %.60q", c.Source, unit, number, across, c.Name, expected, cell)
}

// variable is a parsed column, with one entry for each sample of DATA. How it is coded is judged from
// all of them, so that a sample list cannot change the meaning of a value.
type variable struct {
	*column
	values []float64 // NaN unless the cell is a finite number
	words  []string  // empty unless the cell is text
	// hasLevels is set for a covariate that becomes indicators.
	hasLevels bool
}

func (s *Study) parse(c *column) (*variable, error) {
	if c.Cells == nil {
		return nil, cmp.Or(c.Err, fmt.Errorf("%s: column %q has no values", c.Source, c.Name))
	}
	n := s.Set.Matrix.Samples
	v := &variable{column: c, values: slices.Repeat([]float64{math.NaN()}, n), words: make([]string, n)}
	blank := 0
	for i := range int32(n) {
		cell, ok := c.cell(i)
		switch x, isNumber := dataset.ParseNumber(cell, '.'); {
		case !ok:
		case s.missing.Word(cell) || isNumber && s.missing.Number(x):
			blank++
		case !isNumber || math.IsInf(x, 0):
			v.words[i] = dataset.Canonical(cell)
		default:
			v.values[i] = x
		}
	}
	s.judgeCodes(v)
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
	return fmt.Errorf("%w%s", v.unexpected(i, "a finite number or a missing value such as NA"), dataset.ExplainCell(v.words[i]))
}

// numbers returns the values of rows.
func (v *variable) numbers(rows []int32) []float64 {
	values := make([]float64, len(rows))
	for k, i := range rows {
		values[k] = v.values[i]
	}
	return values
}
