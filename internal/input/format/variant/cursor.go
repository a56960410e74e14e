package variant

import (
	"encoding/binary"
	"unsafe"
)

// Cursor reads little-endian fields. Past the end it gives zeros and nil slices and sets Short, so
// that a run of reads needs one check.
type Cursor struct {
	Rest  []byte
	Short bool
}

// Bytes returns the next n bytes.
func (c *Cursor) Bytes(n int64) []byte {
	if n < 0 || n > int64(len(c.Rest)) {
		c.Rest, c.Short = nil, true
		return nil
	}
	taken := c.Rest[:n]
	c.Rest = c.Rest[n:]
	return taken
}

// Uint returns the next number of size bytes. One of eight bytes may come out negative.
func (c *Cursor) Uint(size int) (x int64) {
	for i, b := range c.Bytes(int64(size)) {
		x |= int64(b) << (8 * i)
	}
	return x
}

// Varint returns the next base-128 number. One of over 32 bits counts as the end of the data.
func (c *Cursor) Varint() int64 {
	x, size := binary.Uvarint(c.Rest)
	if size <= 0 || x>>32 != 0 {
		c.Rest, c.Short = nil, true
		return 0
	}
	c.Rest = c.Rest[size:]
	return int64(x)
}

// Text returns a string that follows its length, a number of size bytes. It is not a copy.
func (c *Cursor) Text(size int) string { return borrow(c.Bytes(c.Uint(size))) }

// Bits returns the i-th of the numbers of width bits, at most 32, that are packed in data, lowest bits first.
func Bits(data []byte, i, width int) uint64 {
	at := int64(i) * int64(width)
	var word uint64
	if data = data[at>>3:]; len(data) >= 8 {
		word = binary.LittleEndian.Uint64(data)
	} else {
		for k, b := range data {
			word |= uint64(b) << (8 * k)
		}
	}
	return word >> (at & 7) & (1<<(width&63) - 1)
}

// borrow views b as a string, which must not be used once b changes.
func borrow(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) }
