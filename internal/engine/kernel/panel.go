package kernel

import "unsafe"

// The integer scan multiplies Width packed columns at a time by vectors of signed bytes. The columns lie
// across the lanes, so no product needs a horizontal sum and short columns are as fast as long ones.
const (
	Width = 64  // columns in a tile
	Depth = 512 // most samples in a panel, which then fills 32 KiB
	// Top is the largest level. With more than 7 bits, AVX2's byte multiply-add would saturate.
	Top = 126
)

// Tile describes Width packed columns as small integers. Column j has the value
// Slope[j] Levels[j][code] − Offset[j], up to an error whose root mean square is at most Error[j].
type Tile struct {
	Levels [Width][4]uint8
	Slope  [Width]float32
	Offset [Width]float32
	Error  [Width]float32
	Factor [Width]float32 // multiplies the column's threshold
	Codes  [Width]*byte
}

// Panel holds a stretch of a tile's levels: a row is four samples of each column. See Slot for their order.
type Panel [Depth / 4][Width][4]uint8

// Slot returns where sample i lies in a panel, counting four to a row, and so where its digit goes in a vector.
func Slot(i int) int { return i&^15 | i&3<<2 | i>>2&3 }

// Unpack fills a panel with n samples of a tile, starting from sample `from`, a multiple of Lanes.
func Unpack(panel *Panel, tile *Tile, from, n int) {
	unpack(&panel[0][0][0], &tile.Codes, &tile.Levels[0][0], from/4, n)
}

// Accumulate sets sums[k][j] to keep × sums[k][j] plus the product of the j-th column in some rows of a panel
// and the first digits of the k-th vector. The vectors start stride apart in digits.
//
// The hardware cannot foresee Width streams of codes, so meanwhile it fetches into the cache the panel
// to be unpacked next: that of the given tile which starts at sample `from`.
func Accumulate(sums [][Width]float32, keep float32, rows [][Width][4]uint8, digits []int8, stride int, next *Tile, from int) {
	p, n, k := &rows[0][0][0], 4*len(rows), 0
	ahead := func() int { return from/4 + 63 + min(k, 4)*16 }
	for ; k+4 <= len(sums) && len(sums) > 4; k += 4 { // One such call alone would fetch only half of the panel.
		accumulate4(&sums[k][0], keep, p, &digits[k*stride], stride, n, &next.Codes, ahead())
	}
	for k+2 <= len(sums) {
		accumulate2(&sums[k][0], keep, p, &digits[k*stride], stride, n, &next.Codes, from/4+63)
		k += 2
	}
	if k < len(sums) {
		accumulate1(&sums[k][0], keep, p, &digits[k*stride], stride, n, &next.Codes, from/4+63)
	}
}

// Link describes one vector of digits in a chain, whose running sum approximates a real vector.
type Link struct {
	Keep      float32 // 0 starts a chain, 1 continues one
	Step      float32 // the value of one digit
	Total     float32 // the sum of the digits
	Norm      float32 // multiplies a column's Error
	Margin    float32 // the error that all columns share
	Threshold float32
}

// Chain turns the sums of a tile into products g with the running sum of the links, in place, and sets
// bit j of hits[k] where |g| + Error[j] Norm + Margin ≥ Factor[j] Threshold.
func Chain(sums [][Width]float32, hits []uint64, tile *Tile, links []Link) {
	chain(&sums[0][0], &hits[0], &tile.Slope[0], &links[0].Keep, len(links))
}

func unpackGo(panel *uint8, codes *[Width]*byte, levels *uint8, offset, n int) {
	rows, table := (*Panel)(unsafe.Pointer(panel)), (*[Width][4]uint8)(unsafe.Pointer(levels))
	for j, column := range codes {
		t, bytes := table[j], unsafe.Slice(column, offset+n/4)[offset:]
		for row := 0; row < len(bytes); row += 4 {
			b := bytes[row : row+4 : row+4]
			for k := range 4 {
				rows[row+k][j] = [4]uint8{t[b[0]>>(2*k)&3], t[b[1]>>(2*k)&3], t[b[2]>>(2*k)&3], t[b[3]>>(2*k)&3]}
			}
		}
	}
}

// accumulateGo multiplies by two vectors at once, one in each half of a 64-bit word.
func accumulateGo(sums *float32, keep float32, panel *uint8, digits *int8, stride, n, vectors int) {
	rows := unsafe.Slice((*[Width][4]uint8)(unsafe.Pointer(panel)), n/4)
	out := unsafe.Slice((*[Width]float32)(unsafe.Pointer(sums)), vectors)
	all := unsafe.Slice(digits, (vectors-1)*stride+n)
	for k := 0; k < vectors; k += 2 {
		low, high := all[k*stride:], all[min(k+1, vectors-1)*stride:]
		pair := func(i int) int64 { return int64(low[i]) + int64(high[i])<<32 }
		var total [Width]int64
		for r := range rows {
			d0, d1, d2, d3 := pair(4*r), pair(4*r+1), pair(4*r+2), pair(4*r+3)
			for j := range total {
				x := &rows[r][j]
				total[j] += int64(x[0])*d0 + int64(x[1])*d1 + int64(x[2])*d2 + int64(x[3])*d3
			}
		}
		for j, both := range total {
			out[k][j] = keep*out[k][j] + float32(int32(both))
			if k+1 < vectors {
				out[k+1][j] = keep*out[k+1][j] + float32((both-int64(int32(both)))>>32)
			}
		}
	}
}

func accumulate1Go(sums *float32, keep float32, panel *uint8, digits *int8, stride, n int, _ *[Width]*byte, _ int) {
	accumulateGo(sums, keep, panel, digits, stride, n, 1)
}

func accumulate2Go(sums *float32, keep float32, panel *uint8, digits *int8, stride, n int, _ *[Width]*byte, _ int) {
	accumulateGo(sums, keep, panel, digits, stride, n, 2)
}

func accumulate4Go(sums *float32, keep float32, panel *uint8, digits *int8, stride, n int, _ *[Width]*byte, _ int) {
	accumulateGo(sums, keep, panel, digits, stride, n, 4)
}

func chainGo(sums *float32, hits *uint64, columns, links *float32, count int) {
	rows := unsafe.Slice((*[Width]float32)(unsafe.Pointer(sums)), count)
	c := (*struct{ slope, offset, err, factor [Width]float32 })(unsafe.Pointer(columns))
	var g [Width]float32
	for k, link := range unsafe.Slice((*Link)(unsafe.Pointer(links)), count) {
		var mask uint64
		for j := range g {
			g[j] = link.Keep*g[j] + link.Step*(c.slope[j]*rows[k][j]-c.offset[j]*link.Total)
			if max(g[j], -g[j])+(c.err[j]*link.Norm+link.Margin) >= c.factor[j]*link.Threshold {
				mask |= 1 << j
			}
		}
		rows[k], unsafe.Slice(hits, count)[k] = g, mask
	}
}

// Bare runs the vector multiply-adds of so many products on registers alone. It is the benchmark's
// yardstick for the scan, and does nothing in the Go tier.
func Bare(products int) { bare(products) }

func bareGo(int) {}
