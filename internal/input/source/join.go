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
	if len(parts) == 1 {
		return parts[0].Set, nil
	}
	opened := parts
	parts, unlisted, err := applyLists(ctx, parts, opt)
	if err != nil {
		return nil, err
	}
	first := parts[0]
	features := make([]dataset.Features, len(parts))
	for i, p := range parts {
		features[i] = p.Features
	}
	set := &dataset.Set{Features: dataset.Concat(features), Samples: first.Samples, Naming: first.Naming, Unlisted: unlisted, Release: func() { closeAll(opened) }}
	if p := set.Features.Len(); p > dataset.MaxFeatures {
		return nil, fmt.Errorf("the DATA files have %d features in all, more than the limit of %d", p, dataset.MaxFeatures)
	}
	set.Matrix = store.Matrix{Samples: first.Matrix.Samples, Columns: make([]store.Column, 0, set.Features.Len())}
	// All are aligned before any columns are let go, since one of the first file's may be the key.
	rows := make([][]int32, len(parts))
	for k := 1; k < len(parts); k++ {
		if rows[k], err = align(first, parts[k], opt); err != nil {
			return nil, err
		}
	}
	for k, p := range parts {
		aligned, err := p.Subset(ctx, rows[k], nil, opt.Job)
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
