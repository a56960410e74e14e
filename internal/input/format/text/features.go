package text

import (
	"context"
	"fmt"
	"slices"

	"widesel/internal/engine/store"
	"widesel/internal/input/dataset"
	"widesel/internal/job/parallel"
)

// featuresInRows reports whether the table has a feature in each row: because the user says so, or
// because its header holds the phenotype file's IDs.
func (t *table) featuresInRows(opt dataset.Options) (bool, error) {
	if opt.FeaturesIn != "" || len(opt.KnownIDs) == 0 {
		return opt.FeaturesIn == "rows", nil
	}
	known := make(map[string]bool, len(opt.KnownIDs))
	for _, id := range opt.KnownIDs {
		known[id] = true
	}
	inHeader := 0
	for _, name := range t.names[1:] {
		if known[dataset.CleanID(name)] {
			inHeader++
		}
	}
	if inHeader < 2 || 4*inHeader < min(len(t.names)-1, len(known)) {
		return false, nil
	}
	inFirst := 0
	for _, l := range t.ahead {
		c := cursor{rest: l.text, sep: t.sep}
		if cell, _ := c.next(); known[dataset.CleanID(own(cell))] {
			inFirst++
		}
	}
	if 2*inFirst > len(t.ahead) {
		return false, fmt.Errorf("%s has sample IDs both in its header and in its first column; "+
			"say where the features are with --features-in rows or --features-in columns", t.path)
	}
	return true, nil
}

// span is the columns of samples in a table with features in rows: from first to just before end.
type span struct{ first, end int }

// sampleSpan leaves out the features' names, and columns of text such as descriptions on either side.
func (t *table) sampleSpan() span {
	words, numbers := make([]int, len(t.names)), make([]int, len(t.names))
	var cells []string
	for _, l := range t.ahead {
		cells = splitCells(cells[:0], l.text, t.sep)
		for j, cell := range cells[:min(len(cells), len(t.names))] {
			if _, kind := t.value(cell); kind == textCell {
				words[j]++
			} else if !t.missing.Word(cell) {
				numbers[j]++
			}
		}
	}
	s := span{1, len(t.names)}
	for s.first < s.end && words[s.first] > numbers[s.first] {
		s.first++
	}
	if s.first == s.end {
		return span{1, len(t.names)}
	}
	for words[s.end-1] > 0 && numbers[s.end-1] == 0 {
		s.end--
	}
	return s
}

// readFeatures reads a table with features in rows, named in its first column.
func readFeatures(ctx context.Context, t *table, opt dataset.Options) (*dataset.Set, error) {
	samples := t.sampleSpan()
	if skipped := slices.Concat(t.names[1:samples.first], t.names[samples.end:]); len(skipped) > 0 && opt.Warn != nil {
		opt.Warn(fmt.Sprintf("%s: skipping columns of text, which are not samples: %s", t.path, dataset.QuoteNames(skipped, 5)))
	}
	return readRows(ctx, t, samples, opt, func(l line, cells []string) (dataset.Feature, error) {
		if cells[0] == "" {
			return dataset.Feature{}, t.errorAt(l.number, "expected a feature's name in the first column, found an empty cell")
		}
		return dataset.Feature{ID: own(cells[0])}, nil
	})
}

// labeller describes a feature from the cells that precede its values, which are borrowed.
type labeller func(l line, cells []string) (dataset.Feature, error)

// featureBatch is what a batch of rows adds to the set.
type featureBatch struct {
	labels  dataset.FeatureList
	columns []store.Column
	text    []dataset.TextColumn
}

// featureParser is one worker's scratch space.
type featureParser struct {
	*table
	span
	label  labeller
	opt    *dataset.Options
	arena  store.Arena
	cells  []string // those before first
	values []float64
}

// readRows reads a table with a feature in each row and a sample in each column of at.
func readRows(ctx context.Context, t *table, at span, opt dataset.Options, label labeller) (*dataset.Set, error) {
	samples := dataset.Samples{IID: slices.Clone(t.names[at.first:at.end])}
	for i, name := range samples.IID {
		samples.IID[i] = dataset.CleanID(name)
	}
	switch a, b, repeated := samples.Repeated(); {
	case len(samples.IID) == 0:
		return nil, t.errorAt(t.header, "expected sample IDs after column %d of the header", at.first)
	case len(samples.IID) > dataset.MaxSamples:
		return nil, t.tooMany(dataset.MaxSamples, "samples")
	case repeated:
		return nil, t.errorAt(t.header, "sample ID %q is repeated in columns %d and %d; remove or rename one",
			samples.IID[a], at.first+a+1, at.first+b+1)
	}
	parsers := slices.Repeat([]featureParser{{table: t, span: at, label: label, opt: &opt, arena: store.Arena{Memory: opt.Memory}}}, parallel.Threads(opt.Threads))
	batches, err := parseRows(ctx, t, opt.Threads, dataset.MaxFeatures, "features", func(worker int, rows []line) (featureBatch, error) {
		b := featureBatch{labels: make(dataset.FeatureList, 0, len(rows)), columns: make([]store.Column, 0, len(rows))}
		for _, l := range rows {
			if err := parsers[worker].parse(&b, l); err != nil {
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

func (p *featureParser) parse(b *featureBatch, l line) error {
	n := p.end - p.first
	if p.values == nil {
		p.cells, p.values = make([]string, p.first), make([]float64, n)
	}
	var (
		words []string
		c     = cursor{rest: l.text, sep: p.sep}
		j     = 0
	)
	for ; j < len(p.names); j++ {
		if j == p.first && p.opt.Wanted != nil {
			if label, err := p.label(l, p.cells); err != nil || !p.opt.Wanted(label) {
				return err
			}
		}
		if s := c.rest; j >= p.first && j < p.end && len(s) > 1 && s[1] == p.sep && s[0]-'0' <= 9 && !p.missing.Number(float64(s[0]-'0')) {
			p.values[j-p.first], c.rest = float64(s[0]-'0'), s[2:]
			continue
		}
		cell, ok := c.next()
		if !ok {
			break
		}
		if j < p.first {
			p.cells[j] = cell
		}
		if j < p.first || j >= p.end {
			continue
		}
		x, kind := p.value(cell)
		p.values[j-p.first] = x
		switch kind {
		case ambiguousCell:
			return p.ambiguous(l.number, j, cell)
		case textCell:
			if words == nil {
				words = make([]string, n)
			}
			words[j-p.first] = own(cell)
		}
	}
	if err := p.finishRow(l, &c, j); err != nil {
		return err
	}
	label, err := p.label(l, p.cells)
	if err != nil {
		return err
	}
	if words != nil {
		b.text = append(b.text, p.textColumn(label.ID, words, p.values, func(i int) (int, int) { return l.number, p.first + i }))
	} else {
		b.labels, b.columns = append(b.labels, label), append(b.columns, p.arena.Copy(p.values))
	}
	return nil
}
