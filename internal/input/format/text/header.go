package text

import (
	"math"
	"slices"

	"widesel/internal/input/dataset"
)

// shape describes a line that may be the header.
type shape struct {
	first   string
	width   int // without empty cells at the end
	numbers int
	gaps    int // missing values after the first cell
}

func (t *table) shapeOf(l line) (s shape) {
	c := cursor{rest: l.text, sep: t.sep}
	for j, empty := 0, 0; ; j++ {
		cell, ok := c.next()
		switch _, isNumber := dataset.ParseNumber(cell, ','); {
		case !ok:
			return s
		case j == 0:
			s.first = cell
			if isNumber {
				s.numbers++
			}
		case cell == "":
			empty++
		case isNumber:
			s.numbers++
		case t.missing.Word(cell):
			s.gaps++
		}
		if cell != "" {
			s.width, s.gaps, empty = j+1, s.gaps+empty, 0
		}
	}
}

// findHeader returns the position in head of the header of a table whose rows have the given width.
func (t *table) findHeader(head []line, width int) int {
	for at, l := range head[:len(head)-1] {
		if isComment(l) {
			if at > 0 && isComment(head[at-1]) {
				continue
			}
			if k := t.findCommentedHeader(head[at:], width); k >= 0 {
				return at + k
			}
			continue
		}
		this, next := t.shapeOf(l), t.shapeOf(head[at+1])
		nextNames := next.numbers+next.gaps == 0 && next.width >= width-1
		aboveNames := nextNames && at+2 < len(head) && !dataset.IsIDName(this.first) &&
			(dataset.IsIDName(next.first) || this.width != next.width && t.shapeOf(head[at+2]).numbers > next.width-this.width)
		if this.width >= width-1 && !aboveNames && (this.width > 1 || !nextNames || width == 1) {
			return at
		}
	}
	return slices.IndexFunc(head, func(l line) bool { return !isComment(l) })
}

// namesAreValues reports whether the header is really a row. Distinct whole numbers may be names.
func (t *table) namesAreValues() bool {
	if len(t.names) < 2 || t.names[0] == "" && t.names[1] == "0" || dataset.IsIDName(t.names[0]) {
		return false
	}
	seen, values := map[float64]bool{}, false
	for _, name := range t.names[1:] {
		x, kind := t.value(name)
		if kind == textCell {
			return false
		}
		values = values || seen[x] || x != math.Trunc(x) || x < 0
		seen[x] = true
	}
	// Names that start with a number count up from 0, as pandas writes them.
	if x, kind := t.value(t.names[0]); kind == numberCell && t.names[0] != "" {
		second, _ := t.value(t.names[1])
		values = values || x != 0 || second != 1
	}
	return values
}
