package dataset

import (
	"context"
	"slices"

	"widesel/internal/engine/store"
	"widesel/internal/job"
	"widesel/internal/job/parallel"
)

// Subset returns the given samples and features of s, in the order given; nil stands for all. The result
// may share memory with s, and is valid until s is closed.
func (s *Set) Subset(ctx context.Context, rows, features []int32, j job.Job) (*Set, error) {
	out := &Set{Matrix: s.Matrix, Features: s.Features, Samples: Samples{pick(s.Samples.FID, rows), pick(s.Samples.IID, rows)}}
	out.Naming, out.Memory = s.Naming, j.Memory
	out.Naming.RowNames = pick(s.Naming.RowNames, rows)
	for _, column := range s.Text {
		column.Cells = pick(column.Cells, rows)
		out.Text = append(out.Text, column)
	}
	if features != nil {
		out.Matrix.Columns, out.Features = pick(s.Matrix.Columns, features), picked{s.Features, features}
	}
	if rows == nil {
		return out, nil
	}
	whole := *out
	arenas := slices.Repeat([]store.Arena{{Memory: j.Memory}}, j.Workers())
	out.Matrix = store.Matrix{Samples: len(rows), Columns: make([]store.Column, len(whole.Matrix.Columns))}
	return out, parallel.Blocks(ctx, j.Threads, len(whole.Matrix.Columns), 256, func(worker, lo, hi int) error {
		for column := range whole.Columns(lo, hi) {
			out.Matrix.Columns[lo] = arenas[worker].Reorder(column, s.Matrix.Samples, rows)
			lo++
		}
		return nil
	})
}

func pick[T any](items []T, at []int32) []T {
	if items == nil || at == nil {
		return items
	}
	chosen := make([]T, len(at))
	for i, k := range at {
		chosen[i] = items[k]
	}
	return chosen
}

type picked struct {
	all Features
	at  []int32
}

func (p picked) Len() int         { return len(p.at) }
func (p picked) At(j int) Feature { return p.all.At(int(p.at[j])) }
