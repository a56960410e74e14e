package linkage

import (
	"context"
	"math"

	"widesel/internal/engine/design"
	"widesel/internal/engine/linear"
	"widesel/internal/job/parallel"
)

// eachSuspect calls visit for each of some features in turn, from the given one on, with the places of the earlier ones
// whose r² with it may reach the least. If certain is set they do reach it. A pair right at the least is missed about
// 3 times in a million.
func (m *Map) eachSuspect(ctx context.Context, threads int, ids []int32, first int, least float64, visit func(k int, suspects design.Set, certain bool) error) error {
	const together = 512 // features whose sketches are held at once
	limit, certain := math.Sqrt(least), m.View.Samples() <= design.SketchLength
	if !certain {
		limit -= 4.5 * math.Sqrt((1+least)/design.SketchLength)
	}
	for lo := max(first, 1); lo < len(ids); lo += together {
		hi := min(lo+together, len(ids))
		later, err := m.sketches(ctx, threads, ids[lo:hi])
		suspects := make([]design.Set, len(later))
		for k := range suspects {
			suspects[k] = design.NewSet(hi)
		}
		for from := 0; from < lo && err == nil; from += together {
			var earlier [][]float64
			if earlier, err = m.sketches(ctx, threads, ids[from:min(from+together, lo)]); err == nil {
				err = m.mark(ctx, threads, suspects, later, earlier, from, limit)
			}
		}
		if err == nil {
			err = m.mark(ctx, threads, suspects, later, nil, lo, limit)
		}
		for k := 0; k < len(later) && err == nil; k++ {
			err = visit(lo+k, suspects[k], certain)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// mark adds from + j to the k-th set if the k-th later sketch and the j-th earlier one seem to reach an |r|. Without
// earlier ones, it compares the later with each other.
func (m *Map) mark(ctx context.Context, threads int, sets []design.Set, later, earlier [][]float64, from int, limit float64) error {
	return parallel.Blocks(ctx, threads, len(later), 16, func(_, lo, hi int) error {
		others := earlier
		if others == nil {
			others = later[:hi]
		}
		products := linear.New(hi-lo, len(others))
		err := linear.AddProducts(ctx, 1, products, 1, later[lo:hi], others)
		for k, row := range products {
			for j, r := range row[:len(others)] {
				if math.Abs(r) >= limit {
					sets[lo+k].Add(int32(from + j))
				}
			}
		}
		return err
	})
}

// sketches returns those of some features, in double precision for package linear.
func (m *Map) sketches(ctx context.Context, threads int, ids []int32) ([][]float64, error) {
	out := linear.New(len(ids), min(m.View.Samples(), design.SketchLength))
	return out, parallel.Blocks(ctx, threads, len(ids), 8, func(_, lo, hi int) error {
		columns, err := m.View.Fetch(ctx, ids[lo:hi])
		if err != nil {
			return err
		}
		sketches := m.sketcher().Sketches(columns)
		for k, row := range out[lo:hi] {
			for i := range row {
				row[i] = float64(sketches[k][i])
			}
		}
		return nil
	})
}
