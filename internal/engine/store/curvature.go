package store

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"widesel/internal/engine/design"
	"widesel/internal/engine/kernel"
	"widesel/internal/engine/vec"
	"widesel/internal/job/parallel"
)

// SumCurvatures implements design.Columns. A standardised feature has Σx² = n, so
//
//	xᵀWx/n = 1 + Σ x² (w − 1)/n
//
// and only the weights' departures from 1 need multiplying. For packed features that is done in integers.
func (x *standardised) SumCurvatures(ctx context.Context, threads int, ids []int32, weights [][]float64, sum design.CurvatureSum) ([]float64, error) {
	d := x.newDepartures(weights)
	size := x.blockSize(ids)
	byBlock := make([][]float64, (len(ids)+size-1)/size)
	spaces := make([]curvatureSpace, parallel.Threads(threads))
	err := x.inBlocks(ctx, threads, ids, func(worker, lo, hi int) error {
		totals := make([]float64, len(weights))
		byBlock[lo/size] = totals
		s := &spaces[worker]
		s.packed, s.dense = x.partition(s.packed[:0], s.dense[:0], ids[lo:hi])
		for tile := range slices.Chunk(s.packed, kernel.Width) {
			s.multiplySquares(x, tile, &d.chain)
			for k, link := range d.links {
				high, low, unit := &s.high.sums[link], &s.low.sums[link], d.units[k]
				for j := range s.out {
					s.out[j] = 1 + unit*(high[j]+low[j])
				}
				totals[k] += sum(k, tile, s.out[:len(tile)])
			}
		}
		for four := range slices.Chunk(s.dense, 4) {
			s.high.multiplyDense(x, four, d.vectors, true)
			for k := range weights {
				for j := range four {
					s.out[j] = float32(1 + s.high.dense[k][j]/float64(x.n))
				}
				totals[k] += sum(k, four, s.out[:len(four)])
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	out := make([]float64, len(weights))
	for _, totals := range byBlock {
		floats.Add(out, totals)
	}
	return out, nil
}

// departures are some vectors of w − 1, over the matrix's rows, with the link and unit of each in a chain.
type departures struct {
	vectors [][]float64
	chain   chain
	links   []int
	units   []float32
}

func (x *standardised) newDepartures(weights [][]float64) *departures {
	d := new(departures)
	d.chain.reset(x)
	for _, w := range weights {
		departure := vec.New(x.n)
		for i := range x.n {
			departure[i] = w[i] - 1
		}
		departure = x.scatter(nil, departure)
		d.chain.add(departure, func(_, margin float64) bool { return margin < 3e-4 })
		d.vectors = append(d.vectors, departure)
		d.links = append(d.links, len(d.chain.links)-1)
		d.units = append(d.units, float32(d.chain.unit))
	}
	return d
}

type curvatureSpace struct {
	high, low         workspace
	highTile, lowTile kernel.Tile
	packed, dense     []int32
	out               [kernel.Width]float32
}

// multiplySquares multiplies the squares of up to a tile of packed features by a chain. Squares are not
// multiples of one level, so each takes a high and a low digit: one alone would put a rare variant's 2% out.
func (s *curvatureSpace) multiplySquares(x *standardised, ids []int32, c *chain) {
	high, low := &s.highTile, &s.lowTile
	for j := range kernel.Width {
		id := ids[min(j, len(ids)-1)]
		table := x.table(id)
		level := max(table[CodeTwo]*table[CodeTwo], table[CodeZero]*table[CodeZero]) / kernel.Top
		for code, value := range table {
			levels := value * value / level
			whole := uint8(levels)
			high.Levels[j][code] = whole
			low.Levels[j][code] = uint8((levels-float64(whole))*kernel.Top + 0.5)
		}
		high.Slope[j] = float32(level)
		low.Slope[j] = float32(level / kernel.Top)
		high.Codes[j] = x.matrix.Columns[id].data
	}
	high = s.high.withinReach(x, high)
	low.Codes = high.Codes
	s.high.multiplyTile(high, low, nil, c)
	s.low.multiplyTile(low, low, nil, c)
}
