package store

import (
	"context"

	"widesel/internal/engine/design"
	"widesel/internal/engine/kernel"
	"widesel/internal/engine/resample"
	"widesel/internal/engine/vec"
	"widesel/internal/job/parallel"
)

// Fetch implements design.Columns. Even a packed column is copied, unless it is long: the copies lie close
// together, and so take fewer address translations than the columns of a mapped file.
func (x *standardised) Fetch(_ context.Context, ids []int32) ([]design.Column, error) {
	columns := make([]design.Column, len(ids))
	for k, id := range ids {
		x.memory.Trim()
		if x.isPacked(id) {
			columns[k] = x.fetchPacked(id)
		} else {
			columns[k] = x.fetchDense(id)
		}
	}
	return columns, nil
}

func (x *standardised) fetchPacked(id int32) design.Column {
	stored := x.matrix.Columns[id].Codes(x.matrix.Samples)
	if x.whole && len(stored) >= 8<<10 && !x.memory.Streaming() {
		return design.NewPacked(stored, x.table(id), x.n)
	}
	codes := make([]byte, vec.Pad(x.n)/4)
	if x.whole {
		copy(codes, stored)
	} else {
		kernel.GatherCodes(codes, stored, x.rows)
	}
	return design.NewPacked(codes, x.table(id), x.n)
}

func (x *standardised) fetchDense(id int32) design.Column {
	byRow := vec.New(x.matrix.Samples)
	x.read(byRow, id, 0)
	if x.whole {
		return design.NewDense(byRow, x.n)
	}
	bySample := vec.New(x.n)
	gather(bySample, byRow, x.rows)
	return design.NewDense(bySample, x.n)
}

// Values implements design.Columns.
func (x *standardised) Values(_ context.Context, id int32) ([]float64, error) {
	byRow := make([]float64, x.matrix.Samples)
	x.matrix.Columns[id].Values(byRow)
	return resample.Pick(byRow, x.rows), nil
}

// Combine implements design.Columns. Threads share out the rows, which changes no sum.
func (x *standardised) Combine(ctx context.Context, threads int, ids []int32, beta []float64) ([]float64, error) {
	const fewestRows = 1 << 14
	whole := vec.New(x.matrix.Samples)
	share := vec.Pad(max(fewestRows, len(whole)/parallel.Threads(threads)+1))
	return whole[:x.matrix.Samples], parallel.Blocks(ctx, threads, len(whole), share, func(_, from, to int) error {
		sum, values := whole[from:to], vec.New(to-from)
		for k, id := range ids {
			x.memory.Trim()
			if x.isPacked(id) {
				table := x.table(id)
				kernel.AddCodes(&x.matrix.Columns[id].Codes(x.matrix.Samples)[from/4], &table, beta[k], sum)
			} else {
				x.read(values, id, from)
				vec.Add(sum, beta[k], values)
			}
		}
		return nil
	})
}
