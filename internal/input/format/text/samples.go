package text

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"widesel/internal/engine/store"
	"widesel/internal/input/dataset"
	"widesel/internal/job"
	"widesel/internal/job/parallel"
)

// stripes is a whole table with samples in rows.
type stripes struct {
	*table
	all   []*stripe
	lines []int // each sample's line
	// asText marks the columns that were kept as text, since they might hold IDs.
	asText []bool
}

// readSamples reads a table with samples in rows.
func readSamples(ctx context.Context, t *table, opt dataset.Options) (*dataset.Set, error) {
	ids := dataset.IDColumns(dataset.DataTable, t.names, t.firstIsText(), opt)
	s, err := readStripes(ctx, t, ids, opt.Threads)
	if err != nil {
		return nil, err
	}
	if err := ids.Settle(t.path, t.names, s.words, opt); err != nil {
		return nil, err
	}
	return s.set(ctx, ids, opt.Job)
}

// readStripes parses every row, and keeps the columns of ids as text.
func readStripes(ctx context.Context, t *table, ids dataset.IDs, threads int) (s stripes, err error) {
	if len(t.names) > dataset.MaxFeatures {
		return s, t.tooMany(dataset.MaxFeatures, "features")
	}
	isID := make([]bool, len(t.names))
	for j := range isID {
		isID[j] = ids.Has(j)
	}
	parsers := make([]stripeParser, parallel.Threads(threads))
	for w := range parsers {
		parsers[w] = stripeParser{table: t, asText: isID}
	}
	s.table, s.asText = t, isID
	s.all, err = parseRows(ctx, t, threads, dataset.MaxSamples, "samples", func(worker int, rows []line) (*stripe, error) {
		return parsers[worker].parse(rows)
	})
	for _, part := range s.all {
		s.lines = append(s.lines, part.lines...)
	}
	return s, err
}

// set puts the stripes together, without the columns of ids.
func (s stripes) set(ctx context.Context, ids dataset.IDs, j job.Job) (_ *dataset.Set, err error) {
	t := s.table
	hasWords := make([]bool, len(t.names))
	for _, part := range s.all {
		for j := range part.words {
			hasWords[j] = true
		}
	}
	set := &dataset.Set{Matrix: store.Matrix{Samples: len(s.lines)}, Naming: ids.Naming}
	if set.Samples, err = s.samples(ids); err != nil {
		return nil, err
	}
	columns, err := s.columns(ctx, j)
	if err != nil {
		return nil, err
	}
	names := make(featureNames, 0, len(columns))
	set.Matrix.Columns = columns[:0]
	arena := store.Arena{Memory: j.Memory}
	for j, column := range columns {
		if t.names[j] == "" {
			t.names[j] = "column_" + strconv.Itoa(j+1)
		}
		if slices.Contains(ids.Others, j) {
			set.Text = append(set.Text, dataset.TextColumn{Name: t.names[j], Cells: s.words(j), Source: t.path, Implicit: true})
		}
		if ids.Has(j) {
			continue
		}
		if hasWords[j] {
			words, values := s.words(j), make([]float64, len(s.lines))
			column.Values(values)
			if s.asText[j] {
				t.parseWords(words, values)
			}
			if slices.ContainsFunc(words, func(word string) bool { return !t.missing.Word(word) }) {
				set.Text = append(set.Text, t.textColumn(t.names[j], words, values, func(i int) (int, int) { return s.lines[i], j }))
				continue
			}
			if s.asText[j] {
				column = arena.Copy(values)
			}
		}
		names, set.Matrix.Columns = append(names, t.names[j]), append(set.Matrix.Columns, column)
	}
	set.Features = names
	return set, nil
}

// parseWords moves the numbers among words to values.
func (t *table) parseWords(words []string, values []float64) {
	for i, word := range words {
		if x, kind := t.value(word); kind == numberCell && !math.IsNaN(x) {
			words[i], values[i] = "", x
		} else if kind == numberCell && !t.missing.Word(word) { // a number that --missing names
			words[i] = ""
		}
	}
}

// firstIsText reports whether the first column has more words than numbers in the first rows.
func (t *table) firstIsText() bool {
	balance := 0
	for _, l := range t.ahead {
		c := cursor{rest: l.text, sep: t.sep}
		cell, _ := c.next()
		if x, kind := t.value(cell); kind == textCell && !isComment(l) {
			balance++
		} else if !math.IsNaN(x) {
			balance--
		}
	}
	return balance > 0
}

// words returns the cells of column j that were kept as text. The others are empty.
func (s stripes) words(j int) []string {
	cells, at := make([]string, len(s.lines)), 0
	for _, part := range s.all {
		copy(cells[at:], part.words[j])
		at += len(part.lines)
	}
	return cells
}

func (s stripes) samples(ids dataset.IDs) (dataset.Samples, error) {
	names := func(j int) []string {
		if j < 0 {
			return nil
		}
		cells := s.words(j)
		for i, cell := range cells {
			cells[i] = dataset.CleanID(cell)
		}
		return cells
	}
	samples := dataset.Samples{FID: names(ids.FID), IID: names(ids.IID)}
	if !slices.ContainsFunc(samples.IID, func(id string) bool { return id != "" }) {
		return dataset.Samples{}, nil
	}
	if i := slices.Index(samples.IID, ""); i >= 0 {
		return samples, s.errorAt(s.lines[i], "expected a sample ID in column %q, found an empty cell", s.names[ids.IID])
	}
	if a, b, found := samples.Repeated(); found {
		return samples, fmt.Errorf("%s, lines %d and %d: sample ID %q is repeated; remove one, or if column %q "+
			"does not hold the IDs, use --id-column or --ignore; if the table is long, with a row for each sample and feature, "+
			"name those columns with --feature-column and --value-column", s.path, s.lines[a], s.lines[b], samples.Label(a), s.names[ids.IID])
	}
	return samples, nil
}

// columns puts every column together, with text as missing values.
func (s stripes) columns(ctx context.Context, j job.Job) ([]store.Column, error) {
	const block = 64 // a cache line of each stripe's codes
	type scratch struct {
		arena  store.Arena
		codes  []byte
		values []float64
		next   []int // by stripe: the first of its dense columns that is still to come
	}
	n, width := len(s.lines), len(s.names)
	size := store.PackedSize(n)
	isDense := make([]bool, width)
	for _, part := range s.all {
		for _, j := range part.dense {
			isDense[j] = true
		}
	}
	columns := make([]store.Column, width)
	workers := slices.Repeat([]scratch{{arena: store.Arena{Memory: j.Memory}}}, j.Workers())
	return columns, parallel.Blocks(ctx, j.Threads, width, block, func(worker, lo, hi int) error {
		w := &workers[worker]
		if w.codes == nil {
			w.codes, w.values, w.next = make([]byte, min(block, width)*size), make([]float64, n), make([]int, len(s.all))
		}
		at := 0
		for k, part := range s.all {
			w.next[k], _ = slices.BinarySearch(part.dense, int32(lo))
			for start := 0; start < len(part.codes); start, at = start+width, at+1 {
				for j, code := range part.codes[start+lo : start+hi] {
					w.codes[j*size+at] = code
				}
			}
		}
		for j := lo; j < hi; j++ {
			if codes := w.codes[(j-lo)*size:][:size]; isDense[j] {
				s.gather(w.values, j, codes, w.next)
				columns[j] = w.arena.Copy(w.values)
			} else {
				columns[j] = w.arena.CopyCodes(codes)
			}
		}
		return nil
	})
}

// gather fills dst with column j, given its codes, and moves next past it.
func (s stripes) gather(dst []float64, j int, codes []byte, next []int) {
	at := 0
	for k, part := range s.all {
		rows := len(part.lines)
		if d := next[k]; d < len(part.dense) && int(part.dense[d]) == j {
			copy(dst[at:at+rows], part.values[d*rows:])
			next[k]++
		} else {
			for i := range rows {
				dst[at+i] = math.NaN()
			}
		}
		at += rows
	}
	for i := range dst {
		if code := codes[i>>2] >> (i & 3 * 2) & 3; code != store.CodeMissing {
			dst[i] = store.CodeValue(code)
		}
	}
}
