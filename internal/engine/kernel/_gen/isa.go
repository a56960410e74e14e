package main

import (
	"fmt"
	"log"

	. "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/gotypes"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// isa is a vector tier.
type isa struct {
	name  string
	bytes int
}

var (
	avx2   = isa{"AVX2", 32}
	avx512 = isa{"AVX512", 64}
)

type vec = reg.VecVirtual

func (v isa) vec() vec {
	if v == avx512 {
		return ZMM()
	}
	return YMM()
}

func (v isa) zeros(count int) []vec {
	out := make([]vec, count)
	for i := range out {
		out[i] = v.vec()
		VXORPS(out[i], out[i], out[i])
	}
	return out
}

func (v isa) load(m Mem) vec {
	x := v.vec()
	VMOVUPS(m, x)
	return x
}

// splat32 fills a vector with the 32 bits at m.
func (v isa) splat32(m Mem) vec {
	x := v.vec()
	VBROADCASTSS(m, x)
	return x
}

// splat128 fills each 128-bit lane with the 16 bytes at m.
func (v isa) splat128(m Mem) vec {
	x := v.vec()
	if v == avx512 {
		VBROADCASTF32X4(m, x)
	} else {
		VBROADCASTF128(m, x)
	}
	return x
}

// float is a precision, and the instructions that go with it.
type float struct {
	size          int
	add, mul, fma func(...Op)
	splat, move   func(...Op)
}

var (
	f32 = float{4, VADDPS, VMULPS, VFMADD231PS, VBROADCASTSS, VMOVSS}
	f64 = float{8, VADDPD, VMULPD, VFMADD231PD, VBROADCASTSD, VMOVSD}
)

// scalar fills a vector with a floating-point parameter.
func (v isa) scalar(f float, name string) vec {
	x := v.vec()
	f.splat(address(Param(name)), x)
	return x
}

// address lets vector instructions reach a parameter or result. Load and Store would use legacy SSE
// moves, which are slow beside AVX on some processors.
func address(c gotypes.Component) Mem {
	basic, err := c.Resolve()
	if err != nil {
		log.Fatal(err)
	}
	return basic.Addr
}

// total adds up every lane of the given vectors, whose number is a power of two, and destroys them.
func (v isa) total(f float, sums ...vec) reg.Register {
	for half := len(sums) / 2; half > 0; half /= 2 {
		for i := range half {
			f.add(sums[i+half], sums[i], sums[i])
		}
	}
	x, t := sums[0], v.vec()
	if v == avx512 {
		VEXTRACTF64X4(U8(1), x, t.AsY())
		f.add(t.AsY(), x.AsY(), x.AsY())
		VEXTRACTF32X4(U8(1), x.AsY(), t.AsX())
	} else {
		VEXTRACTF128(U8(1), x, t.AsX())
	}
	f.add(t.AsX(), x.AsX(), x.AsX())
	VUNPCKHPD(x.AsX(), x.AsX(), t.AsX())
	f.add(t.AsX(), x.AsX(), x.AsX())
	if f.size == 4 {
		VMOVSHDUP(x.AsX(), t.AsX())
		f.add(t.AsX(), x.AsX(), x.AsX())
	}
	return x.AsX()
}

func integer(name string) reg.Register { return Load(Param(name), GP64()) }
func pointer(name string) Mem          { return Mem{Base: integer(name)} }

// stream is a pointer that moves by a number of bytes in each turn of a loop.
type stream struct {
	Mem
	bytes int
}

var labels int

// loop emits body, repeated until count, which falls by step each turn, reaches 0.
func loop(count reg.Register, step int, body func(), streams ...stream) {
	labels++
	label := fmt.Sprint("loop", labels)
	Label(label)
	body()
	for _, s := range streams {
		ADDQ(U32(s.bytes), s.Base)
	}
	SUBQ(U32(step), count)
	JG(LabelRef(label))
}

var constants = map[string]Mem{}

// dwords returns the address of a read-only table of 32-bit values.
func dwords(name string, count int, value func(i int) int) Mem {
	if _, ok := constants[name]; !ok {
		constants[name] = GLOBL(name, RODATA|NOPTR)
		for i := range count {
			DATA(4*i, U32(value(i)))
		}
	}
	return constants[name]
}
