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

// Range is the least and greatest of a column's values, to four decimals.
type Range struct{ Low, High float64 }

// NoRange is that of a column without values.
var NoRange = Range{math.Inf(1), math.Inf(-1)}

// Join returns the narrowest range that holds both.
func (r Range) Join(other Range) Range { return Range{min(r.Low, other.Low), max(r.High, other.High)} }

// rangeAbout returns the range of a column that has been centred on a value within that range. Rounding undoes the error of centring.
func rangeAbout(centre float64, centred []float64) Range {
	low, high := kernel.Extremes(centred)
	return Range{math.Round((centre+low)*1e4) / 1e4, math.Round((centre+high)*1e4) / 1e4}
}

// Ranges finds those of some columns in a pass of its own. The result has an entry for each column of the matrix.
func (m *Matrix) Ranges(ctx context.Context, j job.Job, ids []int32) ([]Range, error) {
	const block = 256
	everyRow := make([]byte, vec.Pad(PackedSize(m.Samples)))
	for row := range m.Samples {
		everyRow[row/4] |= 3 << (row % 4 * 2)
	}
	ranges := make([]Range, len(m.Columns))
	return ranges, parallel.Blocks(ctx, j.Threads, len(ids), block, func(_, lo, hi int) error {
		var values []float64
		for _, id := range ids[lo:hi] {
			c := m.Columns[id]
			if c.kind == Packed {
				ranges[id] = c.rangeOfCalls(m.Samples, everyRow)
				continue
			}
			if values == nil {
				values = vec.New(m.Samples)
			}
			ranges[id] = c.rangeOfValues(m.Samples, values)
		}
		j.Memory.Trim()
		return nil
	})
}

func (c Column) rangeOfCalls(n int, everyRow []byte) Range {
	missing, ones, zeros := kernel.CountCodes(c.data, everyRow)
	r := NoRange
	for call, count := range [...]int{zeros, ones, n - missing - ones - zeros} {
		if count > 0 {
			r = r.Join(Range{float64(call), float64(call)})
		}
	}
	return r
}

func (c Column) rangeOfValues(n int, scratch []float64) Range {
	c.Values(scratch[:n])
	first := slices.IndexFunc(scratch[:n], func(x float64) bool { return !math.IsNaN(x) })
	if first < 0 {
		return NoRange
	}
	centre := scratch[first]
	c.centre(scratch, n, 0, centre, 1)
	return rangeAbout(centre, scratch)
}
