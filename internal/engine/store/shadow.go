package store

import (
	"math"
	"sync"
	"unsafe"

	"widesel/internal/engine/kernel"
	"widesel/internal/job/budget"
)

// maxShadowed is the most samples for which dense columns get a shadow. Its error is about a seventieth of a
// standard deviation, and past this that is as large as the products that a scan must tell apart.
const maxShadowed = 16_000

// shadow is a tile of dense columns rounded to seven bits, laid out as the rows of its panels. A scan
// reads a quarter as much or less, and multiplies in integers. It is cast by the first scan that needs it.
type shadow struct {
	once sync.Once
	rows [][kernel.Width][4]uint8
}

// ShadowSize returns about how many bytes the shadow of all the view's features takes, or 0 if it gets none.
func (v *View) ShadowSize() int64 {
	size := int64(v.dense) * int64(kernel.Pad(v.matrix.Samples))
	if v.matrix.Samples > maxShadowed || !budget.Affords(size) {
		return 0
	}
	return size
}

// cast rounds the given features into the shadow, and describes them in the tile.
func (s *shadow) cast(v *View, ids []int32, tile *kernel.Tile, w *workspace) {
	x := w.column(v)
	w.levels = extended(w.levels, len(x)/4)
	rounding := v.rounding()
	for j := range kernel.Width {
		tile.Codes[j] = &s.rows[0][0][0] // It is only fetched ahead, which is slow without memory there.
		if j >= len(ids) {
			tile.Factor[j] = float32(math.NaN())
			continue
		}
		v.standardise(x, ids[j], 0)
		v.clearOutside(x) // Another row may hold anything, however large.
		low, high := kernel.Extremes(x)
		step := (high - low) / kernel.Top
		kernel.Round(x, unsafe.Slice((*int8)(unsafe.Pointer(&w.levels[0])), len(x)), low, step)
		v.clearOutside(x)
		for r, four := range w.levels {
			s.rows[r][j] = four
		}
		tile.Slope[j], tile.Offset[j] = float32(step), float32(-low)
		tile.Error[j] = float32(math.Sqrt(kernel.Dot(x, x)/float64(v.n))*(1+0x1p-20) + rounding*(high-low))
		tile.Factor[j] = roundDown(v.Factor(ids[j]))
	}
}

// clearOutside zeroes a vector over the matrix's rows wherever the view has no sample.
func (v *View) clearOutside(x []float64) {
	for _, row := range v.outside {
		x[row] = 0
	}
	clear(x[v.matrix.Samples:])
}

// multiplyShadow is multiplyTile for dense columns.
func (w *workspace) multiplyShadow(s *shadow, tile *kernel.Tile, c *chain) {
	w.fit(c)
	for from := 0; from < c.stride; from += kernel.Depth {
		rows := s.rows[from/4 : min(from+kernel.Depth, c.stride)/4]
		kernel.Accumulate(w.sums, float32(min(from, 1)), rows, c.digits[from:], c.stride, tile, 0)
	}
	kernel.Chain(w.sums, w.hits, tile, c.links)
}
