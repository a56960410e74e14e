package neon

import (
	"fmt"
	"log"
	"strings"

	"github.com/mmcloughlin/avo/gotypes"
)

// turn is the samples that one turn of a loop covers as a rule: kernel.Lanes.
const turn = 64

type (
	gp   int    // a general register
	vec  int    // a vector register
	pair [2]vec // what one instruction loads or stores
)

func (r gp) String() string { return fmt.Sprintf("R%d", int(r)) }

// asm collects the text of one function. It hands out each register once, so a body takes its own before it loops.
type asm struct {
	name             string
	signature        *gotypes.Signature // arguments lie on the stack as they do on amd64
	hasDot           bool
	text             strings.Builder
	gps, vecs, marks int
	frame            int
}

func function(name, signature string, hasDot bool, write func(*asm)) (string, error) {
	parsed, err := gotypes.ParseSignature("func" + signature)
	if err != nil {
		return "", err
	}
	a := &asm{name: name, signature: parsed, hasDot: hasDot}
	write(a)
	return fmt.Sprintf("\n// func %s%s\nTEXT ·%[1]s(SB), NOSPLIT, $%[3]d-%d\n%s\tRET\n",
		name, strings.TrimSpace(signature), a.frame, parsed.Bytes(), &a.text), nil
}

// emit writes one instruction as Go's assembler has it.
func (a *asm) emit(format string, args ...any) { fmt.Fprintf(&a.text, "\t"+format+"\n", args...) }

func (a *asm) label() string {
	a.marks++
	return fmt.Sprint("label", a.marks)
}

func (a *asm) place(label string) { fmt.Fprintf(&a.text, "\n%s:\n", label) }

// gp stops at R15: the linker, the platform and the runtime own several of those above.
func (a *asm) gp() gp {
	if a.gps++; a.gps > 16 {
		log.Fatalf("%s needs too many general registers", a.name)
	}
	return gp(a.gps - 1)
}

// vectors returns n consecutive registers.
func (a *asm) vectors(n int) []vec {
	var all []vec
	for range n {
		all = append(all, vec(a.vecs))
		a.vecs++
	}
	if a.vecs > 32 {
		log.Fatalf("%s needs too many vector registers", a.name)
	}
	return all
}

func (a *asm) vec() vec   { return a.vectors(1)[0] }
func (a *asm) pair() pair { return pair(a.vectors(2)) }

func (a *asm) zeros(n int) []vec {
	all := a.vectors(n)
	a.clear(all)
	return all
}

func (a *asm) clear(all []vec) {
	for _, v := range all {
		a.emit("VMOVI $0, V%d.B16", v)
	}
}

// repeated returns a register with the same value in each byte.
func (a *asm) repeated(value byte) vec {
	v := a.vec()
	a.emit("VMOVI $%d, V%d.B16", value, v)
	return v
}

// set gives each of the 16 bytes of v its value.
func (a *asm) set(v vec, value func(i int) int) vec {
	var halves [2]uint64
	for i := range 16 {
		halves[i/8] |= uint64(byte(value(i))) << (i % 8 * 8)
	}
	a.emit("VMOVQ $0x%016x, $0x%016x, V%d", halves[0], halves[1], v)
	return v
}

func (a *asm) constant(value func(i int) int) vec { return a.set(a.vec(), value) }

// transposed is the lookup that swaps the rows and columns of 4 × 4 bytes.
func transposed(i int) int { return i%4*4 + i/4 }

func (a *asm) address(c gotypes.Component) string {
	basic, err := c.Resolve()
	if err != nil {
		log.Fatalf("%s: %v", a.name, err)
	}
	return basic.Addr.Asm()
}

func (a *asm) param(name string) string { return a.address(a.signature.Params().Lookup(name)) }
func (a *asm) result(i int) string      { return a.address(a.signature.Results().At(i)) }

// argument loads a pointer or an integer.
func (a *asm) argument(name string) gp {
	r := a.gp()
	a.emit("MOVD %s, %s", a.param(name), r)
	return r
}

// number returns a register that holds n.
func (a *asm) number(n int) gp {
	r := a.gp()
	a.emit("MOVD $%d, %s", n, r)
	return r
}

// copy returns another register with the value of r.
func (a *asm) copy(r gp) gp {
	other := a.gp()
	a.emit("MOVD %s, %s", r, other)
	return other
}

// scalar loads a float argument into every lane of v.
func (a *asm) scalar(f float, v vec, name string) vec {
	a.emit("%s %s, F%d", f.move, a.param(name), v)
	a.emit("VDUP V%d.%s[0], V%[1]d.%[3]s", v, f.lanes.element(), f.lanes)
	return v
}

// loop repeats body, at least once, while count stays positive as it falls by step.
func (a *asm) loop(count gp, step int, body func()) {
	start := a.label()
	a.place(start)
	body()
	a.emit("SUBS $%d, %s", step, count)
	a.emit("BGT %s", start)
}

func (a *asm) advance(p gp, bytes int) { a.emit("ADD $%d, %s", bytes, p) }

func (a *asm) load(x pair, p gp, at int)  { a.emit("FLDPQ %d(%s), (F%d, F%d)", at, p, x[0], x[1]) }
func (a *asm) store(x pair, p gp, at int) { a.emit("FSTPQ (F%d, F%d), %d(%s)", x[0], x[1], at, p) }

// read loads the next 16 bytes, and moves p past them.
func (a *asm) read(x vec, p gp) { a.emit("FMOVQ.P 16(%s), F%d", p, x) }

// readSpread loads the next few 32-bit words, each into every lane of one of some consecutive registers.
func (a *asm) readSpread(into []vec, p gp) {
	var names []string
	for _, v := range into {
		names = append(names, fmt.Sprintf("V%d.S4", v))
	}
	a.emit("VLD%dR.P %d(%s), [%s]", len(into), 4*len(into), p, strings.Join(names, ", "))
}

// readPair loads the next 32 bytes, and moves p past them.
func (a *asm) readPair(x pair, p gp) { a.emit("FLDPQ.P 32(%s), (F%d, F%d)", p, x[0], x[1]) }
