package text

import (
	"context"
	"fmt"
	"slices"
	"strconv"

	"widesel/internal/engine/store"
	"widesel/internal/input/dataset"
	"widesel/internal/job/parallel"
)

// labeller describes a feature from the cells that precede its values, which are borrowed.
type labeller func(l line, cells []string) (dataset.Feature, error)

// readFeatures reads a table with features in rows.
func readFeatures(ctx context.Context, t *table, opt dataset.Options) (*dataset.Set, error) {
	fixed, label := max(1+t.named, t.annotations), t.labelByName
	var places []int
	switch {
	case t.format != "":
	case t.isBED():
		fixed, label = t.bedLabeller(opt)
	case t.isFeatureCounts():
		fixed = 6
	case t.names[0] != "" && slices.Contains(opt.KnownIDs, dataset.CleanID(t.names[0])) && !t.firstIsText():
		return nil, t.errorAt(t.header, "the first column, %q, is a sample; put a column of the features' names before it", t.names[0])
	default:
		if places = t.placeColumns(opt); places != nil {
			label = t.placeLabeller(places[0], places[1])
		}
		if t.hapMapColumns() == hapColumns {
			fixed = hapColumns
		}
	}
	found, err := t.sampleColumns(fixed, places, opt)
	if err != nil {
		return nil, err
	}
	set, err := readRows(ctx, t, found, opt, label)
	if err != nil {
		return nil, err
	}
	for _, trait := range t.traits {
		all := trait.Cells
		trait.Cells = nil
		for _, j := range found.columns {
			trait.Cells = append(trait.Cells, all[j-t.annotations])
		}
		set.Text = append(set.Text, trait)
	}
	set.Text = append(set.Text, found.unread...)
	return set, t.checkEnd()
}

func (t *table) labelByName(l line, cells []string) (dataset.Feature, error) {
	if cells[t.named] == "" {
		return dataset.Feature{}, t.errorAt(l.number, "expected a feature's name in column %d, found an empty cell", t.named+1)
	}
	return dataset.Feature{ID: own(cells[t.named])}, nil
}

// bedLabeller returns the number of a BED's own columns, and a labeller that names a feature by the
// fourth, or by its interval if the samples start there. Its position is its first base, counted from 1.
func (t *table) bedLabeller(opt dataset.Options) (int, labeller) {
	const chrom, start, end, name = 0, 1, 2, 3
	fixed := name
	if fourth := t.tallies(1)[name]; !slices.Contains(opt.KnownIDs, t.names[name]) &&
		(fourth.words > 0 || isAnnotationName(t.names[name]) || dataset.BareName(t.names[name]) == "phenotypeid") {
		fixed++
	}
	return fixed, func(l line, cells []string) (dataset.Feature, error) {
		pos, err := t.position(l, start, cells[start])
		f := dataset.Feature{Chrom: own(cells[chrom]), Pos: pos + 1}
		if fixed > name && cells[name] != "" {
			f.ID = own(cells[name])
		} else {
			f.ID = fmt.Sprintf("%s:%d-%s", f.Chrom, pos, decode(cells[end]))
		}
		return f, err
	}
}

// position reads a cell of column j that holds a place on a chromosome. R writes 100000 as 1e+05.
func (t *table) position(l line, j int, cell string) (int64, error) {
	pos, err := strconv.ParseFloat(cell, 64)
	if err != nil || float64(int64(pos)) != pos {
		return 0, t.errorAt(l.number, "expected a whole number in column %q, found %.60q", t.names[j], cell)
	}
	return int64(pos), nil
}

// headerSamples checks the IDs of a header.
func (t *table) headerSamples(found sampleHeader) (samples dataset.Samples, err error) {
	columns := found.columns
	samples.IID = found.ids
	switch a, b, repeated := samples.Repeated(); {
	case len(columns) == 0:
		err = t.errorAt(t.header, "expected sample IDs after column %d of the header", len(t.names))
	case len(columns) > dataset.MaxSamples:
		err = t.tooMany(dataset.MaxSamples, "samples")
	case repeated:
		err = t.errorAt(t.header, "sample ID %q is repeated in columns %d and %d; remove or rename one", samples.IID[a], columns[a]+1, columns[b]+1)
	}
	return samples, err
}

// readRows reads a table of numbers with a feature in each row.
func readRows(ctx context.Context, t *table, found sampleHeader, opt dataset.Options, label labeller) (*dataset.Set, error) {
	parser := featureParser{table: t, columns: found.columns, label: label, opt: &opt, arena: store.Arena{Memory: opt.Memory}}
	parsers := slices.Repeat([]featureParser{parser}, parallel.Threads(opt.Threads))
	return collectRows(ctx, t, found, opt, func(worker int, b *featureBatch, l line) error { return parsers[worker].parse(b, l) })
}

// collectRows makes a set of the features that parse finds in each row.
func collectRows(ctx context.Context, t *table, found sampleHeader, opt dataset.Options,
	parse func(worker int, b *featureBatch, l line) error) (*dataset.Set, error) {
	samples, err := t.headerSamples(found)
	if err != nil {
		return nil, err
	}
	batches, err := parseRows(ctx, t, opt.Threads, dataset.MaxFeatures, "features", func(worker int, rows []line) (featureBatch, error) {
		b := featureBatch{labels: make(dataset.FeatureList, 0, len(rows)), columns: make([]store.Column, 0, len(rows))}
		for _, l := range rows {
			if err := parse(worker, &b, l); err != nil {
				return b, err
			}
		}
		return b, nil
	})
	if err != nil {
		return nil, err
	}
	set := &dataset.Set{Matrix: store.Matrix{Samples: len(samples.IID)}, Samples: samples}
	var labels dataset.FeatureList
	for _, b := range batches {
		labels = append(labels, b.labels...)
		set.Matrix.Columns = append(set.Matrix.Columns, b.columns...)
		set.Text = append(set.Text, b.text...)
	}
	set.Features = labels
	return set, nil
}
