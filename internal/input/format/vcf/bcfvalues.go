package vcf

import (
	"bytes"
	"encoding/binary"
	"math"
	"strconv"

	"widesel/internal/input/format/variant"
)

// The types of a BCF's values.
const (
	typeNone  = 0
	typeInt8  = 1
	typeInt16 = 2
	typeInt32 = 3
	typeFloat = 5
	typeChar  = 7
)

// typeSizes has the bytes of a value of each type, and 0 for a type that does not exist.
var typeSizes = [16]int{typeInt8: 1, typeInt16: 2, typeInt32: 4, typeFloat: 4, typeChar: 1}

// The bits of a float that is missing, and of one that pads a short list.
const (
	floatMissing = 0x7f800001
	floatPadding = 0x7f800002
)

// vectors is one or more lists of values, all of the same type and length.
type vectors struct {
	typ, length int
	data        []byte
}

// nextVectors reads a type and a length, and then so many lists. It marks the cursor as short if they are not valid.
func nextVectors(c *variant.Cursor, count int) (v vectors) {
	descriptor := int(c.Uint(1))
	v.typ, v.length = descriptor&15, descriptor>>4
	if v.length == 15 {
		v.length = nextInt(c)
	}
	if v.length < 0 || typeSizes[v.typ] == 0 && v.typ != typeNone {
		c.Rest, c.Short = nil, true
	}
	v.data = c.Bytes(int64(v.length) * int64(typeSizes[v.typ]) * int64(count))
	if c.Short || v.typ == typeNone {
		return vectors{}
	}
	return v
}

// nextInt reads one whole number with its type.
func nextInt(c *variant.Cursor) int {
	descriptor := int(c.Uint(1))
	v := vectors{typ: descriptor & 15, length: descriptor >> 4}
	v.data = c.Bytes(int64(typeSizes[v.typ]))
	if c.Short || v.length != 1 || !v.isInt() {
		c.Rest, c.Short = nil, true
		return 0
	}
	x, _ := v.intAt(0)
	return x
}

func (v *vectors) isInt() bool { return v.typ >= typeInt8 && v.typ <= typeInt32 }

// presence is whether a place in a list holds a value.
type presence uint8

const (
	present presence = iota
	absent
	padding
)

// intAt returns the k-th whole number of all the lists. The two lowest of each type are not values.
func (v *vectors) intAt(k int) (int, presence) {
	var x, lowest int
	switch v.typ {
	case typeInt8:
		x, lowest = int(int8(v.data[k])), math.MinInt8
	case typeInt16:
		x, lowest = int(int16(binary.LittleEndian.Uint16(v.data[2*k:]))), math.MinInt16
	default:
		x, lowest = int(int32(binary.LittleEndian.Uint32(v.data[4*k:]))), math.MinInt32
	}
	switch x {
	case lowest:
		return x, absent
	case lowest + 1:
		return x, padding
	}
	return x, present
}

// text returns the i-th list of characters, without its padding.
func (v *vectors) text(i int) []byte {
	text, _, _ := bytes.Cut(v.data[i*v.length:(i+1)*v.length], []byte{0})
	return text
}

// appendList writes the i-th list as a VCF does.
func (v *vectors) appendList(dst []byte, i int) []byte {
	start := len(dst)
	if v.typ == typeChar {
		dst = append(dst, v.text(i)...)
	}
	for k := 0; k < v.length && v.typ != typeChar; k++ {
		longer := dst
		if k > 0 {
			longer = append(longer, ',')
		}
		longer, state := v.appendNumber(longer, i*v.length+k)
		if state == padding {
			break
		}
		dst = longer
	}
	if len(dst) == start {
		return append(dst, '.')
	}
	return dst
}

// appendNumber writes the k-th number of all the lists. A float gets the fewest digits that identify it, which
// are those of the VCF that it came from.
func (v *vectors) appendNumber(dst []byte, k int) ([]byte, presence) {
	if v.isInt() {
		x, state := v.intAt(k)
		if state != present {
			return append(dst, '.'), state
		}
		return strconv.AppendInt(dst, int64(x), 10), present
	}
	switch bits := binary.LittleEndian.Uint32(v.data[4*k:]); bits {
	case floatMissing:
		return append(dst, '.'), absent
	case floatPadding:
		return dst, padding
	default:
		return strconv.AppendFloat(dst, float64(math.Float32frombits(bits)), 'f', -1, 32), present
	}
}

// appendCall writes the i-th list as a GT, without its phase. Each number is twice one more than an allele, plus
// its phase.
func (v *vectors) appendCall(dst []byte, i int) []byte {
	if v.typ == typeInt8 && v.length == 2 {
		if a, b := v.data[2*i]>>1-1, v.data[2*i+1]>>1-1; max(a, b) <= 9 {
			return append(dst, '0'+a, '/', '0'+b)
		}
	}
	if !v.isInt() || v.length == 0 {
		return v.appendList(dst, i)
	}
	for k := range v.length {
		x, state := v.intAt(i*v.length + k)
		if k > 0 && state == padding {
			break
		}
		if k > 0 {
			dst = append(dst, '/')
		}
		if state != present || x>>1 == 0 {
			dst = append(dst, '.')
		} else {
			dst = strconv.AppendInt(dst, int64(x>>1-1), 10)
		}
	}
	return dst
}
