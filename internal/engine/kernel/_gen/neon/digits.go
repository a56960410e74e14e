package neon

func digitBodies() map[string]body {
	return map[string]body{
		"extremes": {write: (*asm).extremes},
		"round":    {write: (*asm).round},
	}
}

func (a *asm) extremes() {
	const together = 4
	first, lows, highs, c := a.argument("x"), a.vectors(together), a.vectors(together), a.reader(f64)
	for i := 0; i < together; i += 2 {
		a.load(pair(lows[i:]), first, 0)
		a.load(pair(highs[i:]), first, 0)
	}
	a.loop(a.argument("n"), turn, func() {
		c(func(at int, x pair) {
			for i, v := range x {
				k := (at/16 + i) % together
				a.float("fmin", f64, lows[k], lows[k], v)
				a.float("fmax", f64, highs[k], highs[k], v)
			}
		})
	})
	a.reduce("fmin", f64, lows, 0)
	a.reduce("fmax", f64, highs, 1)
}

// round takes 16 samples at a time, which kernel.Slot puts in order as a transposed square.
func (a *asm) round() {
	p, digits := a.argument("x"), a.argument("digits")
	shift, step, perStep := a.scalar(f64, a.vec(), "shift"), a.scalar(f64, a.vec(), "step"), a.scalar(f64, a.vec(), "perStep")
	x, whole, sums, order := a.pair(), a.vectors(8), a.zeros(4), a.constant(transposed)
	a.loop(a.argument("n"), 16, func() {
		for k := 0; k < len(whole); k += 2 {
			a.load(x, p, 16*k)
			for i, value := range x {
				digit, sum := whole[k+i], sums[(k+i)%len(sums)]
				a.float("fsub", f64, value, value, shift)
				a.float("fmul", f64, digit, value, perStep)
				a.float("frintn", f64, digit, digit)
				a.float("fadd", f64, sum, sum, digit)
				a.fms(f64, value, digit, step)
				a.float("fcvtns", f64, digit, digit)
			}
			a.store(x, p, 16*k)
		}
		for halvings, narrower := range []lanes{s4, h8, b16} {
			for i := range 4 >> halvings {
				a.op("VUZP1", narrower, whole[i], whole[2*i], whole[2*i+1])
			}
		}
		a.lookup(whole[0], whole[0], order)
		a.emit("FMOVQ.P F%d, 16(%s)", whole[0], digits)
		a.advance(p, 16*8)
	})
	a.reduce("fadd", f64, sums, 0)
}
