package neon

func codeBodies() map[string]body {
	return map[string]body{
		"dotCodes64": {write: func(a *asm) { a.dot(f64, a.prefetching(a.doubles(false))) }},
		"addCodes64": {write: func(a *asm) { a.add(f64, a.doubles(true), a.unweighted(f64)) }},
		"dotCodes32": {write: func(a *asm) {
			a.dot(f32, a.prefetching(a.singlesDecoder().open("codes", "table", false).column))
		}},
		"addCodes32": {write: func(a *asm) {
			a.add(f32, a.singlesDecoder().open("codes", "table", true).column, a.weighted(f32))
		}},
		"dosages8":    {write: func(a *asm) { a.dosages(1) }},
		"dosages16":   {write: func(a *asm) { a.dosages(2) }},
		"stepCodes32": {write: (*asm).step},
		"countCodes":  {write: (*asm).count},
	}
}

// prefetching fetches the column `next` into the cache, in step with reading c.
func (a *asm) prefetching(c column) column {
	next := a.argument("next")
	return func(use func(int, pair)) {
		a.emit("PRFM (%s), PLDL1KEEP", next)
		a.advance(next, turn/4)
		c(use)
	}
}

// doubles reads a packed column, scaled by the argument a if asked. A register holds only two doubles, so it puts all
// 16 pairs on the stack and loads one for each half of a byte. TBL would take three vector instructions for each.
func (a *asm) doubles(scaled bool) column {
	codes, table, pairs, x, values := a.argument("codes"), a.argument("table"), a.gp(), a.pair(), a.vectors(4)
	a.emit("VLD4R (%s), [V%d.D2, V%d.D2, V%d.D2, V%d.D2]", table, values[0], values[1], values[2], values[3])
	if scaled {
		factor := a.scalar(f64, a.vec(), "a")
		for _, v := range values {
			a.float("fmul", f64, v, v, factor)
		}
	}
	a.frame = 8 + 16*16 // a frame starts 8 bytes past an aligned address
	a.emit("ADD $16, RSP, %s", pairs)
	for both := 0; both < 16; both += 2 {
		for i, v := range x {
			a.op("VZIP1", d2, v, values[both%4+i], values[both/4])
		}
		a.store(x, pairs, 16*both)
	}
	word, index := a.gp(), a.gp()
	return func(use func(int, pair)) {
		for at := 0; at < turn*8; at += 32 {
			bit := at / 4 % 64
			if bit == 0 {
				a.emit("MOVD.P 8(%s), %s", codes, word)
			}
			for i, v := range x {
				a.emit("UBFX $%d, %s, $4, %s", bit+4*i, word, index)
				a.loadIndexed(v, pairs, index)
			}
			use(at, x)
		}
	}
}

// dosages widens four offsets at a time, of so many bytes each.
func (a *asm) dosages(size int) {
	calls, dst, offsets, step, y := a.doubles(false), a.argument("dst"), a.argument("offsets"), a.scalar(f64, a.vec(), "step"), a.pair()
	a.loop(a.argument("n"), turn, func() {
		calls(func(at int, x pair) {
			if size == 1 {
				a.emit("FMOVS.P 4(%s), F%d", offsets, y[1])
				a.widen(sxtlBytes, y[1], y[1])
			} else {
				a.emit("FMOVD.P 8(%s), F%d", offsets, y[1])
			}
			a.widen(sxtlHalves, y[1], y[1])
			for i, v := range y {
				a.widen(sxtlWords[i], v, y[1])
				a.float("scvtf", f64, v, v)
				a.fma(f64, x[i], v, step)
			}
			a.store(x, dst, at)
		})
		a.advance(dst, turn*8)
	})
}

// A decoder turns the two codes in the low half of each byte into values, by TBL on a table of 4 × 4 bytes. One
// coordinate in the table is the code, and the other is fixed for each byte of the register. The first code is
// inserted where it lies, as bits 0 and 1 of the index. So is the second, as bits 2 and 3, for which the table
// is transposed. So neither needs a shift.
type decoder struct {
	*asm
	masks   pair
	indices [2]pair // for each code. Inserting waits for the last to the same register, so there are two
}

func (a *asm) decoder(fixed func(i int) int) decoder {
	d := decoder{asm: a, masks: pair{a.repeated(3), a.repeated(3 << 2)}}
	for i := range 2 {
		d.indices[0][i] = a.constant(func(i int) int { return fixed(i) << 2 })
		d.indices[1][i] = a.constant(fixed)
	}
	return d
}

// decode looks up the k-th code of each byte, with k rising from 0 to 3. It uses up the bytes. The first of the
// tables has the four codes side by side, and the second is its transpose.
func (d decoder) decode(x, bytes pair, k int, tables [2]pair) {
	for i := range x {
		if k == 2 {
			d.shiftRight(bytes[i], bytes[i], 4)
		}
		d.insert(d.indices[k%2][i], bytes[i], d.masks[k%2])
		d.lookup(x[i], tables[i][k%2], d.indices[k%2][i])
	}
}

// singlesDecoder holds what all packed columns in single precision share.
type singlesDecoder struct {
	decoder
	spreads []vec // each gives four bytes of codes a lane apiece
	x       pair
}

func (a *asm) singlesDecoder() singlesDecoder {
	d := singlesDecoder{decoder: a.decoder(func(i int) int { return i % 4 }), x: a.pair()}
	for quarter := range 4 {
		d.spreads = append(d.spreads, a.constant(func(i int) int { return 4*quarter + i/4 }))
	}
	return d
}

// singles is a packed column in single precision, which is read in the order of kernel.Slot32.
type singles struct {
	singlesDecoder
	codes  gp
	tables pair
	bytes  []vec
}

// open loads a column's table, scaled by the argument a if asked.
func (d singlesDecoder) open(codes, table string, scaled bool) singles {
	s := singles{d, d.argument(codes), d.pair(), d.vectors(4)}
	d.emit("FMOVQ (%s), F%d", d.argument(table), s.tables[1])
	if scaled {
		d.float("fmul", f32, s.tables[1], s.tables[1], d.scalar(f32, d.x[0], "a"))
	}
	d.lookup(s.tables[0], s.tables[1], d.set(d.x[0], transposed))
	return s
}

// values decodes the 32 bytes of values at a place in the turn. Places must come in order.
func (s singles) values(at int) pair {
	if at == 0 {
		s.read(s.bytes[3], s.codes)
		for i, spread := range s.spreads {
			s.lookup(s.bytes[i], s.bytes[3], spread)
		}
	}
	s.decode(s.x, pair(s.bytes[at/16%4:]), at/64, [2]pair{s.tables, s.tables})
	return s.x
}

func (s singles) column(use func(int, pair)) {
	for at := 0; at < turn*4; at += 32 {
		use(at, s.values(at))
	}
}

// step is addCodes32 and then dotCodes32, in one pass over the vector. Its first samples have weight 1.
func (a *asm) step() {
	d := a.singlesDecoder()
	added, other := a.prefetching(d.open("added", "addedTable", true).column), d.open("codes", "table", false)
	vector, y, sums := a.argument("v"), a.pair(), a.zeros(4)
	pass := func(count gp, u update) {
		a.loop(count, turn, func() {
			added(func(at int, x pair) {
				a.load(y, vector, at)
				u(y, x)
				a.store(y, vector, at)
				a.multiplyInto(f32, sums, at, other.values(at), y)
			})
			a.advance(vector, turn*4)
		})
	}
	ones, rest := a.argument("ones"), a.label()
	a.emit("CBZ %s, %s", ones, rest)
	pass(ones, a.unweighted(f32))
	a.place(rest)
	pass(a.argument("rest"), a.weighted(f32))
	a.reduce("fadd", f32, sums, 0)
}

// count gathers the low bits of two registers of codes in one, and their high bits in another. It counts
// the bits of each, and those that they share.
func (a *asm) count() {
	codes, mask, even, odd := a.argument("codes"), a.argument("mask"), a.repeated(0x55), a.repeated(0xaa)
	sums, counts, x, kept := a.zeros(3), [2][]vec{a.vectors(3), a.vectors(3)}, a.pair(), a.pair()
	a.loop(a.argument("bytes"), 64, func() {
		a.emit("PRFM %d(%s), PLDL1KEEP", farAhead, codes)
		for _, c := range counts {
			low, high, both := c[0], c[1], c[2]
			a.readPair(x, codes)
			a.readPair(kept, mask)
			a.and(x[0], x[0], kept[0])
			a.and(x[1], x[1], kept[1])
			a.op("VADD", b16, low, x[1], x[1])
			a.insert(low, x[0], even)
			a.shiftRight(high, x[0], 1)
			a.insert(high, x[1], odd)
			a.and(both, low, high)
			for _, v := range c {
				a.emit("VCNT V%d.B16, V%[1]d.B16", v)
			}
		}
		for k, sum := range sums {
			v := counts[0][k]
			a.op("VADD", b16, v, v, counts[1][k])
			a.widen(uaddlp, v, v)
			a.widen(uadalp, sum, v)
		}
	})
	total := a.gp()
	for k, sum := range sums {
		if k < 2 {
			a.op("VSUB", s4, sum, sum, sums[2])
		}
		a.emit("VUADDLV V%d.S4, V%[1]d", sum)
		a.emit("VMOV V%d.D[0], %s", sum, total)
		a.emit("MOVD %s, %s", total, a.result(k))
	}
}
