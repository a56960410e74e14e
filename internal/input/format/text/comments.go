package text

import (
	"regexp"
	"slices"
	"strings"

	"widesel/internal/input/dataset"
)

// PLINK, QIIME and NumPy start a header with #, so it has to be told from the comments around it.

// qiimeTypes starts the line under a header that says whether each column is numeric or categorical.
const qiimeTypes = "#q2:types"

// headingLabel matches the plain names that start a header, besides those of features and samples.
var headingLabel = regexp.MustCompile(`^(id|fid|chr|chrom|rs|name)$`)

func uncommented(l line) line { return line{strings.TrimLeft(l.text, "# "), l.number} }

// startsHeader reports whether a cell is one of the usual names for a first column.
func startsHeader(cell string) bool {
	plain := dataset.BareName(cell)
	return headingLabel.MatchString(plain) || featureLabel.MatchString(plain) || dataset.NamesSamples(cell)
}

// findCommentedHeader returns the place of the header in the run of comments that head starts with, or -1 if it is not there.
// It has a cell for each column. A usual first name decides; otherwise it is the last such line, if a row follows.
func (t *table) findCommentedHeader(head []line, width int) int {
	end := slices.IndexFunc(head, func(l line) bool { return !isComment(l) })
	if end < 0 {
		return -1
	}
	next := t.shapeOf(head[end])
	if dataset.IsIDName(next.first) {
		return -1
	}
	hasValues := next.numbers+next.gaps > 0 && next.first != ""
	isRow := hasValues || t.recursBelow(head[end:])
	best := -1
	for at, l := range slices.Backward(head[:end]) {
		first, bare := t.shapeOf(l).first, t.shapeOf(uncommented(l))
		// Any sentence has cells, where spaces part them.
		isProse := strings.HasPrefix(l.text, "# ") && (t.sep == blanks || strings.Contains(l.text, string(t.sep)+" ") || width == 1)
		switch {
		case bare.width < width, strings.EqualFold(first, qiimeTypes):
		case dataset.IsIDName(first) && (at == end-1 || !isProse):
			return at
		case bare.width > width:
		case !isProse && startsHeader(bare.first) && (isRow || !startsHeader(next.first) && next.first != ""):
			return at
		case best < 0 && (hasValues && at == end-1 || isRow && !isProse):
			best = at
		}
	}
	return best
}

// recursBelow reports whether the first of some lines has a cell that recurs in its column, as a level does and a name does not.
func (t *table) recursBelow(lines []line) bool {
	const columns = 20
	leading := func(l line) (cells []string) {
		c := cursor{rest: l.text, sep: t.sep}
		for cell, ok := c.next(); ok && len(cells) < columns; cell, ok = c.next() {
			cells = append(cells, cell)
		}
		return cells
	}
	first := leading(lines[0])
	for _, l := range lines[1:] {
		cells := leading(l)
		if slices.Equal(cells, first) { // a header that is repeated
			return false
		}
		for j, cell := range cells[:min(len(cells), len(first))] {
			if cell != "" && cell == first[j] {
				return true
			}
		}
	}
	return false
}

// skipNotes passes over the comments between the header and the first row, such as a line of units. An ID may start
// with #, so one that has a row's width is a row, unless it lacks the numbers that the next has.
func (t *table) skipNotes() {
	end := slices.IndexFunc(t.ahead, func(l line) bool { return !isComment(l) })
	if end <= 0 {
		return
	}
	hasNumbers := t.shapeOf(t.ahead[end]).numbers > 0
	rows := slices.DeleteFunc(slices.Clone(t.ahead[:end]), func(l line) bool {
		s := t.shapeOf(l)
		if strings.EqualFold(s.first, qiimeTypes) {
			t.types = splitCells(nil, strings.ToLower(l.text), t.sep)
		}
		return strings.HasPrefix(s.first, "#q2:") || t.isRemark(l) || hasNumbers && s.numbers == 0 && s.width > 1+s.gaps
	})
	t.ahead = append(rows, t.ahead[end:]...)
}

// isRemark reports whether a line among the rows is a comment, and not the row of an ID that starts with #.
func (t *table) isRemark(l line) bool {
	return isComment(l) && (strings.HasPrefix(l.text, "# ") || countCells(l.text, t.sep) < max(2, len(t.names)))
}
