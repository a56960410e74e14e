package text

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"widesel/internal/input/dataset"
)

// preamble is what a GCT or a GEO series matrix says before its values. Both have features in rows.
type preamble struct {
	format string // empty for any other table
	// rows and samples are the numbers that a GCT declares, and annotations those of its columns before the samples.
	rows, samples, annotations int
	// traits describe the samples.
	traits []dataset.TextColumn
	// seconds pairs the name of a trait that the samples have twice with the name that its second column was given.
	seconds [][2]string
}

const (
	formatGCT = "a GCT"
	formatGEO = "a GEO series matrix"

	geoBegin = "!series_matrix_table_begin"
	geoEnd   = "!series_matrix_table_end"
)

// bare returns a line without the quotes and empty cells that a spreadsheet adds to it.
func bare(text string) string { return strings.Trim(text, ",; \t\"") }

func isGEO(text string) bool {
	text = strings.TrimPrefix(text, `"`)
	return strings.HasPrefix(text, "!Series_") || strings.HasPrefix(text, "!Sample_") || strings.HasPrefix(text, geoBegin)
}

// readLayout reads everything up to the first row of values.
func (t *table) readLayout() error {
	first, ok, err := t.next()
	switch version := bare(first.text); {
	case err != nil:
		return err
	case isGEO(first.text):
		return t.readGEO(first)
	case version == "#1.2", version == "#1.3":
		return t.readGCT(version == "#1.3")
	case ok:
		t.ahead = []line{{strings.Clone(first.text), first.number}}
	}
	return t.readHeader()
}

// takeHeader takes the next line for the header, whatever it holds.
func (t *table) takeHeader() error {
	head, err := t.readHead()
	if err != nil {
		return err
	}
	if len(head) < 2 {
		return fmt.Errorf("%s is %s without rows of values; if it is from a sequencing study, they are in a supplementary file", t.path, t.format)
	}
	t.sep, _ = separator(head)
	if err := t.checkWidths(head); err != nil {
		return err
	}
	t.header, t.ahead = head[0].number, head[1:]
	t.names = splitCells(nil, own(head[0].text), t.sep)
	for len(t.names) > 1 && t.names[len(t.names)-1] == "" {
		t.names = t.names[:len(t.names)-1]
	}
	t.point = t.decimalMark()
	return nil
}

// readGCT starts after the line of the version.
func (t *table) readGCT(hasMetadata bool) error {
	t.format = formatGCT
	l, _, err := t.next()
	if err != nil {
		return err
	}
	fields := strings.FieldsFunc(l.text, func(r rune) bool { return strings.ContainsRune(",; \t\"", r) })
	sizes := []int{0, 0, 1, 0}
	count := 2
	if hasMetadata {
		count = 4
	}
	for k := range count {
		if k < len(fields) {
			sizes[k], err = strconv.Atoi(fields[k])
		}
		if len(fields) != count || err != nil || sizes[k] < 0 || sizes[k] > dataset.MaxFeatures {
			return t.errorAt(max(l.number, 2), "expected the %d sizes of a GCT, found %.60q; correct them", count, l.text)
		}
	}
	t.rows, t.samples, t.annotations = sizes[0], sizes[1], 1+sizes[2]
	if err := t.takeHeader(); err != nil {
		return err
	}
	if len(t.names) != t.annotations+t.samples {
		return t.errorAt(t.header, "expected %d columns of annotation and %d of samples, as line %d declares, found %d in all; correct that line",
			t.annotations, t.samples, l.number, len(t.names))
	}
	return t.readGCTTraits(sizes[3])
}

// gctNull is what cmapPy and cmapR write where a sample lacks a description.
const gctNull = -666

func (t *table) readGCTTraits(count int) error {
	for range count {
		l, ok, err := t.nextRow()
		if err != nil || !ok {
			return err
		}
		cells, err := t.row(nil, line{own(l.text), l.number})
		if err != nil {
			return err
		}
		for j := t.annotations; j < len(cells); j++ {
			if x, _ := dataset.ParseNumber(cells[j], '.'); x == gctNull && !t.missing.Keeps(gctNull) {
				cells[j] = ""
			}
		}
		t.addTrait(cells[0], cells[t.annotations:])
	}
	t.yielded = 0
	return nil
}

// addTrait adds a column unless its name is taken.
func (t *table) addTrait(name string, cells []string) {
	if !slices.ContainsFunc(t.traits, func(c dataset.TextColumn) bool { return c.Name == name }) {
		t.traits = append(t.traits, dataset.TextColumn{Name: name, Cells: cells, Source: t.path, Implicit: true})
	}
}

// checkEnd compares the rows that were read with what the format promised.
func (t *table) checkEnd() error {
	switch {
	case t.format == formatGEO && !t.sawEnd:
		return fmt.Errorf("%s is truncated: it has no line %s; copy or download it again", t.path, geoEnd)
	case t.format == formatGCT && t.yielded != t.rows:
		return fmt.Errorf("%s declares %d rows on its second line, but has %d; copy it again, or correct that line", t.path, t.rows, t.yielded)
	}
	return nil
}

// traitTable returns what the preamble says of the samples, as a phenotype file.
func (t *table) traitTable() *dataset.Table {
	ids := dataset.TextColumn{Name: "IID", Cells: t.names[t.annotations:], Source: t.path}
	return &dataset.Table{Path: t.path, Columns: append([]dataset.TextColumn{ids}, t.traits...)}
}
