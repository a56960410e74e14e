package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func codeKernels() []kernel {
	return []kernel{
		{"dotCodes64", "codes *byte, next *byte, table *[4]float64, v *float64, n int", "float64",
			func(v isa) { v.dot(f64, prefetching(v.decoder(f64, nil, "codes", "table"))) }},
		{"dotCodes32", "codes *byte, next *byte, table *[4]float32, v *float32, n int", "float32",
			func(v isa) { v.dot(f32, prefetching(v.decoder(f32, nil, "codes", "table"))) }},
		{"addCodes64", "codes *byte, table *[4]float64, a float64, v *float64, n int", "",
			func(v isa) { v.add(f64, v.decoder(f64, v.scalar(f64, "a"), "codes", "table"), false) }},
		{"addCodes32", "codes *byte, table *[4]float32, a float32, w *float32, v *float32, n int", "",
			func(v isa) { v.add(f32, v.decoder(f32, v.scalar(f32, "a"), "codes", "table"), true) }},
		{"stepCodes32", "added *byte, addedTable *[4]float32, a float32, w *float32, " +
			"codes *byte, next *byte, table *[4]float32, v *float32, ones int, rest int", "float32", isa.step},
		{"dosages8", "dst *float64, codes *byte, table *[4]float64, offsets *int8, step float64, n int", "", func(v isa) { v.dosages(1, VPMOVSXBD) }},
		{"dosages16", "dst *float64, codes *byte, table *[4]float64, offsets *int16, step float64, n int", "", func(v isa) { v.dosages(2, VPMOVSXWD) }},
		{"countCodes", "codes *byte, mask *byte, bytes int", "(missing, ones, zeros int)", isa.count},
	}
}

// step is addCodes32 and then dotCodes32, in one pass over the vector. Its first samples have weight 1.
func (v isa) step() {
	added := v.decoder(f32, v.scalar(f32, "a"), "added", "addedTable")
	c := prefetching(v.decoder(f32, nil, "codes", "table"))
	vector, weights, sums := pointer("v"), pointer("w"), v.zeros(4)
	pass := func(count reg.Register, add func(at int, x, sum vec), streams ...stream) {
		loop(count, turn, func() {
			var updated []vec
			added.each(func(x vec) {
				at := len(updated) * v.bytes
				sum := v.load(vector.Offset(at))
				add(at, x, sum)
				VMOVUPS(sum, vector.Offset(at))
				updated = append(updated, sum)
			})
			i := 0
			c.each(func(x vec) {
				if v == avx512 {
					VFMADD231PS(updated[i], x, sums[i%len(sums)])
				} else { // too few registers to have kept them
					VFMADD231PS(vector.Offset(i*v.bytes), x, sums[i%len(sums)])
				}
				i++
			})
		}, append(streams, added.stream, c.stream, stream{vector, turn * 4})...)
	}
	ones := integer("ones")
	TESTQ(ones, ones)
	JZ(LabelRef("weighted"))
	pass(ones, func(_ int, x, sum vec) { VADDPS(x, sum, sum) })
	Label("weighted")
	pass(integer("rest"), func(at int, x, sum vec) { VFMADD231PS(weights.Offset(at), x, sum) }, stream{weights, turn * 4})
	VMOVSS(v.total(f32, sums...), address(ReturnIndex(0)))
}

// dosages has offsets of so many bytes, which widen turns into 32 bits.
func (v isa) dosages(size int, widen func(...Op)) {
	dst, offsets, step, calls := pointer("dst"), pointer("offsets"), v.scalar(f64, "step"), v.decoder(f64, nil, "codes", "table")
	loop(integer("n"), turn, func() {
		sample := 0
		PREFETCHT0(offsets.Offset(farAhead / 3))
		calls.each(func(x vec) {
			offset := v.vec()
			whole := offset.AsX()
			if v == avx512 {
				whole = offset.AsY()
			}
			widen(offsets.Offset(sample*size), whole)
			VCVTDQ2PD(whole, offset)
			VFMADD231PD(step, offset, x)
			VMOVUPD(x, dst.Offset(8*sample))
			sample += v.bytes / 8
		})
	}, calls.stream, stream{offsets, turn * size}, stream{dst, turn * 8})
}

// count looks up each half of a byte in a table of how many of its two codes are 1, 2 or 3.
func (v isa) count() {
	codes, mask, sums, zero := pointer("codes"), pointer("mask"), v.zeros(3), v.zeros(1)[0]
	halves := v.splat32(dwords("halves", 1, func(int) int { return 0x0f0f0f0f }))
	var tables []vec
	for code := 1; code <= len(sums); code++ {
		tables = append(tables, v.splat128(dwords(fmt.Sprint("count", code), 4, func(high int) int {
			if high == code {
				return 0x01010101 + 1<<(8*code)
			}
			return 1 << (8 * code)
		})))
	}
	loop(integer("bytes"), v.bytes, func() {
		low, high := v.load(codes), v.vec()
		PREFETCHT0(codes.Offset(farAhead))
		VANDPS(mask, low, low)
		VPSRLD(U8(4), low, high)
		VANDPS(halves, low, low)
		VANDPS(halves, high, high)
		for k, table := range tables {
			a, b := v.vec(), v.vec()
			VPSHUFB(low, table, a)
			VPSHUFB(high, table, b)
			VPADDB(a, b, a)
			VPSADBW(zero, a, a)
			VPADDQ(a, sums[k], sums[k])
		}
	}, stream{codes, v.bytes}, stream{mask, v.bytes})
	for k, sum := range sums {
		VMOVSD(v.total(float{size: 8, add: VPADDQ}, sum), address(ReturnIndex(k)))
	}
}

// prefetching fetches the column `next` into the cache, in step with reading c.
func prefetching(c column) column {
	distance := integer("next")
	SUBQ(c.Base, distance)
	return column{c.stream, func(use func(vec)) {
		PREFETCHT0(c.Idx(distance, 1))
		c.each(use)
	}}
}

// decoder reads a packed column through its table, scaled by a if there is one.
func (v isa) decoder(f float, a vec, codesName, tableName string) column {
	codes, table := pointer(codesName), v.vec()
	switch source := pointer(tableName); {
	case f.size == 4:
		table = v.splat128(source)
	case v == avx512:
		VBROADCASTF64X4(source, table)
	default:
		table = v.load(source)
	}
	if a != nil {
		f.mul(a, table, table)
	}
	if f.size == 4 {
		return column{stream{codes, turn / 4}, v.singles(codes, table)}
	}
	return column{stream{codes, turn / 4}, v.doubles(codes, table)}
}

// singles gives each lane a byte of codes, and looks up their first codes, then their second and so on,
// which is the order of kernel.Slot32. A permutation reads only the lowest bits of each lane.
func (v isa) singles(codes Mem, table vec) func(use func(vec)) {
	var upper vec // AVX-512 permutes by four bits, so it reaches a second code without a shift
	if v == avx512 {
		upper = v.load(dwords("quarters", 16, func(i int) int { return i / 4 }))
		VPERMPS(table, upper, upper)
	}
	return func(use func(vec)) {
		bytes := make([]vec, turn/v.bytes)
		for i := range bytes {
			bytes[i] = v.vec()
			VPMOVZXBD(codes.Offset(i*v.bytes/4), bytes[i])
		}
		for k := range 4 {
			for _, b := range bytes {
				x := v.vec()
				switch {
				case v == avx512 && k%2 == 1:
					VPERMPS(upper, b, x)
				case k == 0:
					VPERMILPS(b, table, x)
				default:
					VPSRLD(U8(v.bytes/16), b, b)
					VPERMILPS(b, table, x)
				}
				use(x)
			}
		}
	}
}

// doubles spreads each 32 bits of codes over the lanes, shifts them so that each lane's code is lowest,
// and uses them as a permutation.
func (v isa) doubles(codes Mem, table vec) func(use func(vec)) {
	var expand func(word vec, use func(vec))
	if v == avx512 {
		expand = v.expander(dwords("shifts64", 32, func(i int) int { return i * (1 - i%2) }), 128, VPSRLVQ,
			func(x vec, use func(vec)) { VPERMPD(table, x, x); use(x) })
	} else {
		expand = halvesExpander(table)
	}
	return func(use func(vec)) {
		for i := range turn / 16 {
			expand(v.splat32(codes.Offset(4*i)), use)
		}
	}
}

// expander shifts a word by each vector of a table of the given size in bytes, and looks up the results.
func (v isa) expander(table Mem, size int, shift func(...Op), lookup func(vec, func(vec))) func(vec, func(vec)) {
	var shifts []vec
	for at := 0; at < size; at += v.bytes {
		shifts = append(shifts, v.load(table.Offset(at)))
	}
	return func(word vec, use func(vec)) {
		for _, by := range shifts {
			x := v.vec()
			shift(by, word, x)
			lookup(x, use)
		}
	}
}

// halvesExpander is for AVX2, which cannot permute doubles by a vector. It looks up their low and high
// halves apart, and interleaves them.
func halvesExpander(table vec) func(vec, func(vec)) {
	low, high := YMM(), YMM()
	VPERMD(table, avx2.load(dwords("lowHalves", 8, func(i int) int { return i % 4 * 2 })), low)
	VPERMD(table, avx2.load(dwords("highHalves", 8, func(i int) int { return i%4*2 + 1 })), high)
	shifts := dwords("shiftsHalves", 16, func(i int) int { return i/8*16 + 2*[]int{0, 1, 4, 5, 2, 3, 6, 7}[i%8] })
	return avx2.expander(shifts, 64, VPSRLVD, func(x vec, use func(vec)) {
		l, h := YMM(), YMM()
		VPERMILPS(x, low, l)
		VPERMILPS(x, high, h)
		VUNPCKLPS(h, l, x)
		use(x)
		VUNPCKHPS(h, l, l)
		use(l)
	})
}
