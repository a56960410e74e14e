package source

import (
	"context"
	"fmt"
	"slices"

	"widesel/internal/engine/store"
	"widesel/internal/input/dataset"
)

// part is one of several DATA files.
type part struct {
	path string
	*dataset.Set
}

func closeAll(parts []part) {
	for _, p := range parts {
		p.Close()
	}
}

// join puts the features of parts side by side, in the sample order of the first.
func join(ctx context.Context, parts []part, opt dataset.Options) (*dataset.Set, error) {
	first := parts[0]
	if len(parts) == 1 {
		return first.Set, nil
	}
	features := make([]dataset.Features, len(parts))
	for i, p := range parts {
		features[i] = p.Features
	}
	set := &dataset.Set{Features: dataset.Concat(features), Samples: first.Samples, Release: func() { closeAll(parts) }}
	if p := set.Features.Len(); p > dataset.MaxFeatures {
		return nil, fmt.Errorf("the DATA files have %d features in all, more than the limit of %d", p, dataset.MaxFeatures)
	}
	set.Matrix = store.Matrix{Samples: first.Matrix.Samples, Columns: make([]store.Column, 0, set.Features.Len())}
	for _, p := range parts {
		rows, err := align(first, p)
		if err != nil {
			return nil, err
		}
		aligned, err := p.Subset(ctx, rows, nil, opt.Job)
		if err != nil {
			return nil, err
		}
		set.Matrix.Columns = append(set.Matrix.Columns, aligned.Matrix.Columns...)
		p.Matrix.Columns = nil
		for _, column := range aligned.Text {
			set.Text = addText(set.Text, column, opt.Warn)
		}
	}
	if set.Samples.IID == nil {
		opt.Warn("the DATA files have no sample names, so their rows are paired in order")
	}
	return set, nil
}

// addText adds a column unless an earlier file has one of that name, as each .fam has PHENO1.
func addText(columns []dataset.TextColumn, column dataset.TextColumn, warn func(string)) []dataset.TextColumn {
	k := slices.IndexFunc(columns, func(c dataset.TextColumn) bool { return c.Name == column.Name && c.Source != column.Source })
	switch {
	case k < 0 || column.Err != nil:
		return append(columns, column)
	case isBlank(columns[k]):
		columns[k] = column
	case !isBlank(column) && !slices.Equal(columns[k].Cells, column.Cells):
		warn(fmt.Sprintf("column %q differs between %s and %s; the first is used", column.Name, columns[k].Source, column.Source))
	}
	return columns
}

// isBlank reports whether a column that the format adds was left unfilled.
func isBlank(column dataset.TextColumn) bool {
	missing := dataset.NewMissing("-9")
	return column.Implicit && !slices.ContainsFunc(column.Cells, func(cell string) bool { return !missing.Word(cell) })
}

// align returns for each sample of a its row in b, or nil if the order is the same.
func align(a, b part) ([]int32, error) {
	switch {
	case a.Samples.IID == nil && b.Samples.IID != nil:
		return align(b, a)
	case a.Samples.IID != nil && b.Samples.IID == nil:
		return nil, fmt.Errorf("%s has no sample names, so it cannot be joined to %s; give them with --sample-file or --id-column", b.path, a.path)
	case a.Samples.IID == nil && a.Matrix.Samples != b.Matrix.Samples:
		return nil, fmt.Errorf("%s has %d samples and %s has %d; DATA files must hold the same samples", a.path, a.Matrix.Samples, b.path, b.Matrix.Samples)
	case slices.Equal(a.Samples.IID, b.Samples.IID) && slices.Equal(a.Samples.FID, b.Samples.FID):
		return nil, nil
	}
	for _, p := range []part{a, b} {
		if i, k, found := p.Samples.Repeated(); found {
			return nil, fmt.Errorf("%s: samples %d and %d are both named %q, so the DATA files cannot be joined", p.path, i+1, k+1, p.Samples.Label(i))
		}
	}
	pairing := dataset.Pair(b.Samples, a.Samples)
	rows, matched := pairing.Rows, pairing.Matched
	// Which keys are tried depends on the first side, and the order of the files should not matter.
	if matched < len(rows) {
		if back := dataset.Pair(a.Samples, b.Samples); back.Matched > matched {
			rows, matched = slices.Repeat([]int32{-1}, len(rows)), back.Matched
			for row, i := range back.Rows {
				if i >= 0 {
					rows[i] = int32(row)
				}
			}
		}
	}
	if matched < max(len(a.Samples.IID), len(b.Samples.IID)) {
		return nil, mismatch(a, b, rows, matched)
	}
	if slices.IsSorted(rows) {
		return nil, nil
	}
	return rows, nil
}

func mismatch(a, b part, rows []int32, matched int) error {
	inA, inB := make([]bool, a.Matrix.Samples), make([]bool, b.Matrix.Samples)
	for i, row := range rows {
		if row >= 0 {
			inA[i], inB[row] = true, true
		}
	}
	only := func(p part, shared []bool) string {
		var names []string
		for i := range shared {
			if !shared[i] {
				names = append(names, p.Samples.Label(i))
			}
		}
		if names == nil {
			return ""
		}
		return fmt.Sprintf("; only %s has %s", p.path, dataset.QuoteNames(names, 3))
	}
	return fmt.Errorf("DATA files must hold the same samples, but %s has %d, %s has %d, and they share %d%s%s",
		a.path, a.Matrix.Samples, b.path, b.Matrix.Samples, matched, only(a, inA), only(b, inB))
}
