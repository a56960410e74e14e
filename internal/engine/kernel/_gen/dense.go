package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// turn is the samples that one turn of a loop covers: kernel.Lanes.
const turn = 64

// farAhead is how many bytes ahead a first pass over columns fetches. They lie end to end as a rule, and the
// hardware's own fetching stops at the end of each page.
const farAhead = 3072

// column yields, in order, the vectors of one turn's values.
type column struct {
	stream
	each func(use func(vec))
}

func denseKernels() []kernel {
	return []kernel{
		{"dot64", "x *float64, v *float64, n int", "float64", func(v isa) { v.dot(f64, v.reader(f64, nil)) }},
		{"dot32", "x *float32, v *float32, n int", "float32", func(v isa) { v.dot(f32, v.reader(f32, nil)) }},
		{"add64", "x *float64, a float64, v *float64, n int", "",
			func(v isa) { v.add(f64, v.reader(f64, v.scalar(f64, "a")), false) }},
		{"add32", "x *float32, a float32, w *float32, v *float32, n int", "",
			func(v isa) { v.add(f32, v.reader(f32, v.scalar(f32, "a")), true) }},
		{"multiply64", "dst *float64, x *float64, y *float64, n int", "", isa.multiply},
		{"dots64", "columns *[4]*float64, vectors *[4]*float64, n int, out *[4][4]float64", "", isa.dots},
		{"centre32", "dst *float64, src *float32, shift float64, scale float64, n int", "bool",
			func(v isa) { v.centre(f32) }},
		{"centre64", "dst *float64, src *float64, shift float64, scale float64, n int", "bool",
			func(v isa) { v.centre(f64) }},
	}
}

// reader reads the dense column x, scaled by a if there is one.
func (v isa) reader(f float, a vec) column {
	x := pointer("x")
	return column{stream{x, turn * f.size}, func(use func(vec)) {
		for at := 0; at < turn*f.size; at += v.bytes {
			values := v.load(x.Offset(at))
			if a != nil {
				f.mul(a, values, values)
			}
			use(values)
		}
	}}
}

func (v isa) dot(f float, c column) {
	vector, sums := pointer("v"), v.zeros(min(8, turn*f.size/v.bytes))
	loop(integer("n"), turn, func() {
		i := 0
		c.each(func(x vec) {
			f.fma(vector.Offset(i*v.bytes), x, sums[i%len(sums)])
			i++
		})
	}, c.stream, stream{vector, turn * f.size})
	f.move(v.total(f, sums...), address(ReturnIndex(0)))
}

func (v isa) add(f float, c column, weighted bool) {
	vector := pointer("v")
	streams := []stream{c.stream, {vector, turn * f.size}}
	var weights Mem
	if weighted {
		weights = pointer("w")
		streams = append(streams, stream{weights, turn * f.size})
	}
	loop(integer("n"), turn, func() {
		at := 0
		c.each(func(x vec) {
			sum := v.load(vector.Offset(at))
			if weighted {
				f.fma(weights.Offset(at), x, sum)
			} else {
				f.add(x, sum, sum)
			}
			VMOVUPS(sum, vector.Offset(at))
			at += v.bytes
		})
	}, streams...)
}

func (v isa) multiply() {
	dst, y, c := pointer("dst"), pointer("y"), v.reader(f64, nil)
	loop(integer("n"), turn, func() {
		at := 0
		c.each(func(x vec) {
			VMULPD(y.Offset(at), x, x)
			VMOVUPD(x, dst.Offset(at))
			at += v.bytes
		})
	}, c.stream, stream{dst, turn * 8}, stream{y, turn * 8})
}

// dots keeps all 16 sums in registers with AVX-512, and takes two passes of 8 with AVX2.
func (v isa) dots() {
	out, together := pointer("out"), v.bytes/16
	follow := func(list string, first, count int) (streams []stream) {
		for i := range count {
			p := GP64()
			MOVQ(pointer(list).Offset(8*(first+i)), p)
			streams = append(streams, stream{Mem{Base: p}, v.bytes})
		}
		return streams
	}
	for first := 0; first < 4; first += together {
		columns, vectors, sums := follow("columns", 0, 4), follow("vectors", first, together), v.zeros(4*together)
		loop(integer("n"), v.bytes/8, func() {
			var x []vec
			for _, c := range columns {
				x = append(x, v.load(c.Mem))
			}
			for k, vector := range vectors {
				y := v.load(vector.Mem)
				for j := range x {
					VFMADD231PD(x[j], y, sums[4*k+j])
				}
			}
		}, append(columns, vectors...)...)
		for i, sum := range sums {
			VMOVSD(v.total(f64, sum), out.Offset(8*(4*first+i)))
		}
	}
}

// centre takes any positive multiple of 8 samples.
func (v isa) centre(f float) {
	const ordered = 7
	dst, src := pointer("dst"), pointer("src")
	shift, scale := v.scalar(f64, "shift"), v.scalar(f64, "scale")
	allVector, allMask, bits := v.vec(), K(), GP32()
	if v == avx512 {
		KXNORB(allMask, allMask, allMask)
	} else {
		VPCMPEQD(shift, shift, allVector)
	}
	loop(integer("n"), v.bytes/8, func() {
		x := v.vec()
		PREFETCHT0(src.Offset(farAhead))
		if f.size == 4 {
			VCVTPS2PD(src, x)
		} else {
			VMOVUPD(src, x)
		}
		VSUBPD(shift, x, x)
		if v == avx512 {
			observed := K()
			VCMPPD(U8(ordered), x, x, observed)
			VMULPD_Z(scale, x, observed, x)
			KANDB(observed, allMask, allMask)
		} else {
			observed := YMM()
			VCMPPD(U8(ordered), x, x, observed)
			VMULPD(scale, x, x)
			VANDPD(observed, x, x)
			VANDPD(observed, allVector, allVector)
		}
		VMOVUPD(x, dst)
	}, stream{dst, v.bytes}, stream{src, v.bytes / 8 * f.size})
	if v == avx512 {
		KMOVB(allMask, bits)
	} else {
		VMOVMSKPD(allVector, bits)
	}
	missing := GP8()
	CMPL(bits, U32(1<<(v.bytes/8)-1))
	SETNE(missing)
	Store(missing, ReturnIndex(0))
}
