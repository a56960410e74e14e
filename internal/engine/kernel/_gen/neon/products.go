package neon

func productBodies() map[string]body {
	return map[string]body{
		"accumulate1": {write: func(a *asm) { a.accumulate(1) }, multipliesBytes: true},
		"accumulate2": {write: func(a *asm) { a.accumulate(2) }, multipliesBytes: true},
		"accumulate4": {write: func(a *asm) { a.accumulate(4) }, multipliesBytes: true},
		"bare":        {write: (*asm).bare, multipliesBytes: true},
	}
}

// accumulate keeps 16 registers of sums, and covers as many columns at a time as they allow. A turn is four rows of
// the panel: the 16 samples within which kernel.Slot permutes.
func (a *asm) accumulate(vectors int) {
	sums, values := a.zeros(16), a.vectors(16)
	across, rows := len(sums)/vectors, a.rowsByDot // across counts registers of four columns
	if !a.hasDot {
		across, rows = across/2, a.rowsByHalves
	}
	out, start, stride := a.argument("sums"), a.argument("panel"), a.argument("stride")
	prefetch := a.panelPrefetcher(vectors)
	a.loop(a.number(rowBytes), 16*across, func() {
		panel, digits := a.copy(start), []gp{a.argument("digits")}
		for k := 1; k < vectors; k++ {
			digits = append(digits, a.gp())
			a.emit("ADD %s, %s, %s", stride, digits[k-1], digits[k])
		}
		a.loop(a.argument("n"), 16, func() {
			prefetch()
			rows(sums, values, panel, digits)
			a.advance(panel, 4*rowBytes)
		})
		if !a.hasDot {
			for i := range len(sums) / 2 {
				a.op("VADDP", s4, sums[i], sums[2*i], sums[2*i+1])
			}
		}
		keep, old := a.scalar(f32, values[0], "keep"), pair(values[1:])
		for i := 0; i < across*vectors; i += 2 {
			at, x := i/across*rowBytes+i%across*16, pair(sums[i:])
			a.load(old, out, at)
			for half, v := range x {
				a.float("scvtf", f32, v, v)
				a.fma(f32, v, old[half], keep)
			}
			a.store(x, out, at)
		}
		a.clear(sums)
		a.advance(out, 16*across)
		a.advance(start, 16*across)
	})
}

// panelPrefetcher returns what each turn does to fetch the next panel's codes, column by column.
func (a *asm) panelPrefetcher(vectors int) func() {
	next, offset, at, p := a.argument("next"), a.argument("offset"), a.number(0), a.gp()
	columns := 1
	if a.hasDot && vectors == 1 { // a whole panel then takes only 32 turns
		columns = 2
	}
	return func() {
		for range columns {
			a.emit("MOVD (%s)(%s), %s", next, at, p)
			a.emit("ADD %s, %s", offset, p)
			a.emit("PRFM (%s), PLDL2KEEP", p)
			if vectors < 4 {
				a.emit("PRFM 64(%s), PLDL2KEEP", p)
			}
			a.advance(at, 8)
		}
		a.emit("AND $%d, %s", 64*8-1, at)
	}
}

// rowsByDot multiplies four rows. One register holds a vector's digits for all of them.
func (a *asm) rowsByDot(sums, spare []vec, panel gp, digits []gp) {
	across, levels, d := len(sums)/len(digits), pair(spare), spare[2:]
	for k, p := range digits {
		a.read(d[k], p)
	}
	for row := range 4 {
		for j := 0; j < across; j += 2 {
			a.load(levels, panel, row*rowBytes+16*j)
			for i, x := range levels {
				for k := range digits {
					a.sdot(sums[k*across+j+i], x, d[k], row)
				}
			}
		}
	}
}

// rowsByHalves multiplies four rows, two at a time. Each column has two neighbouring lanes of sums.
func (a *asm) rowsByHalves(sums, spare []vec, panel gp, digits []gp) {
	across, upper, lower, products, d := len(sums)/2/len(digits), pair(spare), pair(spare[2:]), spare[4:8], spare[8:]
	for row := 0; row < 4; row += 2 {
		for k, p := range digits {
			a.readSpread(d[2*k:2*k+2], p)
		}
		for j := 0; j < across; j += 2 {
			a.load(upper, panel, row*rowBytes+16*j)
			a.load(lower, panel, (row+1)*rowBytes+16*j)
			for k := range digits {
				a.multiplyHalves(sums[2*(k*across+j):], products, upper, lower, pair(d[2*k:]))
			}
		}
	}
}

// multiplyHalves adds to four sums the products of eight columns in two rows. Levels are at most 126, so two products fit 16 bits.
func (a *asm) multiplyHalves(sums, products []vec, upper, lower, digits pair) {
	for i, v := range products {
		a.widen(smull[i%2], v, upper[i/2], digits[0])
	}
	for i, v := range products {
		a.widen(smlal[i%2], v, lower[i/2], digits[1])
	}
	for i, v := range products {
		a.widen(sadalp, sums[i], v)
	}
}

// bare repeats the multiply-adds of accumulate on enough sums that none waits for another.
func (a *asm) bare() {
	inputs, products, sums := pair(a.zeros(2)), a.vectors(4), a.zeros(24)
	a.loop(a.argument("n"), 16*len(sums), func() {
		if a.hasDot {
			for _, sum := range sums {
				a.sdot(sum, inputs[0], inputs[1], 0)
			}
			return
		}
		for i := 0; i < len(sums); i += len(products) {
			a.multiplyHalves(sums[i:], products, inputs, inputs, inputs)
		}
	})
}
