package text

import (
	"context"
	"math"
	"slices"

	"widesel/internal/engine/store"
	"widesel/internal/input/dataset"
)

// register numbers names in the order in which they first occur.
type register struct {
	names  []string
	number map[string]int
}

func (r *register) add(name string) (number int, isNew bool) {
	if number, found := r.number[name]; found {
		return number, false
	}
	if r.number == nil {
		r.number = map[string]int{}
	}
	name = own(name)
	r.number[name], r.names = len(r.names), append(r.names, name)
	return len(r.names) - 1, true
}

// pivot gathers the rows of a long table into a column for each feature.
type pivot struct {
	*table
	*longForm
	samples, features register
	// values has a column for each feature, which may end early. Infinity marks a sample that has had no row.
	values [][]float64
	// words has the cells of text, by feature and sample.
	words map[int]map[int]line
	// carried are the columns that have a role, such as a trait, and describe the sample. cells has them by sample.
	carried []int
	cells   [][]string
	rows    int
}

// pivotBytes is the share of --memory that one value stands for: 8 bytes, in slices that grow, in half of the memory.
const pivotBytes = 24

// readLong reads a long table. A sample that has no row for a feature has a missing value.
func readLong(ctx context.Context, t *table, form *longForm, opt dataset.Options) (*dataset.Set, error) {
	p := &pivot{table: t, longForm: form, words: map[int]map[int]line{}}
	for j, name := range t.names {
		if j != form.sample && j != form.feature && j != form.value && name != "" && dataset.HasName(opt.NotIDs, name) && !dataset.HasName(opt.Ignore, name) {
			p.carried, p.cells = append(p.carried, j), append(p.cells, nil)
		}
	}
	var cells []string
	for most := opt.Memory.Share(pivotBytes); ctx.Err() == nil; {
		l, ok, err := t.nextRow()
		switch {
		case err != nil:
			return nil, err
		case !ok && p.rows == 0:
			return nil, t.noRows()
		case !ok:
			return p.set(opt), nil
		}
		if cells, err = t.row(cells, l); err != nil {
			return nil, err
		}
		if err := p.add(l, cells); err != nil {
			return nil, err
		}
		if n, features := len(p.samples.names), len(p.features.names); n > dataset.MaxSamples {
			return nil, t.tooMany(dataset.MaxSamples, "samples")
		} else if n*features > most {
			return nil, t.errorAt(l.number, "this long table has reached %d samples and %d features, and --memory allows for %d values; "+
				"raise --memory to %d bytes a value, or write the table with a column for each sample", n, features, most, pivotBytes)
		}
	}
	return nil, ctx.Err()
}

// add takes one row.
func (p *pivot) add(l line, cells []string) error {
	for _, j := range []int{p.sample, p.feature} {
		if cells[j] == "" {
			return p.errorAt(l.number, "expected a name in column %q of this long table, found an empty cell", p.names[j])
		}
	}
	i, isNewSample := p.samples.add(dataset.CleanID(decode(cells[p.sample])))
	k, isNewFeature := p.features.add(decode(cells[p.feature]))
	if isNewFeature {
		p.values = append(p.values, nil)
	}
	p.values[k] = extend(p.values[k], i+1, math.Inf(1))
	if !math.IsInf(p.values[k][i], 1) {
		return p.repeated(p.table, l, p.samples.names[i], p.features.names[k])
	}
	cell := cells[p.longForm.value]
	x, kind := p.table.value(cell)
	switch kind {
	case ambiguousCell:
		return p.ambiguous(l.number, p.longForm.value, cell)
	case textCell:
		if p.words[k] == nil {
			p.words[k] = map[int]line{}
		}
		p.words[k][i] = line{own(cell), l.number}
	case numberCell:
	}
	p.values[k][i] = x
	p.rows++
	return p.carry(l, cells, i, isNewSample)
}

// carry keeps what a row says of its sample, which all of that sample's rows must agree on.
func (p *pivot) carry(l line, cells []string, i int, isNew bool) error {
	for c, j := range p.carried {
		cell, err := p.withPoint(l.number, j, cells[j])
		switch {
		case err != nil:
			return err
		case isNew:
			p.cells[c] = append(p.cells[c], own(cell))
		case p.cells[c][i] != decode(cell):
			return p.errorAt(l.number, "column %q has %.60q for sample %q, but an earlier row has %.60q; give each sample one value, or put the column in --pheno or --covar",
				p.names[j], cell, p.samples.names[i], p.cells[c][i])
		}
	}
	return nil
}

func extend(values []float64, length int, filler float64) []float64 {
	for len(values) < length {
		values = append(values, filler)
	}
	return values
}

// set puts the columns together.
func (p *pivot) set(opt dataset.Options) *dataset.Set {
	n := len(p.samples.names)
	set := &dataset.Set{Matrix: store.Matrix{Samples: n}, Samples: dataset.Samples{IID: p.samples.names}}
	arena := store.Arena{Memory: opt.Memory}
	var names featureNames
	for k, name := range p.features.names {
		values := extend(p.values[k], n, math.NaN())
		p.values[k] = nil
		for i, x := range values {
			if math.IsInf(x, 1) {
				values[i] = math.NaN()
			}
		}
		switch {
		case p.words[k] == nil:
			names, set.Matrix.Columns = append(names, name), append(set.Matrix.Columns, arena.Copy(values))
		case !opt.Decodes(dataset.Feature{ID: name}):
			set.Text = append(set.Text, dataset.Unread(p.path, name))
		default:
			words := make([]string, n)
			for i, word := range p.words[k] {
				words[i] = word.text
			}
			set.Text = append(set.Text, p.textColumn(name, words, values, func(i int) (int, int) { return p.words[k][i].number, p.longForm.value }))
		}
	}
	set.Features = names
	for j, name := range p.names {
		if c := slices.Index(p.carried, j); c >= 0 {
			set.Text = append(set.Text, dataset.TextColumn{Name: name, Cells: p.cells[c], Source: p.path})
		} else if dataset.HasName(opt.Ignore, name) {
			set.Text = append(set.Text, dataset.Unread(p.path, name))
		}
	}
	p.warn(p.table, opt)
	if all := n * len(p.features.names); p.rows < all {
		opt.Warnf("%s has no row for %d of its %d pairs of a sample and a feature, which are read as missing values; if they are zeros, add those rows",
			p.path, all-p.rows, all)
	}
	return set
}
