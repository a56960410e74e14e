package structure

import (
	"context"
	"math"
	"slices"
	"unsafe"

	"widesel/internal/engine/kernel"
	"widesel/internal/engine/linear"
	"widesel/internal/engine/vec"
)

const (
	// blockSide is the samples on each side of a block of pairs, which is a unit of work.
	blockSide = 2048
	// middle is the level of 0, in a panel of the integer kernels.
	middle = kernel.Top / 2
	// digitStride parts the samples' digits. A power of two would crowd them into the same lines of the cache.
	digitStride = kernel.Depth + 64
)

// blockBytes is about the memory of the work on one block.
func blockBytes(samples int) int64 {
	side := int64(min(vec.Pad(samples), blockSide))
	return 2 * side * (4*(side+kernel.Width) + 4*kernel.Depth)
}

// search finds the pairs over a cutoff. It multiplies all pairs with their values rounded to bytes, and then again in
// double precision those that come near the cutoff.
type search struct {
	features
	adjustment
	cutoff float64
	// levelStep and digitStep are the value of 1 in the bytes of the two sides, and margin covers their rounding.
	levelStep, digitStep, margin float64
}

func newSearch(ctx context.Context, threads int, x features, components [][]float64, cutoff float64) (*search, error) {
	largest := 0.0
	for _, id := range x.ids {
		largest = max(largest, largestValue(x.view, id))
	}
	s := &search{features: x, cutoff: cutoff, levelStep: largest / middle, digitStep: largest / math.MaxInt8}
	// A value's rounding has variance step² / 12. The margin is ten standard deviations of the mean of their effects, and
	// the most that the two sides' roundings can covary.
	s.margin = 10*math.Hypot(s.levelStep, s.digitStep)/math.Sqrt(12*float64(len(x.ids))) + s.levelStep*s.digitStep/4
	var err error
	s.adjustment, err = newAdjustment(ctx, threads, x, components)
	return s, err
}

// side is a stretch of samples, and the memory in which to read four variants of it.
type side struct {
	from, count int
	values      [][]float64
	bytes       [4][]int8
}

func (s *search) newSide(from int) *side {
	count := min(blockSide, s.view.Samples()-from)
	d := &side{from: from, count: count, values: linear.New(4, count)}
	for k := range d.bytes {
		d.bytes[k] = make([]int8, vec.Pad(count))
	}
	return d
}

// block returns the pairs of the samples from one on with those from another, which is not after it.
func (s *search) block(ctx context.Context, first, second int) ([]Pair, error) {
	rows, columns := s.newSide(first), s.newSide(second)
	sums, err := s.roughProducts(ctx, rows, columns)
	if err != nil {
		return nil, err
	}
	pairs, err := s.candidates(ctx, sums, rows, columns)
	if err != nil || len(pairs) == 0 {
		return nil, err
	}
	if err := s.addExact(ctx, pairs, rows, columns); err != nil {
		return nil, err
	}
	return slices.DeleteFunc(pairs, func(p Pair) bool { return p.I != p.J && p.Value <= s.cutoff }), nil
}

// round reads up to four variants as multiples of a step above a shift, with the samples in the order of kernel.Slot.
func (s *search) round(d *side, ids []int32, shift, step float64) {
	s.ReadParts(d.values, ids, d.from)
	for k, values := range d.values {
		if k >= len(ids) {
			clear(values)
		}
		kernel.Round(values, d.bytes[k], shift, step)
	}
}

// roughProducts returns Σ level × digit over the variants, by tile of columns, row, and column in the tile. Rows and columns
// are in the order of kernel.Slot. A last tile is of columns that are all 0, which shows what the levels' shift adds.
func (s *search) roughProducts(ctx context.Context, rows, columns *side) ([][][kernel.Width]float32, error) {
	height, tiles := vec.Pad(rows.count), vec.Pad(columns.count)/kernel.Width
	panels, sums := make([]kernel.Panel, tiles+1), make([][][kernel.Width]float32, tiles+1)
	for t := range sums {
		sums[t] = make([][kernel.Width]float32, height)
	}
	var ahead kernel.Tile // The kernel fetches ahead from a tile's codes, which is slow without memory there.
	for j := range kernel.Width {
		ahead.Codes[j] = &panels[tiles][0][0][0]
		for r := range panels[tiles] {
			panels[tiles][r][j] = [4]uint8{middle, middle, middle, middle}
		}
	}
	fours := make([][4]int8, height*digitStride/4)
	digits := unsafe.Slice(&fours[0][0], 4*len(fours))
	for ids := range slices.Chunk(s.ids, kernel.Depth) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		depth := vec.Pad(len(ids)) / 4
		for r := range depth {
			four := ids[min(4*r, len(ids)):min(4*r+4, len(ids))]
			s.round(rows, four, 0, s.digitStep)
			a, b, c, d := rows.bytes[0], rows.bytes[1], rows.bytes[2], rows.bytes[3]
			for i := range a {
				fours[i*(digitStride/4)+r] = [4]int8{a[i], b[i], c[i], d[i]}
			}
			s.round(columns, four, -middle*s.levelStep, s.levelStep)
			a, b, c, d = columns.bytes[0], columns.bytes[1], columns.bytes[2], columns.bytes[3]
			for j := range a {
				panels[j/kernel.Width][r][j%kernel.Width] = [4]uint8{uint8(a[j]), uint8(b[j]), uint8(c[j]), uint8(d[j])}
			}
		}
		for t := range panels {
			kernel.Accumulate(sums[t], 1, panels[t][:depth], digits, digitStride, &ahead, 0)
		}
	}
	return sums, nil
}

// candidates returns the diagonal and the pairs that may pass the cutoff, each with the value that the components take from it.
func (s *search) candidates(ctx context.Context, sums [][][kernel.Width]float32, rows, columns *side) (pairs []Pair, err error) {
	scale := s.levelStep * s.digitStep / float64(len(s.ids))
	zeros, taken := sums[len(sums)-1], linear.New(rows.count, kernel.Width)
	for t, tile := range sums[:len(sums)-1] {
		first := columns.from + t*kernel.Width
		count := min(kernel.Width, columns.from+columns.count-first)
		if s.left != nil {
			if err := linear.AddProducts(ctx, 1, taken, -1, s.left[rows.from:][:rows.count], s.right[first:][:count]); err != nil {
				return nil, err
			}
		}
		for r, values := range taken {
			i, row, zero := rows.from+r, &tile[kernel.Slot(r)], zeros[kernel.Slot(r)][0]
			for c := range min(count, i-first+1) {
				if scale*float64(row[kernel.Slot(c)]-zero)+values[c] > s.cutoff-s.margin || first+c == i {
					pairs = append(pairs, Pair{int32(i), int32(first + c), values[c]})
				}
			}
			clear(values)
		}
	}
	return pairs, nil
}

// addExact adds Kᵢⱼ to each pair's value.
func (s *search) addExact(ctx context.Context, pairs []Pair, rows, columns *side) error {
	perVariant := 1 / float64(len(s.ids))
	for four := range slices.Chunk(s.ids, 4) {
		if err := ctx.Err(); err != nil {
			return err
		}
		s.ReadParts(rows.values, four, rows.from)
		s.ReadParts(columns.values, four, columns.from)
		for k := range four {
			x, z := rows.values[k], columns.values[k]
			for p := range pairs {
				pair := &pairs[p]
				pair.Value += perVariant * x[int(pair.I)-rows.from] * z[int(pair.J)-columns.from]
			}
		}
	}
	return nil
}
