package neon

import (
	"fmt"
	"log"
	"strings"
)

// lanes is how a register is divided, in Go's spelling.
type lanes string

const (
	b8  lanes = "B8" // only the lower half
	b16 lanes = "B16"
	h4  lanes = "H4" // only the lower half
	h8  lanes = "H8"
	s2  lanes = "S2" // only the lower half
	s4  lanes = "S4"
	d2  lanes = "D2"
)

func (l lanes) element() string { return string(l[:1]) }

// of names a register as Arm's manuals do.
func (l lanes) of(v vec) string { return strings.ToLower(fmt.Sprintf("v%d.%s%s", v, l[1:], l[:1])) }

// float is a precision.
type float struct {
	size  int
	lanes lanes
	move  string
	bit   uint32 // what it adds to an encoding
}

var (
	f32 = float{4, s4, "FMOVS", 0}
	f64 = float{8, d2, "FMOVD", 1 << 22}
)

// op writes a vector instruction that Go's assembler knows.
func (a *asm) op(mnemonic string, l lanes, d, n, m vec) {
	a.emit("%s V%d.%s, V%d.%[3]s, V%[5]d.%[3]s", mnemonic, m, l, n, d)
}

func (a *asm) and(d, n, m vec)          { a.op("VAND", b16, d, n, m) }
func (a *asm) fma(f float, d, n, m vec) { a.op("VFMLA", f.lanes, d, n, m) } // d += n m
func (a *asm) fms(f float, d, n, m vec) { a.op("VFMLS", f.lanes, d, n, m) } // d −= n m

// insert copies to d the bits of n that are set in the mask.
func (a *asm) insert(d, n, mask vec) { a.op("VBIT", b16, d, n, mask) }

// lookup sets each byte of d to the byte of the table that index names.
func (a *asm) lookup(d, table, index vec) {
	a.emit("VTBL V%d.B16, [V%d.B16], V%d.B16", index, table, d)
}

func (a *asm) shiftRight(d, n vec, bits int) { a.emit("VUSHR $%d, V%d.B16, V%d.B16", bits, n, d) }

// word writes an instruction that Go's assembler lacks, with its text in Arm's syntax as a comment.
// The registers go into the fields Rd, Rn and Rm.
func (a *asm) word(encoding uint32, text string, registers ...vec) {
	for i, v := range registers {
		encoding |= uint32(v) << []int{0, 5, 16}[i]
	}
	a.emit("WORD $0x%08x // %s", encoding, text)
}

// floatEncodings are for four lanes of single precision.
var floatEncodings = map[string]uint32{
	"fadd": 0x4e20d400, "fsub": 0x4ea0d400, "fmul": 0x6e20dc00, "fmin": 0x4ea0f400, "fmax": 0x4e20f400,
	"faddp": 0x6e20d400, "fminp": 0x6ea0f400, "fmaxp": 0x6e20f400, "fcmeq": 0x4e20e400, "fcmge": 0x6e20e400,
	"fabs": 0x4ea0f800, "frintn": 0x4e218800, "fcvtns": 0x4e21a800, "scvtf": 0x4e21d800,
}

// float writes one of floatEncodings.
func (a *asm) float(mnemonic string, f float, registers ...vec) {
	encoding, ok := floatEncodings[mnemonic]
	if !ok {
		log.Fatalf("%s: %s has no encoding", a.name, mnemonic)
	}
	var names []string
	for _, v := range registers {
		names = append(names, f.lanes.of(v))
	}
	a.word(encoding|f.bit, mnemonic+" "+strings.Join(names, ", "), registers...)
}

// A widening instruction has wider lanes in its result than in its sources. One whose name ends in 2 reads their upper halves.
type widening struct {
	mnemonic string
	encoding uint32
	to, from lanes
}

var (
	fcvtl      = [2]widening{{"fcvtl", 0x0e617800, d2, s2}, {"fcvtl2", 0x4e617800, d2, s4}}
	smull      = [2]widening{{"smull", 0x0e20c000, h8, b8}, {"smull2", 0x4e20c000, h8, b16}}
	smlal      = [2]widening{{"smlal", 0x0e208000, h8, b8}, {"smlal2", 0x4e208000, h8, b16}}
	sxtlBytes  = widening{"sxtl", 0x0f08a400, h8, b8}
	sxtlHalves = widening{"sxtl", 0x0f10a400, s4, h4}
	sxtlWords  = [2]widening{{"sxtl", 0x0f20a400, d2, s2}, {"sxtl2", 0x4f20a400, d2, s4}}
	sadalp     = widening{"sadalp", 0x4e606800, s4, h8}
	uaddlp     = widening{"uaddlp", 0x6e202800, h8, b16}
	uadalp     = widening{"uadalp", 0x6e606800, s4, h8}
)

func (a *asm) widen(w widening, d vec, sources ...vec) {
	text := w.mnemonic + " " + w.to.of(d)
	for _, v := range sources {
		text += ", " + w.from.of(v)
	}
	a.word(w.encoding, text, append([]vec{d}, sources...)...)
}

// sdot adds to each 32-bit lane of d the product of that lane's four bytes in n and the four in the given lane of m.
func (a *asm) sdot(d, n, m vec, lane int) {
	a.word(0x4f80e000|uint32(lane&1<<21|lane>>1<<11), fmt.Sprintf("sdot %s, %s, v%d.4b[%d]", s4.of(d), b16.of(n), m, lane), d, n, m)
}

// loadIndexed loads the index-th 16 bytes from base.
func (a *asm) loadIndexed(d vec, base, index gp) {
	a.word(0x3ce07800, fmt.Sprintf("ldr q%d, [x%d, x%d, lsl #4]", d, base, index), d, vec(base), vec(index))
}

// reduce combines all lanes of a power of two registers by fadd, fmin or fmax, and makes that the i-th result.
func (a *asm) reduce(mnemonic string, f float, all []vec, i int) {
	for half := len(all) / 2; half > 0; half /= 2 {
		for k := range half {
			a.float(mnemonic, f, all[k], all[k], all[k+half])
		}
	}
	for size := f.size; size < 16; size *= 2 {
		a.float(mnemonic+"p", f, all[0], all[0], all[0])
	}
	a.emit("%s F%d, %s", f.move, all[0], a.result(i))
}
