package neon

// rowBytes is the size of a panel's row, and of a tile's row of floats: four bytes for each of 64 columns.
const rowBytes = 256

func panelBodies() map[string]body {
	return map[string]body{
		"unpack": {write: (*asm).unpack},
		"chain":  {write: (*asm).chain},
	}
}

// unpack reads 16 bytes from each of eight columns, transposes them so that each column has a 32-bit lane, and
// turns codes into levels. The tables of four columns fill a register, so one lookup gives every column its own.
func (a *asm) unpack() {
	panel, codes, levels, offset := a.argument("panel"), a.argument("codes"), a.argument("levels"), a.argument("offset")
	d, order := a.decoder(func(i int) int { return i / 4 }), a.constant(transposed)
	tables, words, spare, x := [2]pair{a.pair(), a.pair()}, a.vectors(8), a.vectors(4), a.pair()
	a.loop(a.number(rowBytes), 32, func() {
		a.readPair(pair{tables[0][0], tables[1][0]}, levels)
		for _, t := range tables {
			a.lookup(t[1], t[0], order)
		}
		columns, out := a.follow(codes, len(words)), a.copy(panel)
		for _, p := range columns {
			a.emit("ADD %s, %s", offset, p)
		}
		a.loop(a.argument("n"), turn, func() {
			for j, p := range columns {
				a.read(words[j], p)
			}
			a.transpose(words[:4], spare)
			a.transpose(words[4:], spare)
			for w := range 4 {
				for k := range 4 {
					d.decode(x, pair{words[w], words[4+w]}, k, tables)
					a.emit("FSTPQ.P (F%d, F%d), %d(%s)", x[0], x[1], rowBytes, out)
				}
			}
		})
		a.advance(panel, 32)
		a.advance(codes, 8*len(words))
	})
}

// transpose swaps the rows and columns of 4 × 4 words.
func (a *asm) transpose(x, spare []vec) {
	for i := 0; i < 4; i += 2 {
		a.op("VTRN1", s4, spare[i], x[i], x[i+1])
		a.op("VTRN2", s4, spare[i+1], x[i], x[i+1])
	}
	for i := range 2 {
		a.op("VTRN1", d2, x[i], spare[i], spare[i+2])
		a.op("VTRN2", d2, x[i+2], spare[i], spare[i+2])
	}
}

// chain takes eight columns at a time, whose hits make a byte. It follows the layout of Tile from Slope on, and that of Link.
func (a *asm) chain() {
	sums, hits, columns := a.argument("sums"), a.argument("hits"), a.argument("columns")
	slope, offset, err, factor := a.pair(), a.pair(), a.pair(), a.pair()
	g, x, bound, limit, link := a.pair(), a.pair(), a.vec(), a.vec(), a.vectors(6)
	keep, step, total, norm, margin, threshold := link[0], link[1], link[2], link[3], link[4], link[5]
	bits := a.constant(func(i int) int { return (1 - i%2) << (i / 2) })
	a.loop(a.number(rowBytes), 32, func() {
		for i, field := range []pair{slope, offset, err, factor} {
			a.load(field, columns, i*rowBytes)
		}
		a.clear(g[:])
		links, row, hit, mask := a.argument("links"), a.copy(sums), a.copy(hits), a.gp()
		a.loop(a.argument("count"), 1, func() {
			a.readSpread(link[:4], links)
			a.readSpread(link[4:], links)
			a.load(x, row, 0)
			for i, v := range x {
				a.float("fmul", f32, v, v, slope[i])
				a.fms(f32, v, offset[i], total)
				a.float("fmul", f32, g[i], g[i], keep)
				a.fma(f32, g[i], v, step)
				a.float("fabs", f32, bound, g[i])
				a.float("fadd", f32, bound, bound, margin)
				a.fma(f32, bound, err[i], norm)
				a.float("fmul", f32, limit, factor[i], threshold)
				a.float("fcmge", f32, v, bound, limit)
			}
			a.emit("FSTPQ.P (F%d, F%d), %d(%s)", g[0], g[1], rowBytes, row)
			a.op("VUZP1", h8, x[0], x[0], x[1])
			a.and(x[0], x[0], bits)
			a.emit("VADDV V%d.H8, V%[1]d", x[0])
			a.emit("VMOV V%d.B[0], %s", x[0], mask)
			a.emit("MOVB.P %s, 8(%s)", mask, hit)
		})
		a.advance(sums, 32)
		a.advance(columns, 32)
		a.advance(hits, 1)
	})
}
