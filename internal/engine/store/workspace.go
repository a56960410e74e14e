package store

import (
	"slices"

	"widesel/internal/engine/kernel"
	"widesel/internal/engine/vec"
	"widesel/internal/job/memory"
)

// denseDepth is how many samples of four dense columns are standardised at a time: 32 KiB.
const denseDepth = 1024

// workspace is one goroutine's scratch memory for the products of many columns of one view with many vectors.
type workspace struct {
	// For products in integers. sums and hits have an entry for each link of a chain.
	panel  *kernel.Panel
	sums   [][kernel.Width]float32
	hits   []uint64
	totals [][kernel.Width]float64

	// For products in double precision. dense has an entry for each vector.
	columns  *[4][denseDepth]float64
	dense    [][4]float64
	products []float64

	// values and scratch have room for a column. loaded is the feature in values, or −1.
	values, scratch []float64
	loaded          int32
	levels          [][4]uint8 // a quantised column

	// For a matrix that is streamed. near is a tile whose columns are copied.
	pacer  memory.Pacer
	near   *kernel.Tile
	copies []byte
}

// load returns a feature's standardised values in the matrix's rows. It keeps the last one.
func (w *workspace) load(x *standardised, id int32) []float64 {
	if w.values == nil {
		w.values = vec.New(x.matrix.Samples)
		w.scratch = vec.New(x.matrix.Samples)
	} else if w.loaded == id {
		return w.values
	}
	x.touch(&w.pacer, id)
	x.read(w.values, id, 0)
	w.loaded = id
	return w.values
}

// makeRoom readies the workspace for the products with a chain.
func (w *workspace) makeRoom(c *chain) {
	if len(w.sums) != len(c.links) {
		w.sums = zeroed(w.sums, len(c.links))
		w.hits = zeroed(w.hits, len(c.links))
	}
}

// panelsInSingle is how many panels' products are added up in single precision. Those sums are added up in double, so
// that the rounding does not grow with the samples.
const panelsInSingle = 32

// multiplyTile multiplies a tile of packed columns by a chain. It leaves in w.sums each column's product, over
// n, with the running sum at each link, and in w.hits the columns that may reach each link's threshold.
// next is the tile to fetch into the cache meanwhile. fills is nil, or has what each column's level for a missing call lacks.
func (w *workspace) multiplyTile(tile, next *kernel.Tile, fills *[kernel.Width]float32, c *chain) {
	if w.panel == nil {
		w.panel = new(kernel.Panel)
	}
	w.makeRoom(c)
	const stretch = panelsInSingle * kernel.Depth
	if c.stride <= stretch && fills == nil {
		w.accumulate(tile, next, c, 0, c.stride)
		kernel.Chain(w.sums, w.hits, tile, c.links)
		return
	}
	w.totals = zeroed(w.totals, len(c.links))
	missing := kernel.Tile{Codes: tile.Codes}
	for j := range missing.Levels {
		missing.Levels[j][CodeMissing] = 1
	}
	for from := 0; from < c.stride; from += stretch {
		w.accumulate(tile, next, c, from, min(from+stretch, c.stride))
		w.addToTotals(&allOnes)
		if fills != nil {
			w.accumulate(&missing, next, c, from, min(from+stretch, c.stride))
			w.addToTotals(fills)
		}
	}
	for k := range w.sums {
		for j, total := range &w.totals[k] {
			w.sums[k][j] = float32(total)
		}
	}
	kernel.Chain(w.sums, w.hits, tile, c.links)
}

var allOnes = [kernel.Width]float32(slices.Repeat([]float32{1}, kernel.Width))

func (w *workspace) addToTotals(times *[kernel.Width]float32) {
	for k := range w.sums {
		for j, sum := range &w.sums[k] {
			w.totals[k][j] += float64(times[j] * sum)
		}
	}
}

// accumulate sets w.sums to the products of a tile's levels with each link's digits, over some of the samples.
func (w *workspace) accumulate(tile, next *kernel.Tile, c *chain, first, end int) {
	for from := first; from < end; from += kernel.Depth {
		n := min(kernel.Depth, end-from)
		kernel.Unpack(w.panel, tile, from, n)
		ahead, aheadFrom := tile, from+n
		if aheadFrom == c.stride {
			ahead, aheadFrom = next, 0
		}
		kernel.Accumulate(w.sums, float32(min(from-first, 1)), w.panel[:n/4], c.digits[from:], c.stride, ahead, aheadFrom)
	}
}

// multiplyQuantised is multiplyTile for dense columns.
func (w *workspace) multiplyQuantised(q *quantised, tile *kernel.Tile, c *chain) {
	w.makeRoom(c)
	for from := 0; from < c.stride; from += kernel.Depth {
		rows := q.rows[from/4 : min(from+kernel.Depth, c.stride)/4]
		kernel.Accumulate(w.sums, float32(min(from, 1)), rows, c.digits[from:], c.stride, tile, 0)
	}
	kernel.Chain(w.sums, w.hits, tile, c.links)
}

// multiplyDense leaves in w.dense[k][j] the product of the k-th vector with the j-th of up to four
// standardised features, or with its square.
func (w *workspace) multiplyDense(x *standardised, ids []int32, vectors [][]float64, squared bool) {
	if w.columns == nil {
		w.columns = new([4][denseDepth]float64)
	}
	for _, id := range ids {
		x.touch(&w.pacer, id)
	}
	w.dense = zeroed(w.dense, len(vectors))
	columns := [4]*float64{&w.columns[0][0], &w.columns[1][0], &w.columns[2][0], &w.columns[3][0]}
	for from := 0; from < len(vectors[0]); from += denseDepth {
		n := min(denseDepth, len(vectors[0])-from)
		for j, id := range ids {
			values := w.columns[j][:n]
			x.read(values, id, from)
			if squared {
				kernel.Multiply(values, values, values)
			}
		}
		for k := 0; k < len(vectors); k += 4 {
			var four [4]*float64
			for i := range four {
				four[i] = &vectors[min(k+i, len(vectors)-1)][from]
			}
			var out [4][4]float64
			kernel.Dots(&columns, &four, n, &out)
			for i := range min(4, len(vectors)-k) {
				for j, product := range out[i] {
					w.dense[k+i][j] += product
				}
			}
		}
	}
}
