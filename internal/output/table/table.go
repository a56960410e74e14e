// Package table writes tab-separated tables that programs and spreadsheets read safely.
// It imports nothing of this module.
package table

import (
	"io"
	"math"
	"strconv"
	"strings"
)

// digits is the precision of numbers in tables. It is enough to check optimality from them at any usual tolerance.
const digits = 12

// Writer writes tab-separated rows. What it writes to must remember errors, as a bufio.Writer does.
type Writer struct {
	w   io.Writer
	row []byte
}

// New writes the header row, if it is given any columns.
func New(w io.Writer, columns ...string) *Writer {
	t := &Writer{w: w}
	for _, name := range columns {
		t.Text(name)
	}
	if len(columns) > 0 {
		t.End()
	}
	return t
}

// Text adds a cell of the user's text, or NA if it is empty.
func (t *Writer) Text(s string) *Writer {
	if s == "" {
		s = "NA"
	}
	if isFormula(s) {
		s = "'" + s
	}
	if strings.ContainsAny(s, "\t\"\r\n") {
		s = quote(s)
	}
	t.row = append(append(t.row, s...), '\t')
	return t
}

func quote(s string) string { return `"` + strings.ReplaceAll(s, `"`, `""`) + `"` }

// ListEntry returns a name as a line of a list for --extract.
func ListEntry(name string) string {
	if strings.ContainsAny(name, "\t\"") || strings.HasPrefix(name, "#") {
		return quote(name)
	}
	return name
}

// isFormula reports whether a spreadsheet would evaluate s. A lone hyphen, which is an allele, and a
// negative number are left alone.
func isFormula(s string) bool {
	s = strings.TrimLeft(s, " \t\r\n")
	if s == "" || !strings.Contains("=+-@", s[:1]) {
		return false
	}
	return s[0] != '-' || strings.Trim(s[1:], "0123456789.") != ""
}

// Int adds a whole number.
func (t *Writer) Int(n int) *Writer {
	t.row = append(strconv.AppendInt(t.row, int64(n), 10), '\t')
	return t
}

// Flag adds 1 or 0.
func (t *Writer) Flag(set bool) *Writer {
	if set {
		return t.Int(1)
	}
	return t.Int(0)
}

// Float adds a number, or NA if it is not finite.
func (t *Writer) Float(x float64) *Writer {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return t.Text("")
	}
	t.row = append(strconv.AppendFloat(t.row, x+0, 'g', digits, 64), '\t') // adding 0 turns −0 into 0
	return t
}

// End finishes the row.
func (t *Writer) End() {
	t.row[len(t.row)-1] = '\n'
	_, _ = t.w.Write(t.row)
	t.row = t.row[:0]
}
