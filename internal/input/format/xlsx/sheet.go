package xlsx

import (
	"archive/zip"
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"strconv"
	"time"

	"github.com/xuri/excelize/v2"
)

var mergedRange = regexp.MustCompile(`ref=["'][A-Z]+([0-9]+):[A-Z]+([0-9]+)`)

// scanSheet reads a sheet's XML to its end, and reports whether it merges cells across rows.
func scanSheet(f *zip.File) (merges bool, err error) {
	content, err := f.Open()
	if err != nil {
		return false, err
	}
	defer content.Close()
	closed := false
	for r := bufio.NewReader(content); ; {
		tag, err := r.ReadSlice('>')
		if bytes.Contains(tag, []byte("mergeCell ")) {
			rows := mergedRange.FindSubmatch(tag)
			merges = merges || rows != nil && !bytes.Equal(rows[1], rows[2])
		}
		closed = closed || bytes.HasSuffix(tag, []byte("worksheet>")) && bytes.Contains(tag, []byte("</"))
		switch {
		case errors.Is(err, io.EOF) && !closed:
			return false, errUnfinished
		case errors.Is(err, io.EOF):
			return merges, nil
		case err != nil && !errors.Is(err, bufio.ErrBufferFull):
			return false, err
		}
	}
}

// readSheet returns the cells as they are stored, but dates as dates, and whole numbers with the zeros that
// their format puts before them. The text may take so many bytes.
func (b *book) readSheet(ctx context.Context, name string, merges bool, most int) (*grid, error) {
	stored, err := b.Rows(name)
	if err != nil {
		return nil, damaged(b.path, err)
	}
	defer stored.Close()
	var shown *excelize.Rows
	if b.plainFormats() {
		if shown, err = b.Rows(name); err != nil {
			return nil, damaged(b.path, err)
		}
		defer shown.Close()
	}
	var blocks []block
	if merges {
		if blocks, err = b.mergedBlocks(name); err != nil {
			return nil, damaged(b.path, err)
		}
	}
	g := new(grid)
	for ctx.Err() == nil && stored.Next() {
		cells, err := stored.Columns(excelize.Options{RawCellValue: true})
		if err == nil && shown != nil && shown.Next() {
			err = b.applyFormats(cells, shown)
		}
		if err != nil {
			return nil, damaged(b.path, err)
		}
		g.add(fillMerged(cells, len(g.rows)+1, blocks))
		if g.size > most {
			return nil, fmt.Errorf("%s, row %d: the sheet needs more than a quarter of --memory; save it as CSV", b.path, len(g.rows))
		}
	}
	if err := stored.Error(); err != nil {
		return nil, damaged(b.path, err)
	}
	return g, ctx.Err()
}

const datePattern = "yyyy-mm-dd"

var (
	// literals are the parts of a number format that are not codes, such as "mg/dl" or [Red].
	literals   = regexp.MustCompile(`"[^"]*"|\\.|[_*].|\[[^\]]*\]|(?i:general)`)
	dateCodes  = regexp.MustCompile(`(?i)[ymdhs]`)
	digitCodes = regexp.MustCompile(`[#?]|(^|[^.0])0`)
	zeroCodes  = regexp.MustCompile(`^00+$`)

	shownDate   = regexp.MustCompile(`^[0-9]{4}-[0-9]{2}-[0-9]{2}$`)
	shownPadded = regexp.MustCompile(`^0[0-9]+$`)
)

// plainFormats gives every format of a date or time the one pattern, and drops the others unless they pad
// with zeros. It reports whether any is left.
func (b *book) plainFormats() (left bool) {
	const general, shortDate = 0, 14
	if _, err := b.GetStyle(0); err != nil || b.Styles == nil || b.Styles.CellXfs == nil { // The call loads them.
		return false
	}
	codes := map[int]string{}
	if b.Styles.NumFmts != nil {
		for _, format := range b.Styles.NumFmts.NumFmt {
			codes[format.NumFmtID] = literals.ReplaceAllString(format.FormatCode, "")
		}
	}
	for _, style := range b.Styles.CellXfs.Xf {
		if style.NumFmtID == nil {
			continue
		}
		switch code, custom := codes[*style.NumFmtID]; {
		case zeroCodes.MatchString(code):
		case custom && dateCodes.MatchString(code) && !digitCodes.MatchString(code), !custom && isBuiltInDate(*style.NumFmtID):
			*style.NumFmtID = shortDate
		default:
			*style.NumFmtID = general
		}
		left = left || *style.NumFmtID != general
	}
	return left
}

// isBuiltInDate knows the formats of ECMA-376, 18.8.30, with those for East Asia.
func isBuiltInDate(id int) bool {
	return id >= 14 && id <= 22 || id >= 27 && id <= 36 || id >= 45 && id <= 47 || id >= 50 && id <= 58
}

// applyFormats replaces the stored numbers that the same row of shown has as dates, or with leading zeros.
func (b *book) applyFormats(cells []string, shown *excelize.Rows) error {
	texts, err := shown.Columns()
	for j, text := range texts[:min(len(texts), len(cells))] {
		x, notNumber := strconv.ParseFloat(cells[j], 64)
		switch {
		case notNumber != nil || text == cells[j]:
		case shownDate.MatchString(text):
			cells[j] = withTime(text, x)
		case shownPadded.MatchString(text) && x == math.Trunc(x):
			cells[j] = text
		}
	}
	return err
}

// withTime adds to a date the time of day that its serial number has, if any.
func withTime(date string, serial float64) string {
	const day = 24 * time.Hour
	elapsed := time.Duration((serial - math.Floor(serial)) * float64(day)).Round(time.Second)
	clock := time.Time{}.Add(elapsed).Format(time.TimeOnly)
	switch {
	case serial < 1:
		return clock
	case elapsed%day == 0:
		return date
	}
	return date + " " + clock
}

// block is a cell that is merged with those below it. Rows and columns count from 1.
type block struct {
	column, top, bottom int
	value               string
}

func (b *book) mergedBlocks(sheet string) ([]block, error) {
	ranges, err := b.GetMergeCells(sheet, true)
	if err != nil {
		return nil, err
	}
	var blocks []block
	for _, r := range ranges {
		left, top, startErr := excelize.CellNameToCoordinates(r.GetStartAxis())
		right, bottom, endErr := excelize.CellNameToCoordinates(r.GetEndAxis())
		if err := cmp.Or(startErr, endErr); err != nil {
			return nil, err
		}
		if left == right { // A wider one is a title.
			blocks = append(blocks, block{column: left, top: top, bottom: bottom})
		}
	}
	return blocks, nil
}

// fillMerged gives each row of a block the value that is stored in its first.
func fillMerged(cells []string, row int, blocks []block) []string {
	for k := range blocks {
		b := &blocks[k]
		switch {
		case row == b.top && b.column <= len(cells):
			b.value = cells[b.column-1]
		case row > b.top && row <= b.bottom && len(cells) > 0:
			cells = append(cells, make([]string, max(0, b.column-len(cells)))...)
			cells[b.column-1] = b.value
		}
	}
	return cells
}
