package npy

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"widesel/internal/input/dataset"
)

// Magic starts every file.
const Magic = "\x93NUMPY"

// array is a matrix as it lies in a file.
type array struct {
	rows, columns int
	byColumn      bool
	element
	data []byte
}

// element is a type of number.
type element struct {
	kind      byte // NumPy's letter
	size      int
	bigEndian bool
}

// parse returns an error that reads on from the file's name.
func parse(content []byte) (a array, err error) {
	header, data, err := splitHeader(content)
	if err != nil {
		return a, err
	}
	// The header is a Python dictionary with these three keys, in any order.
	var (
		descrKey = regexp.MustCompile(`['"]descr['"]\s*:\s*(?:['"]([^'"]*)['"]|\[)`)
		orderKey = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
		shapeKey = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([^)]*)\)`)
		numeric  = regexp.MustCompile(`^(?:[<>|]?(?:b1|[iu]1)|[<>](?:[iuf][248]))$`)
	)
	descr, order, shape := descrKey.FindStringSubmatch(header), orderKey.FindStringSubmatch(header), shapeKey.FindStringSubmatch(header)
	if descr == nil || order == nil || shape == nil {
		return a, errors.New("has a damaged header; save it again with numpy.save")
	}
	if !numeric.MatchString(descr[1]) {
		return a, fmt.Errorf("holds records, objects, text or other values (type %.20q) that are not real numbers; save x.astype(float)", descr[1])
	}
	letters := strings.TrimLeft(descr[1], "<>|")
	a.element, a.byColumn = element{letters[0], int(letters[1] - '0'), descr[1][0] == '>'}, order[1] == "True"

	sizes := strings.FieldsFunc(shape[1], func(r rune) bool { return r == ',' || r == ' ' || r == 'L' })
	if len(sizes) != 2 {
		return a, fmt.Errorf("has the shape (%.40s); expected samples by features, which for one feature is x.reshape(-1, 1)", shape[1])
	}
	rows, badRows := strconv.ParseInt(sizes[0], 10, 32)
	columns, badColumns := strconv.ParseInt(sizes[1], 10, 32)
	if badRows != nil || badColumns != nil || rows < 1 || columns < 1 {
		return a, fmt.Errorf("has the shape (%.40s), which is empty or too large", shape[1])
	}
	switch held := int64(len(data)); {
	case held/int64(a.size) < rows*columns:
		return a, fmt.Errorf("is cut short: it has %d of its %d × %d values; copy or save it again", held/int64(a.size), rows, columns)
	case held > rows*columns*int64(a.size):
		return a, fmt.Errorf("has %d more bytes after its %d × %d values; save one array in a file", held-rows*columns*int64(a.size), rows, columns)
	}
	a.rows, a.columns, a.data = int(rows), int(columns), data
	return a, nil
}

func splitHeader(content []byte) (header string, data []byte, err error) {
	cut := errors.New("is cut short in its header; copy or save it again")
	rest, ok := bytes.CutPrefix(content, []byte(Magic))
	switch {
	case !ok && len(content) >= len(Magic):
		return "", nil, errors.New("does not start as a NumPy .npy does; save it with numpy.save")
	case len(rest) < 6:
		return "", nil, cut
	}
	var length uint32
	switch rest[0] {
	case 1:
		length, rest = uint32(binary.LittleEndian.Uint16(rest[2:])), rest[4:]
	case 2, 3:
		length, rest = binary.LittleEndian.Uint32(rest[2:]), rest[6:]
	default:
		return "", nil, fmt.Errorf("has version %d of the .npy format, and only 1 to 3 are read; save it with version=(1, 0)", rest[0])
	}
	if int64(length) > int64(len(rest)) {
		return "", nil, cut
	}
	return string(rest[:length]), rest[length:], nil
}

// decode sets every step-th value of dst to the next number in src, until that ends.
func (e element) decode(dst []float64, step int, src []byte) {
	if e == (element{'f', 8, false}) { // the usual case, without a branch in the loop
		for i := range len(src) / 8 {
			dst[i*step] = math.Float64frombits(binary.LittleEndian.Uint64(src[8*i:]))
		}
		return
	}
	for i := range len(src) / e.size {
		dst[i*step] = e.value(e.bits(src[i*e.size:]))
	}
}

func (e element) bits(src []byte) (bits uint64) {
	for k, b := range src[:e.size] {
		if e.bigEndian {
			bits = bits<<8 | uint64(b)
		} else {
			bits |= uint64(b) << (8 * k)
		}
	}
	return bits
}

func (e element) value(bits uint64) float64 {
	switch unused := 64 - 8*e.size; {
	case e.kind == 'b':
		return float64(min(bits, 1))
	case e.kind == 'u':
		return float64(bits)
	case e.kind == 'i':
		return float64(int64(bits<<unused) >> unused)
	case e.size == 2:
		return dataset.Half(uint16(bits))
	case e.size == 4:
		return float64(math.Float32frombits(uint32(bits)))
	}
	return math.Float64frombits(bits)
}
