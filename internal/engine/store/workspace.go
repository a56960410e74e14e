package store

import (
	"widesel/internal/engine/kernel"
	"widesel/internal/engine/vec"
)

// denseDepth is how many samples of four dense columns are standardised at a time: 32 KiB.
const denseDepth = 1024

// workspace is one goroutine's scratch memory for the products of many columns of one view with many vectors.
type workspace struct {
	// For products in integers. sums and hits have an entry for each link of a chain.
	panel *kernel.Panel
	sums  [][kernel.Width]float32
	hits  []uint64

	// For products in double precision. dense has an entry for each vector.
	columns *[4][denseDepth]float64
	dense   [][4]float64

	// values and scratch have room for a column. loaded is the feature in values, or −1.
	values, scratch []float64
	loaded          int32
	levels          [][4]uint8 // a quantised column
}

// load returns a feature's standardised values in the matrix's rows. It keeps the last one.
func (w *workspace) load(x *standardised, id int32) []float64 {
	if w.values == nil {
		w.values = vec.New(x.matrix.Samples)
		w.scratch = vec.New(x.matrix.Samples)
	} else if w.loaded == id {
		return w.values
	}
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

// multiplyTile multiplies a tile of packed columns by a chain. It leaves in w.sums each column's product, over
// n, with the running sum at each link, and in w.hits the columns that may reach each link's threshold.
// next is the tile to fetch into the cache meanwhile.
func (w *workspace) multiplyTile(tile, next *kernel.Tile, c *chain) {
	if w.panel == nil {
		w.panel = new(kernel.Panel)
	}
	w.makeRoom(c)
	for from := 0; from < c.stride; from += kernel.Depth {
		n := min(kernel.Depth, c.stride-from)
		kernel.Unpack(w.panel, tile, from, n)
		ahead, aheadFrom := tile, from+n
		if aheadFrom == c.stride {
			ahead, aheadFrom = next, 0
		}
		kernel.Accumulate(w.sums, float32(min(from, 1)), w.panel[:n/4], c.digits[from:], c.stride, ahead, aheadFrom)
	}
	kernel.Chain(w.sums, w.hits, tile, c.links)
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
