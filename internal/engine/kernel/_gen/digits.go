package main

import (
	. "github.com/mmcloughlin/avo/build"
)

func digitKernels() []kernel {
	return []kernel{
		{"extremes", "x *float64, n int", "(low, high float64)", isa.extremes},
		// It has too little to do for wider vectors to pay.
		{"round", "x *float64, digits *int8, shift float64, step float64, perStep float64, n int", "float64", func(isa) { avx2.round() }},
	}
}

func (v isa) extremes() {
	const together = 4
	c := v.reader(f64, nil)
	var lows, highs []vec
	for range together {
		lows, highs = append(lows, v.load(c.Mem)), append(highs, v.load(c.Mem))
	}
	loop(integer("n"), turn, func() {
		i := 0
		c.each(func(x vec) {
			VMINPD(x, lows[i%together], lows[i%together])
			VMAXPD(x, highs[i%together], highs[i%together])
			i++
		})
	}, c.stream)
	VMOVSD(v.total(float{size: 8, add: VMINPD}, lows...), address(ReturnIndex(0)))
	VMOVSD(v.total(float{size: 8, add: VMAXPD}, highs...), address(ReturnIndex(1)))
}

// round takes 16 samples at a time, which kernel.Slot puts in order as a transposed square.
func (v isa) round() {
	x, digits, sums := pointer("x"), pointer("digits"), v.zeros(2)
	shift, step, perStep := v.scalar(f64, "shift"), v.scalar(f64, "step"), v.scalar(f64, "perStep")
	transpose := dwords("transpose", 4, func(i int) int { return 0x0c080400 + 0x01010101*i })
	loop(integer("n"), 16, func() {
		var whole [4]vec
		for i := range whole {
			value, digit := v.load(x.Offset(i*v.bytes)), v.vec()
			whole[i] = XMM()
			VSUBPD(shift, value, value)
			VMULPD(perStep, value, digit)
			VCVTPD2DQY(digit, whole[i])
			VCVTDQ2PD(whole[i], digit)
			VADDPD(digit, sums[i%2], sums[i%2])
			VFNMADD231PD(step, digit, value)
			VMOVUPD(value, x.Offset(i*v.bytes))
		}
		VPACKSSDW(whole[1], whole[0], whole[0])
		VPACKSSDW(whole[3], whole[2], whole[2])
		VPACKSSWB(whole[2], whole[0], whole[0])
		VPSHUFB(transpose, whole[0], whole[0])
		VMOVDQU(whole[0], digits)
	}, stream{x, 16 * 8}, stream{digits, 16})
	VMOVSD(v.total(f64, sums...), address(ReturnIndex(0)))
}
