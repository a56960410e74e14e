// Package text reads delimited tables as people save them: parted by commas, tabs, semicolons or spaces,
// plain or compressed, in any common encoding, and with titles, comments and decimal commas.
//
// The layers are a stream of decoded text, its lines, the layout that the first lines show, and the
// cells of each row. Rows are parsed in parallel batches while the next are read.
package text

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"

	"widesel/internal/input/dataset"
)

// Read reads a DATA file, with samples or features in its rows. It must not be a pipe.
func Read(ctx context.Context, path string, opt dataset.Options) (*dataset.Set, error) {
	t, err := openTable(path, opt.MissingValues(), opt)
	if err != nil {
		return nil, err
	}
	defer t.close()
	set, err := t.read(ctx, opt)
	if err != nil {
		return nil, err
	}
	t.accents.warn(path, &opt)
	t.warnOfChannels(opt)
	opt.WarnOfTotals(path, set.Features)
	return set, nil
}

func (t *table) read(ctx context.Context, opt dataset.Options) (*dataset.Set, error) {
	switch {
	case t.headerless:
		return nil, t.needHeader()
	case t.startsWith(rawHeader):
		return readRaw(ctx, t, opt)
	case t.startsWith(trawHeader):
		return readTraw(ctx, t, opt)
	}
	if t.format == "" {
		if fixed := t.hapMapColumns(); fixed > 0 && opt.FeaturesIn != "columns" && t.hasCalls(fixed) {
			t.format = formatHapMap
			return readHapMap(ctx, t, fixed, opt)
		}
		if form, err := t.findLongForm(ctx, opt); err != nil {
			return nil, err
		} else if form != nil {
			return readLong(ctx, t, form, opt)
		}
		t.named = t.nameColumn()
	}
	if err := t.takeFeatureColumn(opt); err != nil {
		return nil, err
	}
	inRows, err := t.featuresInRows(ctx, opt)
	if err != nil {
		return nil, err
	}
	if inRows {
		return readFeatures(ctx, t, opt)
	}
	if opt.ValueColumn != "" || opt.FeatureColumn != "" {
		opt.Warnf("%s is read with a sample in each row, so --feature-column and --value-column are not used; a long table needs both", t.path)
	}
	t.skip(featureNames(t.names), opt)
	set, err := readWithoutTotals(ctx, t, opt)
	if err == nil && t.numbering != nil {
		err = t.weighNumbering(set, opt)
	}
	return set, err
}

// skip marks the columns whose values are not needed. features has one for each column.
func (t *table) skip(features dataset.Features, opt dataset.Options) {
	if opt.DecodesAll() {
		return
	}
	t.skipped = make([]bool, len(t.names))
	for j, name := range t.names {
		t.skipped[j] = name != "" && !opt.Decodes(features.At(j)) // One without a name is given one later.
	}
}

// readWithoutTotals reads samples in rows. It leaves out a row of totals that --ignore names, and warns of any other.
func readWithoutTotals(ctx context.Context, t *table, opt dataset.Options) (*dataset.Set, error) {
	var omitted []dataset.TextColumn
	var totals []string
	t.omits = func(l line) bool {
		name := t.firstCell(l)
		switch {
		case !dataset.IsTotal(name):
			return false
		case dataset.FindName(opt.Ignore, name) < 0:
			totals = append(totals, strings.Clone(name))
			return false
		}
		omitted = append(omitted, dataset.Unread(t.path, strings.Clone(name)))
		return true
	}
	set, err := readSamples(ctx, t, opt)
	if err != nil {
		return nil, err
	}
	set.Text = append(set.Text, omitted...)
	if totals != nil {
		opt.Warnf("%s: %d of the samples may be a total of the others (%s); if so, add --ignore %s",
			t.path, len(totals), dataset.QuoteNames(totals, 5), dataset.AsArgument(slices.Compact(totals)...))
	}
	return set, nil
}

// ReadTable reads a phenotype or covariate file. Decimal commas become points; other cells stay as they are.
// Of a GCT or a GEO series matrix it gives what that says of its samples, if anything.
func ReadTable(ctx context.Context, path string, opt dataset.Options) (*dataset.Table, error) {
	t, err := openTable(path, dataset.Missing{}, opt)
	if err != nil {
		return nil, err
	}
	defer t.close()
	defer t.accents.warn(path, &opt)
	t.warnOfChannels(opt)
	if t.traits != nil {
		return t.traitTable(), nil
	}
	out := &dataset.Table{Path: path, Columns: make([]dataset.TextColumn, len(t.names))}
	out.NoHeader = t.needHeader()
	for j, name := range t.names {
		if t.headerless {
			if name, err = t.withPoint(t.header, j, name); err != nil {
				return nil, err
			}
		}
		out.Columns[j] = dataset.TextColumn{Name: name, Source: path, Typed: j > 0 && j < len(t.types) && t.types[j] == "categorical"}
	}
	var cells []string
	room := dataset.TableRoom{Table: out, Options: &opt}
	for ctx.Err() == nil {
		l, ok, err := t.nextRow()
		switch {
		case err != nil:
			return nil, err
		case !ok && len(out.Lines) == 0:
			return nil, t.noRows()
		case !ok:
			return out, cmp.Or(t.checkEnd(), room.Admit())
		}
		if cells, err = t.row(cells, line{strings.Clone(l.text), l.number}); err != nil {
			return nil, err
		}
		out.Lines = append(out.Lines, l.number)
		for j, cell := range cells {
			if out.Columns[j].Err != nil {
				continue
			}
			if cell, err = t.withPoint(l.number, j, cell); err != nil {
				return nil, err
			}
			out.Columns[j].Cells = append(out.Columns[j].Cells, decode(cell))
		}
		room.Settle()
	}
	return nil, ctx.Err()
}

// ReadList returns the fields of each line of a list of samples or features, without blank lines and
// lines that start with #, unless one is a header such as #FID IID. Fields are parted by tabs, semicolons or commas if every line has them, and
// otherwise by spaces.
func ReadList(path string) ([][]string, error) { return ReadListWith(path, dataset.Options{}) }

// ReadListWith is ReadList with the user's encoding and limit on memory.
func ReadListWith(path string, opt dataset.Options) ([][]string, error) {
	r, err := openLines(path, opt)
	if err != nil {
		return nil, err
	}
	defer r.close()
	defer r.accents.warn(path, &opt)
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
	bad := slices.IndexFunc(words, func(word string) bool { return word != "" && !t.missing.Word(word) })
	_, mixed := dataset.ParseNumber(words[bad], t.point) // an infinite value
	mixed = mixed || thousands.MatchString(words[bad])
	for i, x := range values {
		if !math.IsNaN(x) {
			words[i], mixed = dataset.FormatNumber(x), true
		}
	}
	if mixed {
		lineNumber, j := place(bad)
		if t.skipped != nil && t.skipped[j] {
			return dataset.Unread(t.path, name)
		}
		column.Err = t.badCell(lineNumber, j, words[bad])
	}
	return column
}
