package grm

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"widesel/internal/input/dataset"
)

// A square matrix of text has no fixed ending. GEMMA and EMMAX write only its numbers. GAPIT and TASSEL start each row
// with the sample's name, and R and pandas add a header.

// outline is what a first reading shows of such a file.
type outline struct {
	// first is the first line, and starts has the first fields of each line, which may be names.
	first  []string
	starts [][]string
	// width is the number of fields of the last line.
	width int
}

// mostNames is how many fields may start a row: an FID and an IID.
const mostNames = 2

// eachRow is eachLine without comments, empty rows or quotes. Commas or semicolons may separate the fields too.
func (f *file) eachRow(use func(fields []string) error) error {
	return f.eachLine(f.path, func(_ int, fields []string) error {
		if strings.HasPrefix(fields[0], "##") {
			return nil
		}
		if isSeparated(fields[len(fields)-1]) || isSeparated(fields[max(0, len(fields)-2)]) {
			line := strings.Join(fields, " ")
			if fields = strings.Split(line, ";"); len(fields) == 1 {
				fields = strings.Split(line, ",")
			}
		}
		for j, field := range fields {
			fields[j] = dataset.CleanID(field)
		}
		for len(fields) > 0 && fields[len(fields)-1] == "" {
			fields = fields[:len(fields)-1]
		}
		if len(fields) == 0 {
			return nil
		}
		return use(fields)
	})
}

// isSeparated reports whether text has a comma or semicolon, other than a decimal comma.
func isSeparated(text string) bool {
	return strings.ContainsAny(text, ",;") && (strings.HasSuffix(text, ",") || !isNumber(strings.Replace(text, ",", ".", 1)))
}

func isNumber(field string) bool {
	_, err := parseValue(field)
	return err == nil
}

// isRelationship reports whether a field is a fraction too small to be a sample's name.
func isRelationship(field string) bool {
	value, err := strconv.ParseFloat(field, 64)
	return err == nil && value != 0 && math.Abs(value) < 1
}

func (f *file) outline() (o outline, err error) {
	ids := func(fields []string) (names []string) {
		for _, field := range fields {
			names = append(names, id(field))
		}
		return names
	}
	err = f.eachRow(func(fields []string) error {
		if o.first == nil {
			o.first = ids(fields)
		}
		o.starts, o.width = append(o.starts, ids(fields[:min(len(fields), mostNames)])), len(fields)
		if len(o.starts) > max(len(o.first), o.width)+1 {
			return notSquare("it has more lines than a line has fields")
		}
		return nil
	})
	return o, err
}

func notSquare(why string) error {
	return fmt.Errorf("this is not a relationship matrix that widesel reads, as %s; give a square matrix of text, or a file that ends in %s", why, endings)
}

// hasHeader reports whether the first line is no row of the matrix. Names that are numbers show by the shape, or by
// starting the rows too.
func (o outline) hasHeader() bool {
	last := o.first[len(o.first)-1]
	return len(o.first) != o.width || len(o.starts) > o.width || !isNumber(last) ||
		len(o.starts) == o.width && !isNumber(o.first[0])
}

// samples returns the names of the n samples, or none if the file has only those that R and pandas make up.
func (o outline) samples(n int) (s dataset.Samples) {
	var header []string
	if len(o.starts) > n && len(o.first) >= n {
		header = o.first[len(o.first)-n:]
	}
	names := o.width - n
	for _, start := range o.starts[len(o.starts)-n:] {
		if names == mostNames {
			s.FID = append(s.FID, start[0])
		}
		if names > 0 {
			s.IID = append(s.IID, start[names-1])
		}
	}
	switch {
	case counts(header, "V", 1) && (names == 0 || counts(s.IID, "", 1)), counts(header, "", 0) && (names == 0 || counts(s.IID, "", 0)):
		return dataset.Samples{}
	case names == 0, header != nil && counts(s.IID, "", 1) && !counts(header, "X", 1):
		return dataset.Samples{IID: header}
	}
	return s
}

// counts reports whether the names are consecutive numbers after a prefix.
func counts(names []string, prefix string, first int) bool {
	return names != nil && slices.Equal(names, numbered(len(names), prefix, first))
}

func numbered(n int, prefix string, first int) []string {
	names := make([]string, n)
	for i := range names {
		names[i] = prefix + strconv.Itoa(first+i)
	}
	return names
}

func (f *file) readSquare(m *Matrix) error {
	o, err := f.outline()
	if err != nil {
		return err
	}
	skipped := 0
	if len(o.starts) > 0 && o.hasHeader() {
		skipped = 1
	}
	n := len(o.starts) - skipped
	if n < 2 || o.width < n || o.width > n+mostNames {
		return fmt.Errorf("%s: %w", f.path, notSquare(fmt.Sprintf("it has %d lines, and the last has %d fields", len(o.starts), o.width)))
	}
	if err := f.nameSamples(m, o.samples(n), n); err != nil {
		return err
	}
	r, err := f.newRows(m, true)
	if err != nil {
		return err
	}
	return f.eachRow(func(fields []string) error {
		if skipped--; skipped >= 0 {
			return nil
		}
		if len(fields) != o.width || r.done == n {
			return fmt.Errorf("it has %d fields, and the last line has %d; make or copy the file again", len(fields), o.width)
		}
		return cmp.Or(r.addText(fields[o.width-n:]), r.checkDiagonal())
	})
}

// nameSamples gives the matrix the names of its list of samples, or else its own, or else the numbers of its rows.
func (f *file) nameSamples(m *Matrix, own dataset.Samples, n int) error {
	switch listed := len(m.Samples.IID); {
	case listed == n:
	case listed > 0:
		return fmt.Errorf("%s has %d rows, but %s names %d samples: they are from different runs", f.path, n, f.idPath, listed)
	case own.IID == nil:
		m.Samples.IID, m.Unnamed = numbered(n, "row ", 1), true
	default:
		if slices.ContainsFunc(own.IID, isRelationship) {
			return fmt.Errorf("%s has %d rows and more columns of relationships, so it seems truncated; copy it again", f.path, n)
		}
		if first, second, found := own.Repeated(); found {
			return fmt.Errorf("%s: rows %d and %d both start with %q; give each sample an ID of its own, or if the file is truncated, copy it again",
				f.path, first+1, second+1, own.Label(first))
		}
		m.Samples = own
	}
	return nil
}

// checkDiagonal refuses the latest row if it is one of distances.
func (r *rows) checkDiagonal() error {
	if i := r.done - 1; i >= 0 && r.Lower[i*(i+1)/2+i] == 0 {
		return fmt.Errorf("%q has the value 0 with itself, as in a matrix of distances; give relationships or kinships", r.Samples.Label(i))
	}
	return nil
}
