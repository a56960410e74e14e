package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// rowBytes is the size of a panel's row, and of a tile's row of floats: four bytes for each of 64 columns.
const rowBytes = 256

func panelKernels() []kernel {
	kernels := []kernel{
		{"unpack", "panel *uint8, codes *[64]*byte, levels *uint8, offset int, n int", "", isa.unpack},
		{"chain", "sums *float32, hits *uint64, columns *float32, links *float32, count int", "", isa.chain},
		{"bare", "n int", "", isa.bare},
	}
	for _, vectors := range []int{1, 2, 4} {
		kernels = append(kernels, kernel{fmt.Sprint("accumulate", vectors),
			"sums *float32, keep float32, panel *uint8, digits *int8, stride int, n int, next *[64]*byte, offset int", "",
			func(v isa) { v.accumulate(vectors) }})
	}
	return kernels
}

// unpack reads 16 bytes from each of a vector's worth of columns, transposes them so that each column
// has a 32-bit lane, and turns codes into levels. The 16 bytes of a 128-bit lane are the tables of its
// four columns, so one byte shuffle gives every column its own.
func (v isa) unpack() {
	panel, codes, levels := pointer("panel"), pointer("codes"), pointer("levels")
	threes := v.splat32(dwords("threes", 1, func(int) int { return 0x03030303 }))
	tableStarts := v.splat128(dwords("tableStarts", 4, func(i int) int { return 0x04040404 * i }))
	left := GP64()
	MOVQ(U32(rowBytes), left)
	loop(left, v.bytes, func() {
		tables, offset, out := v.load(levels), integer("offset"), Mem{Base: GP64()}
		MOVQ(panel.Base, out.Base)
		loop(integer("n"), turn, func() {
			var in [4]vec
			for i := range in {
				in[i] = v.vec()
				for lane := range v.bytes / 16 {
					from := Mem{Base: GP64(), Index: offset, Scale: 1}
					MOVQ(codes.Offset(8*(4*lane+i)), from.Base)
					switch {
					case lane == 0:
						VMOVUPS(from, in[i].AsX())
					case v == avx512:
						VINSERTI32X4(U8(lane), from, in[i], in[i])
					default:
						VINSERTI128(U8(lane), from, in[i], in[i])
					}
				}
			}
			for w, word := range v.transpose(in) {
				for k := range 4 {
					x := v.vec()
					VPSRLD(U8(2*k), word, x)
					if v == avx512 {
						VPTERNLOGD(U8(0xea), tableStarts, threes, x) // x&threes | tableStarts
					} else {
						VPAND(threes, x, x)
						VPOR(tableStarts, x, x)
					}
					VPSHUFB(x, tables, x)
					VMOVUPS(x, out.Offset((4*w+k)*rowBytes))
				}
			}
		}, stream{out, turn / 4 * rowBytes}, stream{Mem{Base: offset}, turn / 4})
	}, stream{panel, v.bytes}, stream{levels, v.bytes}, stream{codes, 2 * v.bytes})
}

// transpose swaps the rows and columns of the 4 × 4 words in each 128-bit lane.
func (v isa) transpose(in [4]vec) (out [4]vec) {
	var t [4]vec
	for i := range t {
		t[i], out[i] = v.vec(), v.vec()
	}
	VPUNPCKLDQ(in[1], in[0], t[0])
	VPUNPCKLDQ(in[3], in[2], t[1])
	VPUNPCKHDQ(in[1], in[0], t[2])
	VPUNPCKHDQ(in[3], in[2], t[3])
	for i := 0; i < 4; i += 2 {
		VPUNPCKLQDQ(t[i+1], t[i], out[i])
		VPUNPCKHQDQ(t[i+1], t[i], out[i+1])
	}
	return out
}

// accumulate covers a whole row at once with AVX-512, and a quarter at a time with AVX2.
func (v isa) accumulate(vectors int) {
	across := v.bytes / 16
	var ones vec
	if v == avx2 {
		ones = v.splat32(dwords("ones", 1, func(int) int { return 0x00010001 }))
	}
	out, start, stride, left := pointer("sums"), pointer("panel"), integer("stride"), GP64()
	next, offset, turns := pointer("next"), integer("offset"), GP64()
	XORQ(turns, turns)
	MOVQ(U32(rowBytes), left)
	loop(left, across*v.bytes, func() {
		panel, digits, third := Mem{Base: GP64()}, pointer("digits"), GP64()
		MOVQ(start.Base, panel.Base)
		LEAQ(Mem{Base: stride, Index: stride, Scale: 2}, third)
		rows := []Mem{digits, digits.Idx(stride, 1), digits.Idx(stride, 2), digits.Idx(third, 1)}[:vectors]
		sums := v.zeros(across * vectors)
		loop(integer("n"), 8, func() {
			column := GP64()
			MOVQ(turns, column)
			ANDQ(U8(63), column)
			MOVQ(next.Idx(column, 8), column)
			PREFETCHT1(Mem{Base: column, Index: offset, Scale: 1})
			if vectors < 4 {
				PREFETCHT1(Mem{Base: column, Index: offset, Scale: 1, Disp: 64})
			}
			INCQ(turns)
			for r := range 2 {
				var x []vec
				for j := range across {
					x = append(x, v.load(panel.Offset(r*rowBytes+j*v.bytes)))
				}
				for k, row := range rows {
					d := v.splat32(row.Offset(4 * r))
					for j := range x {
						v.multiplyAdd(x[j], d, ones, sums[k*across+j])
					}
				}
			}
		}, stream{panel, 2 * rowBytes}, stream{digits, 8})
		keep := v.scalar(f32, "keep")
		for i, sum := range sums {
			at := out.Offset(i/across*rowBytes + i%across*v.bytes)
			VCVTDQ2PS(sum, sum)
			VFMADD231PS(at, keep, sum)
			VMOVUPS(sum, at)
		}
	}, stream{out, across * v.bytes}, stream{start, across * v.bytes})
}

// bare repeats multiplyAdd on enough sums that none waits for another.
func (v isa) bare() {
	inputs, sums := v.zeros(3), v.zeros(v.bytes*3/8)
	loop(integer("n"), len(sums)*v.bytes, func() {
		for _, sum := range sums {
			v.multiplyAdd(inputs[0], inputs[1], inputs[2], sum)
		}
	})
}

// multiplyAdd adds to each 32-bit lane of sum the product of its four levels and four digits.
func (v isa) multiplyAdd(levels, digits, ones, sum vec) {
	if v == avx512 {
		VPDPBUSD(digits, levels, sum)
		return
	}
	t := YMM()
	VPMADDUBSW(digits, levels, t)
	VPMADDWD(ones, t, t)
	VPADDD(t, sum, sum)
}

// chain follows the layout of Tile from Slope on, and that of Link.
func (v isa) chain() {
	const linkBytes, greaterOrEqual = 24, 13
	magnitude := v.splat32(dwords("magnitude", 1, func(int) int { return 0x7fffffff }))
	sums, hits, columns, left := pointer("sums"), pointer("hits"), pointer("columns"), GP64()
	MOVQ(U32(rowBytes), left)
	loop(left, v.bytes, func() {
		slope, offset := v.load(columns), v.load(columns.Offset(rowBytes))
		err, factor := v.load(columns.Offset(2*rowBytes)), v.load(columns.Offset(3*rowBytes))
		g, links, row, hit := v.zeros(1)[0], pointer("links"), Mem{Base: GP64()}, Mem{Base: GP64()}
		MOVQ(sums.Base, row.Base)
		MOVQ(hits.Base, hit.Base)
		loop(integer("count"), 1, func() {
			field := func(i int) vec { return v.splat32(links.Offset(4 * i)) }
			x := v.vec()
			VMULPS(row, slope, x)
			VFNMADD231PS(field(2), offset, x)
			VMULPS(field(1), x, x)
			VFMADD213PS(x, field(0), g)
			VMOVUPS(g, row)
			bound, limit := field(4), field(5)
			VFMADD231PS(field(3), err, bound)
			VANDPS(magnitude, g, x)
			VADDPS(x, bound, bound)
			VMULPS(factor, limit, limit)
			if v == avx512 {
				mask := K()
				VCMPPS(U8(greaterOrEqual), limit, bound, mask)
				KMOVW(mask, hit)
			} else {
				mask := GP32()
				VCMPPS(U8(greaterOrEqual), limit, bound, x)
				VMOVMSKPS(x, mask)
				MOVB(mask.As8(), hit)
			}
		}, stream{row, rowBytes}, stream{hit, 8}, stream{links, linkBytes})
	}, stream{sums, v.bytes}, stream{columns, v.bytes}, stream{hits, v.bytes / 32})
}
