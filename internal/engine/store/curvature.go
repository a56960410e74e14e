package store

import (
	"context"
	"slices"

	"widesel/internal/engine/kernel"
	"widesel/internal/job/parallel"
)

// SumCurvatures computes xᵀWx/n for each of the given features and each vector of weights, and returns
// for each vector the total of what sum makes of them. sum is given a few features at a time, and is
// called concurrently. The weights have mean 1, and are cheapest when each vector is near the one before.
//
// For packed columns the curvatures come from the integer scan, and are good to about 1 part in 10,000.
func (v *View) SumCurvatures(ctx context.Context, threads int, features []int32, weights [][]float64,
	sum func(k int, ids []int32, curvatures []float32) float64,
) ([]float64, error) {
	// Σx² is n, so only the weights' departures from 1 need multiplying.
	var c chain
	c.reset(v)
	departures, links, units := make([][]float64, len(weights)), make([]int, len(weights)), make([]float32, len(weights))
	for k, w := range weights {
		d := v.Vector()
		for i := range v.n {
			d[i] = w[i] - 1
		}
		departures[k] = v.scatter(nil, d)
		c.add(departures[k], func(_, margin float64) bool { return margin < 3e-4 })
		links[k], units[k] = len(c.links)-1, float32(c.unit)
	}
	size := v.matrix.passBlock(features)
	totals := make([][]float64, (len(features)+size-1)/size)
	spaces := make([]curvatureSpace, parallel.Threads(threads))
	err := v.matrix.pass(ctx, threads, features, func(worker, lo, hi int) error {
		s, total := &spaces[worker], make([]float64, len(weights))
		totals[lo/size] = total
		s.packed, s.dense = v.partition(s.packed[:0], s.dense[:0], features[lo:hi])
		for ids := range slices.Chunk(s.packed, kernel.Width) {
			s.multiplySquares(v, ids, &c)
			for k, link := range links {
				high, low := &s.high.sums[link], &s.low.sums[link]
				for j := range s.out {
					s.out[j] = 1 + units[k]*(high[j]+low[j])
				}
				total[k] += sum(k, ids, s.out[:len(ids)])
			}
		}
		for ids := range slices.Chunk(s.dense, 4) {
			s.high.multiplyDense(v, ids, departures, true)
			for k := range weights {
				for j := range ids {
					s.out[j] = float32(1 + s.high.dense[k][j]/float64(v.n))
				}
				total[k] += sum(k, ids, s.out[:len(ids)])
			}
		}
		return nil
	})
	out := make([]float64, len(weights))
	for _, total := range totals {
		for k, part := range total {
			out[k] += part
		}
	}
	return out, err
}

type curvatureSpace struct {
	high, low         workspace
	highTile, lowTile kernel.Tile
	packed, dense     []int32
	out               [kernel.Width]float32
}

// multiplySquares multiplies the squares of up to a tile of packed features by a chain. Squares are not
// multiples of one level, so they take two digits: one would put a rare variant's 2% out.
func (s *curvatureSpace) multiplySquares(v *View, ids []int32, c *chain) {
	high, low := &s.highTile, &s.lowTile
	for j := range kernel.Width {
		id := ids[min(j, len(ids)-1)]
		table := v.moments[id].table()
		level := max(table[0]*table[0], table[3]*table[3]) / kernel.Top
		for code, x := range table {
			levels := x * x / level
			high.Levels[j][code] = uint8(levels)
			low.Levels[j][code] = uint8((levels-float64(uint8(levels)))*kernel.Top + 0.5)
		}
		high.Slope[j], low.Slope[j], high.Codes[j] = float32(level), float32(level/kernel.Top), v.matrix.Columns[id].data
	}
	low.Codes = high.Codes
	s.high.multiplyTile(high, low, c)
	s.low.multiplyTile(low, low, c)
}
