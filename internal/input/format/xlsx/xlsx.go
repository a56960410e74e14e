// Package xlsx turns a sheet of an Excel workbook into tab-separated text, in which each row keeps its number.
// The text reader then finds its header, as it would in the sheet saved as CSV. Unlike there, no number is rounded.
//
// It stands on archive/zip and encoding/xml. Excelize, which writes the tests' workbooks, would add 13 ms to every
// start of the program.
package xlsx

import (
	"archive/zip"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"widesel/internal/input/dataset"
)

// SheetMark parts a workbook's path from the name of one of its sheets.
const SheetMark = "#"

// WriteText writes a sheet of the workbook at path to w. Without a name, it takes the first visible sheet that has a table.
func WriteText(ctx context.Context, w io.Writer, path, name string, opt dataset.Options) error {
	archive, err := zip.OpenReader(path)
	if err != nil {
		return damaged(path, err)
	}
	defer archive.Close()
	b := &book{path: path, archive: &archive.Reader, most: opt.Memory.Share(4)}
	return b.writeText(ctx, w, name, opt)
}

func (b *book) writeText(ctx context.Context, w io.Writer, name string, opt dataset.Options) error {
	if err := b.load(); err != nil {
		return err
	}
	s, err := b.chooseSheet(name, opt)
	if err != nil {
		return err
	}
	f := newFormulas(ctx, b, s)
	g, err := b.readSheet(ctx, s, f)
	if err != nil {
		return err
	}
	f.warn(b.path, opt)
	if notes := g.dropFootnotes(); notes != nil {
		opt.Warnf("%s: skipping %d of its rows, which stand alone below the table: %s; delete them to silence this", b.path, len(notes), dataset.QuoteNames(notes, 2))
	}
	return g.write(w)
}

func namesOf(sheets []sheet) (names []string) {
	for _, s := range sheets {
		names = append(names, s.Name)
	}
	return names
}

func (b *book) chooseSheet(name string, opt dataset.Options) (sheet, error) {
	if names := namesOf(b.sheets); name != "" {
		k := dataset.FindName(names, name)
		if k < 0 {
			return sheet{}, fmt.Errorf("%s has no sheet %q%s", b.path, name, dataset.Suggest(slices.Values(names), name))
		}
		return b.sheets[k], nil
	}
	var tables []sheet
	for _, s := range b.sheets {
		if s.State == "hidden" || s.State == "veryHidden" {
			continue
		}
		found, err := b.hasTable(s)
		if err != nil && tables == nil { // It may be the one that was meant.
			return sheet{}, err
		}
		if found || err != nil {
			tables = append(tables, s)
		}
	}
	switch {
	case len(tables) == 0:
		return sheet{}, fmt.Errorf("%s has no visible sheet with a header and rows of values", b.path)
	case len(tables) > 1:
		opt.Warnf("%s has %d sheets with tables (%s), and the first is read; name one, as in %s",
			b.path, len(tables), dataset.QuoteNames(namesOf(tables), 5), dataset.AsArgument(b.path+SheetMark+tables[0].Name))
	}
	return tables[0], nil
}

var errSeenEnough = errors.New("seen enough")

// hasTable reports whether two of a sheet's first rows have several cells, unlike a page of notes.
func (b *book) hasTable(s sheet) (bool, error) {
	wide := 0
	err := b.eachRow(s, nil, func(number int, cells []string) error {
		if countFilled(cells) > 1 {
			wide++
		}
		if wide == 2 || number >= 1000 {
			return errSeenEnough
		}
		return nil
	})
	if errors.Is(err, errSeenEnough) {
		err = nil
	}
	return wide == 2, err
}
