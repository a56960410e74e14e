package store

import (
	"math"
	"sync"
	"unsafe"

	"widesel/internal/engine/kernel"
	"widesel/internal/engine/vec"
)

// maxQuantised is the most samples for which dense columns are quantised. The error is about a seventieth of a
// standard deviation, and past this that is as large as the products that a scan must tell apart.
const maxQuantised = 16_000

// quantised is a copy of a tile of dense columns, rounded to seven bits and laid out as the rows of its panels.
// A scan then reads a quarter as much or less, and multiplies in integers. The first scan that needs it fills it.
type quantised struct {
	once sync.Once
	rows [][kernel.Width][4]uint8
}

// quantisedBytes returns about how much the copies of all the dense features take, or 0 if they get none. Dosages
// are too small to be worth a copy.
func (x *standardised) quantisedBytes() int64 {
	size := int64(x.dense) * int64(vec.Pad(x.matrix.Samples))
	if x.matrix.Samples > maxQuantised || 2*x.dosages > x.dense || !x.memory.Affords(size) {
		return 0
	}
	return size
}

// reserveQuantised makes room for the copies of the list's dense features, if they get any.
func (l *list) reserveQuantised() {
	tiles := 0
	if l.x.quantisedBytes() > 0 {
		tiles = tileCount(len(l.dense))
	}
	rows := vec.Pad(l.x.matrix.Samples) / 4
	l.quantised = make([]quantised, tiles)
	l.denseTiles = extended(l.denseTiles, tiles)
	l.quantisedRows = extended(l.quantisedRows, tiles*rows)
	for t := range l.quantised {
		l.quantised[t].rows = l.quantisedRows[t*rows : (t+1)*rows]
	}
}

// fill rounds each of the given features to low + step × level, and describes them in the tile.
func (q *quantised) fill(l *list, ids []int32, tile *kernel.Tile, w *workspace) {
	x := l.x
	rounding := x.rounding()
	for j := range kernel.Width {
		tile.Codes[j] = &q.rows[0][0][0] // It is only fetched ahead, which is slow without memory there.
		if j >= len(ids) {
			tile.Factor[j] = float32(math.NaN())
			continue
		}
		values := w.load(x, ids[j])
		w.loaded = -1          // Rounding overwrites the values with their errors.
		x.clearOutside(values) // Another row may hold anything, however large.
		low, high := kernel.Extremes(values)
		step := (high - low) / kernel.Top
		w.levels = extended(w.levels, len(values)/4)
		kernel.Round(values, unsafe.Slice((*int8)(unsafe.Pointer(&w.levels[0])), len(values)), low, step)
		for r, four := range w.levels {
			q.rows[r][j] = four
		}
		x.clearOutside(values)
		rmsError := math.Sqrt(vec.Dot(values, values) / float64(x.n))
		tile.Slope[j] = float32(step)
		tile.Offset[j] = float32(-low)
		tile.Error[j] = float32(rmsError*(1+0x1p-20) + rounding*(high-low))
		tile.Factor[j] = roundDown(l.factor(ids[j]))
	}
}

// clearOutside zeroes a vector over the matrix's rows wherever the view has no sample.
func (x *standardised) clearOutside(values []float64) {
	for _, row := range x.outside {
		values[row] = 0
	}
	clear(values[x.matrix.Samples:])
}
