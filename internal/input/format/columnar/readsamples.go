package columnar

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"

	"widesel/internal/engine/store"
	"widesel/internal/input/dataset"
	"widesel/internal/job/parallel"
)

// ReadTable reads a phenotype or covariate file. Nothing of the result refers to the buffers of t.
func ReadTable(ctx context.Context, t *Table) (*dataset.Table, error) {
	if err := t.checkVersion(); err != nil {
		return nil, err
	}
	if t.vectorField() >= 0 {
		return nil, fmt.Errorf("%s has one row a feature; expected one row a sample, as convert --layout samples writes", t.Path)
	}
	rows, err := t.sampleCount()
	if err != nil {
		return nil, err
	}
	t, _ = t.indexFirst(rows)
	table := &dataset.Table{Path: t.Path, Columns: make([]dataset.TextColumn, len(t.Fields))}
	err = parallel.For(ctx, 1, len(t.Fields), func(_, j int) (err error) {
		table.Columns[j], err = t.text(j)
		return err
	})
	if err != nil {
		return nil, err
	}
	return table, nil
}

func (t *Table) sampleCount() (int, error) {
	if !slices.ContainsFunc(t.Fields, func(f Field) bool { return isNumber(f.Type) || isText(f.Type) }) {
		return 0, fmt.Errorf("%s has no column of numbers or text", t.Path)
	}
	return t.rows(dataset.MaxSamples, "samples")
}

// readSampleRows reads a plain table, packing each column as it is decoded.
func readSampleRows(ctx context.Context, t *Table, opt dataset.Options) (*dataset.Set, error) {
	n, err := t.sampleCount()
	if err != nil {
		return nil, err
	}
	t, indexes := t.indexFirst(n)
	names := t.names()
	set := &dataset.Set{Matrix: store.Matrix{Samples: n}}
	ids, err := t.readIDs(set, indexes, opt)
	if err != nil {
		return nil, err
	}

	for j, name := range names {
		names[j] = cmp.Or(name, "column_"+strconv.Itoa(j+1))
	}
	features, err := t.describe(names)
	if err != nil {
		return nil, err
	}
	columns, texts := make([]store.Column, len(names)), make([]*dataset.TextColumn, len(names))
	readers := slices.Repeat([]columnReader{{arena: store.Arena{Memory: opt.Memory}}}, opt.Workers())
	missing := opt.MissingValues()
	ignored := opt.Ignored(names)
	err = parallel.Blocks(ctx, opt.Threads, len(names), max(1, min(64, 1<<16/n)), func(worker, lo, hi int) (err error) {
		for j := lo; j < hi && err == nil; j++ {
			switch numeric := isNumber(t.Fields[j].Type); {
			case ids.Has(j), !opt.Wants(features[j]):
			case opt.Needed != nil && numeric && (ignored[j] || !opt.Needed(features[j])):
			case opt.Needed != nil && ignored[j]:
				unread := dataset.Unread(t.Path, names[j])
				texts[j] = &unread
			default:
				columns[j], texts[j], err = readers[worker].read(t, j, missing)
				if texts[j] != nil && texts[j].Err != nil && !opt.Decodes(features[j]) {
					*texts[j] = dataset.Unread(t.Path, names[j])
				}
			}
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	kept := 0
	for j := range names {
		switch {
		case ids.Has(j):
		case texts[j] != nil:
			set.Text = append(set.Text, *texts[j])
		default:
			columns[kept], features[kept] = columns[j], features[j]
			kept++
		}
	}
	set.Matrix.Columns, set.Features = columns[:kept], features[:kept]
	opt.WarnOfTotals(t.Path, set.Features)
	return set, nil
}

// columnReader is one goroutine's memory.
type columnReader struct {
	arena  store.Arena
	values []float64
}

// read returns a column as a feature, or as text if it cannot be one.
func (r *columnReader) read(t *Table, field int, missing dataset.Missing) (_ store.Column, _ *dataset.TextColumn, err error) {
	infinite := -1
	if isNumber(t.Fields[field].Type) {
		if r.values, err = t.appendNumbers(r.values[:0], field); err != nil {
			return store.Column{}, nil, err
		}
		if infinite = missing.Clean(r.values); infinite < 0 {
			return r.arena.Copy(r.values), nil, nil
		}
	}
	text, err := t.text(field)
	if infinite >= 0 {
		text.Err = t.errorAt(field, infinite, "expected a finite number, found "+dataset.FormatNumber(r.values[infinite]))
	} else if text.Implicit = t.isImplicit(text.Name); !text.Implicit {
		if row := strayWord(text.Cells, missing); row >= 0 {
			advice := cmp.Or(dataset.ExplainCell(text.Cells[row]), "; if it means a missing value, name it with --missing")
			text.Err = t.errorAt(field, row, fmt.Sprintf("expected a number as in other rows, found %.60q%s", text.Cells[row], advice))
		}
	}
	return store.Column{}, &text, err
}

// strayWord returns the first cell that is not a number if others are, and otherwise -1. Such a column
// is what one bad cell makes of a column of numbers.
func strayWord(cells []string, missing dataset.Missing) int {
	word, numeric := -1, false
	for i, cell := range cells {
		if missing.Word(cell) {
			continue
		}
		if _, ok := dataset.ParseNumber(cell, '.'); ok {
			numeric = true
		} else if word < 0 {
			word = i
		}
	}
	if !numeric {
		return -1
	}
	return word
}
