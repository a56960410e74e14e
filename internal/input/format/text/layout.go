package text

import (
	"fmt"
	"slices"
	"strings"

	"widesel/internal/input/dataset"
)

// table is an open file whose header has been read.
type table struct {
	*lineReader
	sep     byte
	point   byte     // the decimal mark
	names   []string // one a column; R's unnamed first column included
	header  int      // the header's line
	missing dataset.Missing
	widest  int // cells in a line
	// headerless reports that the names are the values of a first row.
	headerless bool
	preamble
	// named is the column of names, if features are in rows.
	named int
	// numbering, if set, is evidence against samples in rows, to be weighed once they are read.
	numbering *numbering
	// types are those that QIIME 2 declares under the header, one a column.
	types []string
	// yielded counts the rows so far.
	yielded int
	// skipped marks the columns whose values are not needed, if samples are in rows. It may be nil.
	skipped []bool
	// omits, if set, is asked of each row whether to leave it out.
	omits func(line) bool
}

// cellBytes is the least memory that a column takes, in its name and its place in the matrix.
const cellBytes = 64

// openTable works out a file's separator, header and decimal mark from its first lines.
func openTable(path string, missing dataset.Missing, opt dataset.Options) (*table, error) {
	lines, err := openLines(path, opt)
	if err != nil {
		return nil, err
	}
	t := &table{lineReader: lines, point: '.', missing: missing, widest: opt.Memory.Share(cellBytes)}
	if err := t.readLayout(); err != nil {
		t.close()
		return nil, err
	}
	return t, nil
}

// readHead returns enough of the first lines to show the layout.
func (t *table) readHead() ([]line, error) {
	var head []line
	for rows, size := 0, 0; rows < 5 || rows < 200 && size < 1<<20; {
		l, ok, err := t.next()
		if err != nil {
			return nil, err
		}
		if !ok {
			break
		}
		if strings.Trim(l.text, ",; \t\"") == "" || strings.HasPrefix(l.text, "sep=") && len(head) == 0 {
			continue
		}
		// Of a long run of comments, only one near either end can be the header.
		if len(head) > 200 && isComment(l) && rows == 0 {
			head = slices.Delete(head, 100, 101)
		}
		head = append(head, line{strings.Clone(l.text), l.number})
		if !isComment(l) {
			rows, size = rows+1, size+len(l.text)
		}
	}
	return head, nil
}

// checkWidths refuses a line whose cells would not fit in memory, before it is parted into them.
func (t *table) checkWidths(head []line) error {
	for _, l := range head {
		if len(l.text) < t.widest {
			continue
		}
		if cells := countCells(l.text, t.sep); cells > t.widest {
			return t.errorAt(l.number, "the line has %d cells, and --memory allows for %d; write the table the other way round, or raise --memory", cells, t.widest)
		}
	}
	return nil
}

func isComment(l line) bool {
	return strings.HasPrefix(strings.TrimLeft(l.text, " "), "#") && !strings.HasPrefix(l.text, "#N/A")
}

func (t *table) readHeader() error {
	head, err := t.readHead()
	if err != nil {
		return err
	}
	plain := slices.DeleteFunc(slices.Clone(head), isComment)
	if len(plain) == 0 {
		return fmt.Errorf("%s is empty; expected a header and rows of values", t.path)
	}
	var width int
	t.sep, width = separator(plain)
	if err := t.checkWidths(head); err != nil {
		return err
	}
	// A separator at the end of every row does not make a column.
	filled := 0
	for _, l := range plain[len(plain)/2:] {
		if filled = max(filled, t.shapeOf(l).width); filled >= width {
			break
		}
	}
	width = min(width, filled)

	at := t.findHeader(head, width)
	t.header, t.ahead = head[at].number, head[at+1:]
	t.names = splitCells(nil, own(head[at].text), t.sep)
	if isComment(head[at]) {
		t.names = splitCells(nil, own(uncommented(head[at]).text), t.sep)
	}
	unnamed := 0
	for ; len(t.names) > 1 && t.names[len(t.names)-1] == ""; unnamed++ {
		t.names = t.names[:len(t.names)-1]
	}
	if len(t.names) == 0 {
		return t.errorAt(t.header, "expected a header of column names")
	}
	t.skipNotes()
	// R writes no header cell for its row names. After a trailing separator, it may be the last name that is absent.
	if len(t.names) == width-1 && (unnamed == 0 || len(t.ahead) > 0 && len(splitCells(nil, t.ahead[0].text, t.sep)) > width) {
		t.names = slices.Insert(t.names, 0, "")
	}
	t.point = t.decimalMark()
	// A line of several cells above a row is a header that is too short, not a title.
	if at > 0 && !isComment(head[at-1]) && t.sep != blanks && t.names[0] != "" && !dataset.IsIDName(t.names[0]) {
		if above, this := t.shapeOf(head[at-1]), t.shapeOf(head[at]); above.width > 1 && this.numbers > 0 {
			return t.errorAt(t.header, "expected %d cells as in the header on line %d, found %d; name every column",
				above.width, head[at-1].number, this.width)
		}
	}
	t.headerless = t.namesAreValues()
	return nil
}

// needHeader refuses a table whose first line is a row.
func (t *table) needHeader() error {
	if !t.headerless {
		return nil
	}
	return t.errorAt(t.header, "expected a header of column names, found values (%s); add a line that names every column",
		dataset.QuoteNames(t.names, 3))
}

// separator returns the separator that gives the most lines one number of cells, and that number.
func separator(lines []line) (sep byte, width int) {
	sep, width = '\t', 1
	most := (len(lines) - 1) / 2
	for _, candidate := range []byte{'\t', ';', ',', blanks} {
		counts := map[int]int{}
		usual := 0
		for _, l := range lines {
			if candidate == blanks && most > 1 && width > 1 && strings.Contains(l.text, string(sep)+" ") {
				continue // spaces around cells
			}
			n := countCells(l.text, candidate)
			if counts[n]++; n > 1 && counts[n] >= counts[usual] {
				usual = n
			}
		}
		score := counts[usual]
		if usual > 2 && score > 0 {
			score += min(counts[usual-1], 1) // R's header, or a short row
		}
		if score > most {
			sep, width, most = candidate, usual, score
		}
	}
	if width == 1 {
		// Rows of unlike lengths are reported as such, not read as one column.
		for _, candidate := range []byte{'\t', ';', ','} {
			if n := countCells(lines[0].text, candidate); n > 1 && countCells(lines[len(lines)/2].text, candidate) > 1 {
				return candidate, n
			}
		}
	}
	return sep, width
}

func countCells(text string, sep byte) int {
	if !strings.Contains(text, `"`) && (sep != blanks || !strings.Contains(text, " ") && !strings.Contains(text, "\t")) {
		return 1 + strings.Count(text, string(sep))
	}
	c, n := cursor{rest: text, sep: sep}, 0
	for _, ok := c.next(); ok; _, ok = c.next() {
		n++
	}
	return n
}

// decimalMark chooses the mark that most numbers in the first rows use. Semicolons suggest commas.
// Elsewhere commas that could all part thousands are not taken for decimal marks.
func (t *table) decimalMark() byte {
	hasComma := func(l line) bool {
		return strings.Contains(l.text, ",") && (t.sep != ',' || strings.Contains(l.text, `"`))
	}
	commas, points, certain := 0, 0, t.sep == ';'
	if !certain && !slices.ContainsFunc(t.ahead, hasComma) {
		return '.'
	}
	for _, l := range t.ahead {
		if !strings.Contains(l.text, ".") && !hasComma(l) {
			continue
		}
		c := cursor{rest: l.text, sep: t.sep}
		for cell, ok := c.next(); ok; cell, ok = c.next() {
			switch _, isNumber := dataset.ParseNumber(cell, ','); {
			case isNumber && strings.Contains(cell, ","):
				commas++
				certain = certain || !grouped.MatchString(cell)
			case isNumber && strings.Contains(cell, "."):
				points++
			}
		}
	}
	if certain && commas >= points {
		return ','
	}
	return '.'
}

// nextRow is next without comments and rows of empty cells.
func (t *table) nextRow() (line, bool, error) {
	for {
		l, ok, err := t.next()
		if !ok {
			return l, false, err
		}
		if t.isRemark(l) || strings.TrimLeft(l.text, ",; \t\"") == "" {
			continue
		}
		if t.yielded++; t.omits == nil || !t.omits(l) {
			return l, true, nil
		}
	}
}

func (t *table) noRows() error {
	return fmt.Errorf("%s has a header on line %d but no rows of values", t.path, t.header)
}
