package linkage

import (
	"context"
	"math"

	"widesel/internal/engine/design"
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
			var earlier []design.Sketch
			if earlier, err = m.sketches(ctx, threads, ids[from:min(from+together, lo)]); err == nil {
				err = mark(ctx, threads, suspects, later, earlier, from, limit)
			}
		}
		if err == nil {
			err = mark(ctx, threads, suspects, later, nil, lo, limit)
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
func mark(ctx context.Context, threads int, sets []design.Set, later, earlier []design.Sketch, from int, limit float64) error {
	const cached = 6 // sketches that stay in the nearest cache
	return parallel.Blocks(ctx, threads, len(later), cached, func(_, lo, hi int) error {
		others := earlier
		if others == nil {
			others = later[:hi]
		}
		for j := range others {
			for k := lo; k < hi; k++ {
				if math.Abs(later[k].Dot(&others[j])) >= limit {
					sets[k].Add(int32(from + j))
				}
			}
		}
		return nil
	})
}

func (m *Map) sketches(ctx context.Context, threads int, ids []int32) ([]design.Sketch, error) {
	out := make([]design.Sketch, len(ids))
	return out, parallel.Blocks(ctx, threads, len(ids), 8, func(_, lo, hi int) error {
		columns, err := m.View.Fetch(ctx, ids[lo:hi])
		if err == nil {
			m.sketcher().Fill(out[lo:hi], columns)
		}
		return err
	})
}
