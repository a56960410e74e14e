package linkage

import (
	"context"
	"math"
	"math/rand/v2"

	"widesel/internal/engine/design"
	"widesel/internal/engine/kernel"
	"widesel/internal/engine/linear"
	"widesel/internal/engine/vec"
	"widesel/internal/job/parallel"
)

// sketchLength is the most numbers by which a feature is compared with all the others.
//
// With more samples than that, each gets a random sign, and they are added up in that many bins (Charikar, Chen and
// Farach-Colton, "Finding frequent items in data streams"). The product of two sketches then estimates r with a
// variance of at most (1 + r²)/1,024, for rare variants too.
const sketchLength = 1024

// eachSuspect calls visit for each of some features in turn, from the given one on, with the places of the earlier ones
// whose r² with it may reach the least. If certain is set they do reach it. A pair right at the least is missed about
// 3 times in a million.
func (m *Map) eachSuspect(ctx context.Context, threads int, ids []int32, first int, least float64, visit func(k int, suspects design.Set, certain bool) error) error {
	const together = 512 // features whose sketches are held at once
	limit, certain := math.Sqrt(least), m.View.Samples() <= sketchLength
	if !certain {
		limit -= 4.5 * math.Sqrt((1+least)/sketchLength)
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
		err := linear.AddProducts(ctx, 1, products, 1/float64(m.View.Samples()), later[lo:hi], others)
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

func (m *Map) sketches(ctx context.Context, threads int, ids []int32) ([][]float64, error) {
	out := linear.New(len(ids), min(m.View.Samples(), sketchLength))
	return out, parallel.Blocks(ctx, threads, len(ids), 64, func(_, lo, hi int) error {
		x := m.View.Vector()
		for k := lo; k < hi; k++ {
			column, err := m.View.Fetch(ctx, ids[k:k+1])
			if err != nil {
				return err
			}
			clear(x)
			column[0].AddTo(x, 1)
			m.recentre(x)
			for from := 0; from < len(x); from += sketchLength {
				part := x[from:min(from+sketchLength, len(x))]
				kernel.Multiply(part, part, m.signs()[from:])
				vec.Add(out[k][:len(part)], 1, part)
			}
		}
		return nil
	})
}

func randomSigns(n int) []float64 {
	rng, signs := rand.New(rand.NewPCG(3, 4)), vec.New(n)
	for i := range signs {
		signs[i] = float64(2*rng.IntN(2) - 1)
	}
	return signs
}
