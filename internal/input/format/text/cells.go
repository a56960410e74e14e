package text

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"widesel/internal/input/dataset"
)

// blanks is the separator of a table whose cells are parted by any run of spaces and tabs.
const blanks = ' '

// cursor walks over the cells of a line. encoding/csv would copy each line and cannot part cells by blanks.
type cursor struct {
	rest string
	sep  byte
	done bool
}

// next returns the next cell without its quotes and surrounding spaces. At the end, ok is false.
func (c *cursor) next() (cell string, ok bool) {
	s := c.skipBlanks(c.rest)
	if c.done || c.sep == blanks && s == "" {
		return "", false
	}
	if s != "" && s[0] == '"' {
		// A cell with more text after its closing quote is taken as it stands.
		if length := closingQuote(s[1:]); length >= 0 {
			if after := s[length+2:]; strings.TrimSpace(c.take(after)) == "" {
				return strings.TrimSpace(strings.ReplaceAll(s[1:1+length], `""`, `"`)), true
			}
		}
	}
	return strings.TrimSpace(c.take(s)), true
}

func (c *cursor) skipBlanks(s string) string {
	for s != "" && (s[0] == ' ' || s[0] == '\t' && c.sep != '\t') {
		s = s[1:]
	}
	return s
}

// take returns s up to its first separator, and moves the cursor past that.
func (c *cursor) take(s string) string {
	sep, other := c.sep, c.sep
	if sep == blanks {
		other = '\t'
	}
	for i := range len(s) {
		if s[i] == sep || s[i] == other {
			c.rest, c.done = s[i+1:], false
			return s[:i]
		}
	}
	c.rest, c.done = "", true
	return s
}

// splitCells appends the cells of a line to dst.
func splitCells(dst []string, text string, sep byte) []string {
	c := cursor{rest: text, sep: sep}
	for cell, ok := c.next(); ok; cell, ok = c.next() {
		dst = append(dst, cell)
	}
	return dst
}

// cellKind is what a cell holds.
type cellKind uint8

const (
	numberCell    cellKind = iota // a finite number, or NaN for a missing value
	textCell                      // anything else, an infinite value included
	ambiguousCell                 // such as 1.234 among decimal commas
)

// grouped matches a number whose mark may part thousands as well as decimals.
var grouped = regexp.MustCompile(`^-?[1-9][0-9]{0,2}[.,][0-9]{3}$`)

// thousands matches a number whose digits are in groups of three, as a spreadsheet may show it.
var thousands = regexp.MustCompile(`^-?[1-9][0-9]{0,2}([.,'’\p{Zs}][0-9]{3})+([.,][0-9]+)?$`)

// value reads a cell of the table.
func (t *table) value(cell string) (float64, cellKind) {
	x, ok := dataset.ParseNumber(cell, t.point)
	switch {
	case ok && t.missing.Number(x):
		return math.NaN(), numberCell
	case ok && t.point == ',' && strings.Contains(cell, ".") && grouped.MatchString(cell):
		return math.NaN(), ambiguousCell
	case ok && !math.IsInf(x, 0):
		return x, numberCell
	case t.missing.Word(cell):
		return math.NaN(), numberCell
	case !utf8.ValidString(cell):
		return t.value(decode(cell))
	}
	return math.NaN(), textCell
}

func (t *table) isNumber(cell string) bool {
	_, ok := dataset.ParseNumber(cell, t.point)
	return ok
}

func (t *table) hasNumbers(cells []string) bool { return slices.ContainsFunc(cells, t.isNumber) }

// withPoint returns a cell of column j that is kept as text, with a decimal comma turned into a point.
func (t *table) withPoint(lineNumber, j int, cell string) (string, error) {
	if t.point == ',' {
		switch _, kind := t.value(cell); kind {
		case ambiguousCell:
			return "", t.ambiguous(lineNumber, j, cell)
		case numberCell:
			return strings.Replace(cell, ",", ".", 1), nil
		}
	}
	return cell, nil
}

// badCell describes a cell that is not the number that column j should hold.
func (t *table) badCell(lineNumber, j int, cell string) error {
	expected := "a finite number or a missing value such as NA"
	if thousands.MatchString(cell) {
		expected = "a number without thousands separators"
	}
	return fmt.Errorf("%s, line %d, column %q: expected %s, found %.60q%s", t.path, lineNumber, t.names[j], expected, cell, dataset.ExplainCell(cell))
}

func (t *table) ambiguous(lineNumber, j int, cell string) error {
	return fmt.Errorf("%s, line %d, column %q: %q is ambiguous in a file with decimal commas; "+
		"save it with one decimal mark and no thousands separator", t.path, lineNumber, t.names[j], cell)
}

// finishRow checks that a row, of which count cells were taken from c, has one cell a column. Further
// empty cells are a trailing separator.
func (t *table) finishRow(l line, c *cursor, count int) error {
	if count < len(t.names) {
		return t.errorAt(l.number, "expected %d cells, found %d (nothing for column %q); "+
			"the file may be cut short, or a missing value needs to be written as NA", len(t.names), count, t.names[count])
	}
	found := count
	for cell, ok := c.next(); ok; cell, ok = c.next() {
		if count++; cell != "" {
			found = count
		}
	}
	if found > len(t.names) {
		return t.errorAt(l.number, "expected %d cells, found %d; name every column in the header, "+
			"and put quotes around a cell that holds the separator", len(t.names), found)
	}
	return nil
}

// row returns the cells of l, one a column, in the memory of dst.
func (t *table) row(dst []string, l line) ([]string, error) {
	c := cursor{rest: l.text, sep: t.sep}
	for dst = dst[:0]; len(dst) < len(t.names); {
		cell, ok := c.next()
		if !ok {
			break
		}
		dst = append(dst, cell)
	}
	return dst, t.finishRow(l, &c, len(dst))
}
