package text

import (
	"context"
	"fmt"
	"slices"

	"widesel/internal/dataset"
	"widesel/internal/parallel"
	"widesel/internal/store"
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

// firstSample returns the first column after the features' names and any columns of text, such as descriptions.
func (t *table) firstSample() int {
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
	for j := 1; j < len(t.names); j++ {
		if words[j] <= numbers[j] {
			return j
		}
	}
	return 1
}

// featureBatch is what a batch of rows adds to the set.
type featureBatch struct {
	names   []string
	columns []store.Column
	text    []dataset.TextColumn
}

// featureParser is one worker's scratch space.
type featureParser struct {
	*table
	first  int // the first sample's column
	arena  store.Arena
	values []float64
}

// readFeatures reads a table with features in rows, named in its first column.
func readFeatures(ctx context.Context, t *table, opt dataset.Options) (*dataset.Set, error) {
	first := t.firstSample()
	if first > 1 && opt.Warn != nil {
		opt.Warn(fmt.Sprintf("%s: skipping columns of text, which are not samples: %s", t.path, dataset.QuoteNames(t.names[1:first], 5)))
	}
	samples := dataset.Samples{IID: slices.Clone(t.names[first:])}
	for i, name := range samples.IID {
		samples.IID[i] = dataset.CleanID(name)
	}
	switch a, b, repeated := samples.Repeated(); {
	case len(samples.IID) == 0:
		return nil, t.errorAt(t.header, "expected sample IDs after the first cell of the header")
	case len(samples.IID) > dataset.MaxSamples:
		return nil, t.tooMany(dataset.MaxSamples, "samples")
	case repeated:
		return nil, t.errorAt(t.header, "sample ID %q is repeated in columns %d and %d; remove or rename one",
			samples.IID[a], first+a+1, first+b+1)
	}
	parsers := make([]featureParser, parallel.Threads(opt.Threads))
	for w := range parsers {
		parsers[w] = featureParser{table: t, first: first}
	}
	batches, err := parseRows(ctx, t, opt.Threads, dataset.MaxFeatures, "features", func(worker int, rows []line) (featureBatch, error) {
		b := featureBatch{names: make([]string, 0, len(rows)), columns: make([]store.Column, 0, len(rows))}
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
	var names featureNames
	for _, b := range batches {
		names = append(names, b.names...)
		set.Matrix.Columns = append(set.Matrix.Columns, b.columns...)
		set.Text = append(set.Text, b.text...)
	}
	set.Features = names
	return set, nil
}

func (p *featureParser) parse(b *featureBatch, l line) error {
	n := len(p.names) - p.first
	if p.values == nil {
		p.values = make([]float64, n)
	}
	var (
		name  string
		words []string
		c     = cursor{rest: l.text, sep: p.sep}
		j     = 0
	)
	for ; j < len(p.names); j++ {
		if s := c.rest; j >= p.first && len(s) > 1 && s[1] == p.sep && s[0]-'0' <= 9 && !p.missing.Number(float64(s[0]-'0')) {
			p.values[j-p.first], c.rest = float64(s[0]-'0'), s[2:]
			continue
		}
		cell, ok := c.next()
		if !ok {
			break
		}
		if j == 0 {
			name = own(cell)
		}
		if j < p.first {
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
	if name == "" {
		return p.errorAt(l.number, "expected a feature's name in the first column, found an empty cell")
	}
	if words != nil {
		b.text = append(b.text, p.textColumn(name, words, p.values, func(i int) (int, int) { return l.number, p.first + i }))
	} else {
		b.names, b.columns = append(b.names, name), append(b.columns, p.arena.Copy(p.values))
	}
	return nil
}
