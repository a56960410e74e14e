// Package text reads delimited tables as people save them: parted by commas, tabs, semicolons or spaces,
// plain or compressed, in UTF-8, UTF-16 or Windows-1252, and with titles, comments and decimal commas.
//
// The layers are a stream of decoded text, its lines, the layout that the first lines show, and the
// cells of each row. Rows are parsed in parallel batches while the next are read.
package text

import (
	"context"
	"math"
	"slices"
	"strings"

	"widesel/internal/input/dataset"
)

// Read reads a DATA file, with samples or features in its rows. PLINK's .raw and .traw are known by their headers.
func Read(ctx context.Context, path string, opt dataset.Options) (*dataset.Set, error) {
	t, err := openTable(path, opt.MissingValues())
	if err != nil {
		return nil, err
	}
	defer t.close()
	switch {
	case t.startsWith(rawHeader):
		return readRaw(ctx, t, opt)
	case t.startsWith(trawHeader):
		return readTraw(ctx, t, opt)
	}
	inRows, err := t.featuresInRows(opt)
	if err != nil {
		return nil, err
	}
	if inRows {
		return readFeatures(ctx, t, opt)
	}
	return readSamples(ctx, t, opt)
}

// ReadTable reads a phenotype or covariate file. Decimal commas become points; other cells stay as they are.
func ReadTable(ctx context.Context, path string) (*dataset.Table, error) {
	t, err := openTable(path, dataset.Missing{})
	if err != nil {
		return nil, err
	}
	defer t.close()
	out := &dataset.Table{Path: path, Columns: make([]dataset.TextColumn, len(t.names))}
	for j, name := range t.names {
		out.Columns[j] = dataset.TextColumn{Name: name, Source: path}
	}
	var cells []string
	for ctx.Err() == nil {
		l, ok, err := t.nextRow()
		switch {
		case err != nil:
			return nil, err
		case !ok && len(out.Lines) == 0:
			return nil, t.noRows()
		case !ok:
			return out, nil
		}
		if cells, err = t.row(cells, line{strings.Clone(l.text), l.number}); err != nil {
			return nil, err
		}
		out.Lines = append(out.Lines, l.number)
		for j, cell := range cells {
			if cell, err = t.withPoint(l.number, j, cell); err != nil {
				return nil, err
			}
			out.Columns[j].Cells = append(out.Columns[j].Cells, decode(cell))
		}
	}
	return nil, ctx.Err()
}

// ReadList returns the fields of each line of a list of samples or features, without blank lines and
// lines that start with #, unless one is a header such as #FID IID. Fields are parted by tabs, semicolons or commas if every line has them, and
// otherwise by spaces.
func ReadList(path string) ([][]string, error) {
	r, err := openLines(path)
	if err != nil {
		return nil, err
	}
	defer r.close()
	var lines []string
	seps := []byte{'\t', ';', ','}
	for {
		l, ok, err := r.next()
		if err != nil {
			return nil, err
		}
		if !ok {
			break
		}
		if !isComment(l) || len(lines) == 0 && isIDHeader(l.text) {
			lines = append(lines, own(l.text))
			seps = slices.DeleteFunc(seps, func(sep byte) bool { return countCells(l.text, sep) < 2 })
		}
	}
	sep := append(seps, blanks)[0]
	var list [][]string
	for _, text := range lines {
		if fields := slices.DeleteFunc(splitCells(nil, text, sep), func(s string) bool { return s == "" }); len(fields) > 0 {
			list = append(list, fields)
		}
	}
	return list, nil
}

func isIDHeader(text string) bool {
	first := strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune(" \t;,", r) })[0]
	return dataset.AlikeNames(first, "FID") || dataset.AlikeNames(first, "IID")
}

// featureNames is dataset.Features for a file that gives only names.
type featureNames []string

func (f featureNames) Len() int                 { return len(f) }
func (f featureNames) ID(j int) string          { return f[j] }
func (f featureNames) At(j int) dataset.Feature { return dataset.Feature{ID: f[j]} }

// textColumn completes a feature that has words: they are its text cells, and values has the rest. place
// gives the line and the table's column of a sample's cell.
func (t *table) textColumn(name string, words []string, values []float64, place func(i int) (lineNumber, j int)) dataset.TextColumn {
	column := dataset.TextColumn{Name: name, Cells: words, Source: t.path}
	bad := slices.IndexFunc(words, func(word string) bool { return word != "" })
	_, mixed := dataset.ParseNumber(words[bad], t.point) // an infinite value
	mixed = mixed || thousands.MatchString(words[bad])
	for i, x := range values {
		if !math.IsNaN(x) {
			words[i], mixed = dataset.FormatNumber(x), true
		}
	}
	if mixed {
		lineNumber, j := place(bad)
		column.Err = t.badCell(lineNumber, j, words[bad])
	}
	return column
}
