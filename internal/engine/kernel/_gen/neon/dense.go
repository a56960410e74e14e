package neon

// farAhead is how many bytes ahead a first pass over columns fetches.
const farAhead = 3072

// A column yields one turn's values two registers at a time, with their place in bytes, and moves on to the next turn.
type column func(use func(at int, x pair))

func denseBodies() map[string]body {
	return map[string]body{
		"dot64":      {write: func(a *asm) { a.dot(f64, a.reader(f64)) }},
		"dot32":      {write: func(a *asm) { a.dot(f32, a.reader(f32)) }},
		"add64":      {write: (*asm).add64},
		"add32":      {write: func(a *asm) { a.add(f32, a.scaled(f32, a.reader(f32)), a.weighted(f32)) }},
		"multiply64": {write: (*asm).multiply},
		"dots64":     {write: (*asm).dots},
		"centre32":   {write: func(a *asm) { a.centre(f32) }},
		"centre64":   {write: func(a *asm) { a.centre(f64) }},
	}
}

// reader reads the dense column x.
func (a *asm) reader(f float) column {
	p, x := a.argument("x"), a.pair()
	return func(use func(int, pair)) {
		for at := 0; at < turn*f.size; at += 32 {
			a.load(x, p, at)
			use(at, x)
		}
		a.advance(p, turn*f.size)
	}
}

// scaled multiplies a column by the argument a.
func (a *asm) scaled(f float, c column) column {
	factor := a.scalar(f, a.vec(), "a")
	return func(use func(int, pair)) {
		c(func(at int, x pair) {
			for _, v := range x {
				a.float("fmul", f, v, v, factor)
			}
			use(at, x)
		})
	}
}

func (a *asm) dot(f float, c column) {
	vector, y, sums := a.argument("v"), a.pair(), a.zeros(8)
	a.loop(a.argument("n"), turn, func() {
		c(func(at int, x pair) {
			a.load(y, vector, at)
			a.multiplyInto(f, sums, at, x, y)
		})
		a.advance(vector, turn*f.size)
	})
	a.reduce("fadd", f, sums, 0)
}

// multiplyInto adds x y to two of the sums, which take turns.
func (a *asm) multiplyInto(f float, sums []vec, at int, x, y pair) {
	for i := range x {
		a.fma(f, sums[(at/16+i)%len(sums)], x[i], y[i])
	}
}

// An update adds a column's values x to those of a vector, y.
type update func(y, x pair)

func (a *asm) unweighted(f float) update {
	return func(y, x pair) {
		for i := range x {
			a.float("fadd", f, y[i], y[i], x[i])
		}
	}
}

// weighted multiplies by the next of the weights w.
func (a *asm) weighted(f float) update {
	p, w := a.argument("w"), a.pair()
	return func(y, x pair) {
		a.readPair(w, p)
		for i := range x {
			a.fma(f, y[i], x[i], w[i])
		}
	}
}

func (a *asm) add(f float, c column, u update) {
	vector, y := a.argument("v"), a.pair()
	a.loop(a.argument("n"), turn, func() {
		c(func(at int, x pair) {
			a.load(y, vector, at)
			u(y, x)
			a.store(y, vector, at)
		})
		a.advance(vector, turn*f.size)
	})
}

func (a *asm) add64() {
	factor := a.scalar(f64, a.vec(), "a")
	a.add(f64, a.reader(f64), func(y, x pair) { a.multiplyInto(f64, y[:], 0, x, pair{factor, factor}) })
}

func (a *asm) multiply() {
	dst, other, y, c := a.argument("dst"), a.argument("y"), a.pair(), a.reader(f64)
	a.loop(a.argument("n"), turn, func() {
		c(func(at int, x pair) {
			a.load(y, other, at)
			for i := range x {
				a.float("fmul", f64, x[i], x[i], y[i])
			}
			a.store(x, dst, at)
		})
		a.advance(dst, turn*8)
		a.advance(other, turn*8)
	})
}

// follow loads the first n pointers of a list.
func (a *asm) follow(list gp, n int) (all []gp) {
	for i := range n {
		all = append(all, a.gp())
		a.emit("MOVD %d(%s), %s", 8*i, list, all[i])
	}
	return all
}

// dots keeps all 16 sums in registers.
func (a *asm) dots() {
	pointers := append(a.follow(a.argument("columns"), 4), a.follow(a.argument("vectors"), 4)...)
	sums, values := a.zeros(16), a.vectors(16)
	a.loop(a.argument("n"), 4, func() {
		for i, p := range pointers {
			a.readPair(pair(values[2*i:]), p)
		}
		for half := range 2 {
			for i, sum := range sums {
				a.fma(f64, sum, values[2*(i%4)+half], values[2*(4+i/4)+half])
			}
		}
	})
	out := a.argument("out")
	for k := range 4 {
		row := sums[4*k:]
		a.float("faddp", f64, row[0], row[0], row[1])
		a.float("faddp", f64, row[1], row[2], row[3])
		a.store(pair(row), out, 32*k)
	}
}

// centre takes any positive multiple of 8 samples.
func (a *asm) centre(f float) {
	dst, src := a.argument("dst"), a.argument("src")
	shift, scale := a.scalar(f64, a.vec(), "shift"), a.scalar(f64, a.vec(), "scale")
	x, singles, observed, all := a.vectors(4), a.pair(), a.vec(), pair{a.repeated(0xff), a.repeated(0xff)}
	a.loop(a.argument("n"), 8, func() {
		a.emit("PRFM %d(%s), PLDL1KEEP", farAhead, src)
		if f == f32 {
			a.readPair(singles, src)
			for i, v := range x {
				a.widen(fcvtl[i%2], v, singles[i/2])
			}
		} else {
			a.readPair(pair(x), src)
			a.readPair(pair(x[2:]), src)
		}
		for i, v := range x {
			a.float("fcmeq", f64, observed, v, v)
			a.float("fsub", f64, v, v, shift)
			a.float("fmul", f64, v, v, scale)
			a.and(v, v, observed)
			a.and(all[i%2], all[i%2], observed)
		}
		a.store(pair(x), dst, 0)
		a.store(pair(x[2:]), dst, 32)
		a.advance(dst, 64)
	})
	low, high := a.gp(), a.gp()
	a.and(all[0], all[0], all[1])
	a.emit("VMOV V%d.D[0], %s", all[0], low)
	a.emit("VMOV V%d.D[1], %s", all[0], high)
	a.emit("TST %s, %s", low, high)
	a.emit("CSET EQ, %s", low)
	a.emit("MOVB %s, %s", low, a.result(0))
}
