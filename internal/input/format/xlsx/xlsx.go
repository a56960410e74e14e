// Package xlsx turns a sheet of an Excel workbook into tab-separated text, in which each row keeps its number.
// The text reader then finds its header, as it would in the sheet saved as CSV. Unlike there, no number is rounded.
package xlsx

import (
	"archive/zip"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"

	"widesel/internal/input/dataset"
)

// SheetMark parts a workbook's path from the name of one of its sheets.
const SheetMark = "#"

// WriteText writes a sheet of the workbook at path to w. Without a name, it takes the first visible sheet that has a table.
func WriteText(ctx context.Context, w io.Writer, path, name string, opt dataset.Options) (err error) {
	defer func() {
		if cause := recover(); cause != nil { // The library trusts some of a file's indexes.
			err = damaged(path, fmt.Errorf("%v", cause))
		}
	}()
	merges, err := inspect(path)
	if err != nil {
		return err
	}
	// The library would put a larger sheet in a file of its own, which a kill would leave behind.
	most := int64(min(opt.Memory.Share(4), maxUnzipped))
	file, err := excelize.OpenFile(path, excelize.Options{UnzipSizeLimit: most, UnzipXMLSizeLimit: most, ShortDatePattern: datePattern})
	if err != nil && strings.Contains(err.Error(), "unzip size exceeds") {
		return fmt.Errorf("%s unpacks to more than %d MiB, the least of 4 GiB and a quarter of --memory; save the sheet as CSV", path, most>>20)
	} else if err != nil {
		return damaged(path, err)
	}
	defer file.Close()
	b := &book{File: file, path: path}
	if name, err = b.chooseSheet(name, opt); err != nil {
		return err
	}
	g, err := b.readSheet(ctx, name, merges, opt.Memory.Share(4))
	if err != nil {
		return err
	}
	if notes := g.dropFootnotes(); notes != nil {
		opt.Warnf("%s: skipping %d of its rows, which stand alone below the table: %s; delete them to silence this", path, len(notes), dataset.QuoteNames(notes, 2))
	}
	return g.write(w)
}

const maxUnzipped = 1<<32 - 1

func damaged(path string, err error) error {
	return fmt.Errorf("%s is a damaged workbook (%w); copy it again, or save the sheet as CSV", path, err)
}

// inspect checks that a zip file is a workbook whose sheets are whole, since the library reads a broken one as far as
// it goes. It reports whether any cells are merged across rows, which it would take the library much memory to find out.
func inspect(path string) (merges bool, err error) {
	archive, err := zip.OpenReader(path)
	if err != nil {
		return false, damaged(path, err)
	}
	defer archive.Close()
	if !slices.ContainsFunc(archive.File, func(f *zip.File) bool { return strings.EqualFold(f.Name, "xl/workbook.xml") }) {
		return false, fmt.Errorf("%s is a zip archive but not an .xlsx workbook; unzip it, or save the sheet as .xlsx or CSV", path)
	}
	for _, f := range archive.File {
		if !strings.HasPrefix(f.Name, "xl/worksheets/") || !strings.HasSuffix(f.Name, ".xml") {
			continue
		}
		found, err := scanSheet(f)
		if err != nil {
			return false, damaged(path, err)
		}
		merges = merges || found
	}
	return merges, nil
}

// book is an open workbook.
type book struct {
	*excelize.File
	path string
}

func (b *book) chooseSheet(name string, opt dataset.Options) (string, error) {
	sheets := b.GetSheetList()
	if name != "" {
		k := dataset.FindName(sheets, name)
		if k < 0 {
			return "", fmt.Errorf("%s has no sheet %q%s", b.path, name, dataset.Suggest(slices.Values(sheets), name))
		}
		return sheets[k], nil
	}
	sheets = slices.DeleteFunc(sheets, func(sheet string) bool {
		visible, _ := b.GetSheetVisible(sheet)
		return !visible || !b.hasTable(sheet)
	})
	switch {
	case len(sheets) == 0:
		return "", fmt.Errorf("%s has no visible sheet with a header and rows of values", b.path)
	case len(sheets) > 1:
		opt.Warnf("%s has %d sheets with tables (%s), and the first is read; name one, as in %s",
			b.path, len(sheets), dataset.QuoteNames(sheets, 5), dataset.AsArgument(b.path+SheetMark+sheets[0]))
	}
	return sheets[0], nil
}

// hasTable reports whether two of a sheet's first rows have several cells, unlike a page of notes.
func (b *book) hasTable(sheet string) bool {
	rows, err := b.Rows(sheet)
	if err != nil {
		return false
	}
	defer rows.Close()
	wide := 0
	for seen := 0; seen < 1000 && wide < 2 && rows.Next(); seen++ {
		if cells, _ := rows.Columns(excelize.Options{RawCellValue: true}); countFilled(cells) > 1 {
			wide++
		}
	}
	return wide == 2
}

var errUnfinished = errors.New("a sheet ends early")
