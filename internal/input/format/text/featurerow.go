package text

import (
	"strings"

	"widesel/internal/engine/store"
	"widesel/internal/input/dataset"
)

// featureBatch is what a batch of rows adds to the set.
type featureBatch struct {
	labels  dataset.FeatureList
	columns []store.Column
	text    []dataset.TextColumn
}

// featureParser is one worker's scratch space, for a table with features in rows.
type featureParser struct {
	*table
	columns []int // of the samples
	label   labeller
	opt     *dataset.Options
	arena   store.Arena
	cells   []string // those before the first sample's
	values  []float64
}

func (p *featureParser) parse(b *featureBatch, l line) error {
	if p.values == nil {
		p.cells, p.values = make([]string, p.columns[0]), make([]float64, len(p.columns))
	}
	c := cursor{rest: l.text, sep: p.sep}
	for j := range p.cells {
		var ok bool
		if p.cells[j], ok = c.next(); !ok {
			return p.finishRow(l, &c, j)
		}
	}
	label, err := p.label(l, p.cells)
	if err != nil || !p.opt.Wants(label) {
		return err
	}
	needed := p.opt.Needed == nil || p.opt.Needed(label)
	var words []string
	if needed || !p.holdsOnlyNumbers(c) {
		if words, err = p.parseValues(l, &c, needed); err != nil {
			return err
		}
	}
	var column store.Column
	switch {
	case words != nil:
		text := p.textColumn(label.ID, words, p.values, func(i int) (int, int) { return l.number, p.columns[i] })
		if text.Err != nil && !needed {
			text = dataset.Unread(p.path, label.ID)
		}
		b.text = append(b.text, text)
		return nil
	case needed:
		column = p.arena.Copy(p.values)
	}
	b.labels, b.columns = append(b.labels, label), append(b.columns, column)
	return nil
}

// holdsOnlyNumbers is a quick look at the rest of a row that is not needed. It has the right number of cells, and
// is a feature rather than a trait in words if the first is a number.
func (p *featureParser) holdsOnlyNumbers(c cursor) bool {
	if c.done || countCells(c.rest, p.sep) != len(p.names)-len(p.cells) {
		return false
	}
	cell, _ := c.next()
	_, isNumber := dataset.ParseNumber(cell, p.point)
	return isNumber && !strings.EqualFold(cell, "NaN")
}

// parseValues fills p.values from the rest of a row. It returns the samples' cells of text, or nil if there is none.
func (p *featureParser) parseValues(l line, c *cursor, needed bool) (words []string, err error) {
	j, i := len(p.cells), 0
	for ; j < len(p.names); j++ {
		isSample := i < len(p.columns) && p.columns[i] == j
		if s := c.rest; isSample && len(s) > 1 && s[1] == p.sep && s[0]-'0' <= 9 && !p.missing.Number(float64(s[0]-'0')) {
			p.values[i], c.rest = float64(s[0]-'0'), s[2:]
			i++
			continue
		}
		cell, ok := c.next()
		if !ok {
			break
		}
		if !isSample {
			continue
		}
		x, kind := p.value(cell)
		switch {
		case kind == ambiguousCell && needed:
			return nil, p.ambiguous(l.number, j, cell)
		case kind == textCell:
			if words == nil {
				words = make([]string, len(p.columns))
			}
			words[i] = own(cell)
		}
		p.values[i] = x
		i++
	}
	return words, p.finishRow(l, c, j)
}
