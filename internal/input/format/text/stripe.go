package text

import (
	"math"
	"slices"
	"strings"

	"widesel/internal/engine/store"
)

// stripe holds a batch of samples until the last is read and the columns can be put together. A
// genotype takes two bits here too, and only columns with other values take more.
type stripe struct {
	lines []int // each row's line
	// codes has a byte for each column for each four rows. Every cell that is not 0, 1 or 2 is coded as missing.
	codes []byte
	// dense lists, ascending, the columns with other numbers. values has len(lines) of them for each,
	// with NaN where codes holds the answer.
	dense  []int32
	values []float64
	// words has the cells of the columns that are kept as text, and the text cells of the others.
	words map[int][]string
}

// stripeParser is one worker's scratch space.
type stripeParser struct {
	*table
	asText  []bool // by column: keep the cells as they are
	isDense []bool
	values  []float64 // by column, then row
}

func (p *stripeParser) parse(rows []line) (*stripe, error) {
	n, width := len(rows), len(p.names)
	s := &stripe{lines: make([]int, n), words: map[int][]string{}}
	// Each cell takes a byte of text, so this bounds the memory that a wide header over short rows can claim.
	if slices.ContainsFunc(rows, func(l line) bool { return len(l.text) < width-1 }) {
		return nil, p.firstMisfit(rows)
	}
	s.codes = make([]byte, (n+3)/4*width)
	if p.isDense == nil {
		p.isDense = make([]bool, width)
	}
	clear(p.isDense)
	for i, l := range rows {
		s.lines[i] = l.number
		if err := p.parseRow(s, i, l); err != nil {
			return nil, err
		}
	}
	for j, dense := range p.isDense {
		if dense {
			s.dense = append(s.dense, int32(j))
		}
	}
	s.dense = slices.Clone(s.dense)
	s.values = make([]float64, len(s.dense)*n)
	for k, j := range s.dense {
		copy(s.values[k*n:(k+1)*n], p.values[int(j)*n:])
	}
	return s, nil
}

// firstMisfit returns the error of the first row that has the wrong number of cells.
func (p *stripeParser) firstMisfit(rows []line) (err error) {
	var cells []string
	for i := 0; i < len(rows) && err == nil; i++ {
		cells, err = p.row(cells, rows[i])
	}
	return err
}

func (p *stripeParser) parseRow(s *stripe, i int, l line) error {
	width, shift := len(p.names), i&3*2
	codes := s.codes[i/4*width:][:width]
	c := cursor{rest: l.text, sep: p.sep}
	// The quick way cannot be taken if a genotype is the code for a missing value.
	quick := !p.missing.Number(0) && !p.missing.Number(1) && !p.missing.Number(2)
	j := 0
	for ; j < width; j++ {
		if quick {
			run := genotypeRun(codes[j:width-1], p.asText[j:], c.rest, p.sep, shift)
			j, c.rest = j+run, c.rest[2*run:]
		}
		cell, ok := c.next()
		if !ok {
			break
		}
		skipped := p.skipped != nil && p.skipped[j] && !p.asText[j]
		if skipped && isDecimal(cell) {
			continue // Its code reads as a number, which is all that is asked of it.
		}
		code := store.CodeMissing
		x, kind := p.value(cell)
		switch {
		case kind == textCell || p.asText[j] || len(cell) == len("None") && strings.EqualFold(cell, "None"): // It may be a level.
			if s.words[j] == nil {
				s.words[j] = make([]string, len(s.lines))
			}
			s.words[j][i] = own(cell)
		case skipped && math.IsNaN(x):
		case skipped:
			code = store.CodeOf(0)
		case kind == ambiguousCell:
			return p.ambiguous(l.number, j, cell)
		case x == 0 || x == 1 || x == 2:
			code = store.CodeOf(int(x))
		case !math.IsNaN(x):
			p.denseColumn(j, len(s.lines))[i] = x
		}
		codes[j] |= code << shift
	}
	return p.finishRow(l, &c, j)
}

// isDecimal reports whether a cell is digits, perhaps with a sign and a point.
func isDecimal(cell string) bool {
	digits, points := 0, 0
	for i := range len(cell) {
		switch b := cell[i]; {
		case b-'0' <= 9:
			digits++
		case b == '.':
			points++
		case b != '-' || i > 0:
			return false
		}
	}
	return digits > 0 && points < 2
}

// genotypeRun adds to codes the cells at the start of text that are a bare 0, 1 or 2, and counts them.
func genotypeRun(codes []byte, stop []bool, text string, sep byte, shift int) int {
	codes = codes[:min(len(codes), len(text)/2)]
	stop = stop[:len(codes)]
	for k := range codes {
		digit := text[2*k] - '0'
		if digit > 2 || text[2*k+1] != sep || stop[k] {
			return k
		}
		codes[k] |= store.CodeOf(int(digit)) << (shift & 7)
	}
	return len(codes)
}

// denseColumn returns the scratch values of column j in a stripe of n rows.
func (p *stripeParser) denseColumn(j, n int) []float64 {
	if need := (j + 1) * n; len(p.values) < need {
		p.values = slices.Grow(p.values, need-len(p.values))
		p.values = p.values[:cap(p.values)]
	}
	column := p.values[j*n : (j+1)*n]
	if !p.isDense[j] {
		p.isDense[j] = true
		for i := range column {
			column[i] = math.NaN()
		}
	}
	return column
}
