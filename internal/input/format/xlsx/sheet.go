package xlsx

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
)

// Excel's limits.
const (
	maxRows    = 1 << 20
	maxColumns = 1 << 14
)

// storedRow is a sheet's row element. A row or a cell that does not say where it is follows the one before.
type storedRow struct {
	Number int    `xml:"r,attr"`
	Cells  []cell `xml:"c"`
}

// eachRow passes on the rows that a sheet stores, with their numbers from 1. If f is not nil, it first judges their formulas.
func (b *book) eachRow(s sheet, f *formulas, visit func(number int, cells []string) error) error {
	last := 0
	return eachElement(b, s.part, "row", func(r *storedRow) error {
		if r.Number == 0 {
			r.Number = last + 1
		}
		if r.Number <= last || r.Number > maxRows {
			return damaged(b.path, fmt.Errorf("row %d follows row %d", r.Number, last))
		}
		last = r.Number
		if f != nil {
			if err := f.judge(r); err != nil {
				return err
			}
		}
		cells, err := b.texts(r.Cells)
		if err != nil {
			return damaged(b.path, err)
		}
		return visit(r.Number, cells)
	})
}

// texts puts each cell of a row in its column.
func (b *book) texts(stored []cell) (cells []string, err error) {
	column := 0
	for k := range stored {
		c := &stored[k]
		column++
		if c.Place != "" {
			column = columnNumber(strings.TrimRight(c.Place, "0123456789"))
		}
		if column < 1 || column > maxColumns {
			return nil, fmt.Errorf("no cell can be at %.12q", c.Place)
		}
		text, err := b.text(c)
		if err != nil {
			return nil, err
		}
		if text != "" {
			cells = place(cells, column, text)
		}
	}
	return cells, nil
}

// place sets a row's cell, counted from 1, and lengthens the row if need be.
func place(cells []string, column int, text string) []string {
	cells = append(cells, make([]string, max(0, column-len(cells)))...)
	cells[column-1] = text
	return cells
}

// columnNumber gives 1 for A and 27 for AA, and 0 for what names no column.
func columnNumber(letters string) (number int) {
	for _, letter := range strings.ToUpper(letters) {
		if letter < 'A' || letter > 'Z' || number > maxColumns {
			return 0
		}
		number = 26*number + int(letter-'A') + 1
	}
	return number
}

func (b *book) readSheet(ctx context.Context, s sheet, f *formulas) (*grid, error) {
	blocks, err := b.mergedBlocks(s)
	if err != nil {
		return nil, err
	}
	g := new(grid)
	return g, b.eachRow(s, f, func(number int, cells []string) error {
		for len(g.rows) < number-1 {
			g.add(nil)
		}
		g.add(fillMerged(cells, number, blocks))
		if g.bytes() > b.most {
			return b.tooLarge()
		}
		return ctx.Err()
	})
}

// block is a cell that is merged with those below it. Rows and columns count from 1.
type block struct {
	column, top, bottom int
	value               string
}

// mergedBlocks finds the blocks, which a sheet lists after its rows. A search is many times faster than parsing it twice.
func (b *book) mergedBlocks(s sheet) (blocks []block, err error) {
	content, err := b.open(s.part)
	if err != nil {
		return nil, err
	}
	defer content.Close()
	for r := bufio.NewReader(content); ; {
		tag, err := r.ReadSlice('>')
		if errors.Is(err, io.EOF) {
			return blocks, nil
		} else if err != nil && !errors.Is(err, bufio.ErrBufferFull) {
			return nil, damaged(b.path, err)
		}
		if !bytes.Contains(tag, []byte("mergeCell")) {
			continue
		}
		corners := patterns().merged.FindStringSubmatch(string(tag))
		if corners == nil || corners[1] != corners[3] { // A wider one is a title.
			continue
		}
		top, _ := strconv.Atoi(corners[2])
		bottom, _ := strconv.Atoi(corners[4])
		if column := columnNumber(corners[1]); column >= 1 && column <= maxColumns {
			blocks = append(blocks, block{column: column, top: top, bottom: bottom})
		}
	}
}

// fillMerged gives each row of a block the value that is stored in its first.
func fillMerged(cells []string, row int, blocks []block) []string {
	for k := range blocks {
		b := &blocks[k]
		switch {
		case row == b.top && b.column <= len(cells):
			b.value = cells[b.column-1]
		case row > b.top && row <= b.bottom && len(cells) > 0:
			cells = place(cells, b.column, b.value)
		}
	}
	return cells
}
