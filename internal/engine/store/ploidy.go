package store

import (
	"context"
	"math"
	"slices"

	"widesel/internal/engine/kernel"
	"widesel/internal/engine/vec"
	"widesel/internal/job"
	"widesel/internal/job/parallel"
)

// ploidyBlock is how many columns one task hides or tallies.
const ploidyBlock = 64

// Hide returns a matrix in which some columns are missing in some rows. It copies only those columns, and
// returns m itself if there is nothing to hide.
func (m *Matrix) Hide(ctx context.Context, j job.Job, ids []int32, hidden []bool) (*Matrix, error) {
	if len(ids) == 0 || !slices.Contains(hidden, true) {
		return m, nil
	}
	rows := make([]int32, m.Samples)
	for row := range rows {
		if rows[row] = int32(row); hidden[row] {
			rows[row] = -1
		}
	}
	out := &Matrix{Samples: m.Samples, Columns: slices.Clone(m.Columns)}
	arenas := slices.Repeat([]Arena{{Memory: j.Memory}}, j.Workers())
	return out, parallel.Blocks(ctx, j.Threads, len(ids), ploidyBlock, func(worker, lo, hi int) error {
		j.Memory.Trim()
		for _, id := range ids[lo:hi] {
			out.Columns[id] = arenas[worker].Reorder(m.Columns[id], m.Samples, rows)
		}
		return nil
	})
}

// Tallies counts the alleles of some genotypes, given how many copies of them each row has: 0, 1 or 2.
// Values run from 0 to 2 whatever the copies, so a heterozygous haploid call is half of each allele.
func (m *Matrix) Tallies(ctx context.Context, j job.Job, ids []int32, copies []uint8) ([]Tally, error) {
	w := ploidyWeights{copies: vec.New(m.Samples), carries: vec.New(m.Samples)}
	for row, count := range copies {
		w.copies[row] = float64(count)
		w.carries[row] = min(w.copies[row], 1)
		w.carriers += w.carries[row]
	}
	tallies := make([]Tally, len(ids))
	return tallies, parallel.Blocks(ctx, j.Threads, len(ids), ploidyBlock, func(_, lo, hi int) error {
		j.Memory.Trim()
		values := make([]float64, m.Samples)
		for k := lo; k < hi; k++ {
			tallies[k] = w.tally(m.Columns[ids[k]], values)
		}
		return nil
	})
}

// ploidyWeights has each row's copies of a chromosome, 1 for each row that has any, and the number of those.
type ploidyWeights struct {
	copies, carries []float64
	carriers        float64
}

// tally counts one column. values is scratch for its rows.
func (w *ploidyWeights) tally(c Column, values []float64) Tally {
	t := Tally{Samples: w.carriers}
	if c.kind == Packed {
		called := [4]float64{CodeTwo: 1, CodeOne: 1, CodeZero: 1}
		t.Effect = kernel.DotCodes(c.data, nil, &[4]float64{CodeTwo: 1, CodeOne: 0.5}, w.copies)
		t.Alleles = kernel.DotCodes(c.data, nil, &called, w.copies)
		t.Observed = kernel.DotCodes(c.data, nil, &called, w.carries)
		return t
	}
	c.Values(values)
	for row, x := range values {
		if !math.IsNaN(x) {
			t.Effect += x / 2 * w.copies[row]
			t.Alleles += w.copies[row]
			t.Observed += w.carries[row]
		}
	}
	return t
}
