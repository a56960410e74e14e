package pgen

import (
	"encoding/binary"
	"errors"
	"math/bits"

	"widesel/internal/engine/store"
	"widesel/internal/input/format/variant"
)

// A record's type: how its main track is stored, and which other tracks follow.
const (
	mainMask     = 0x07
	mainPlain    = 0
	mainOneBit   = 1
	mainLinked   = 2 // differences from the last variant that is not linked
	mainInverted = 3 // the same, with the homozygotes then swapped
	mainReserved = 5 // The rest are differences from the category in their low two bits.

	hasMultiallelic = 0x08
	hasPhase        = 0x10
	dosageMask      = 0x60
	dosageList      = 0x20
	dosageAll       = 0x40
	hasPhasedDosage = 0x80
)

// The categories of the main track.
const (
	homRef = iota
	het
	homAlt
	missing
)

// lowBits has the lower bit of each category in a word.
const lowBits = 0x5555555555555555

var errCorrupt = errors.New("the record is corrupt, or the .pvar belongs to another set; copy or download the files again")

// decoder is one worker's scratch space. Its tracks are padded to whole words.
type decoder struct {
	*index
	n      int
	arena  store.Arena
	base   []byte // the main track of variant baseAt
	baseAt int
	last   int // the variant decoded last
	linked []byte
	codes  []byte
	ids    []int32
	calls  []variant.Call
	counts []int32 // dosages, in their unit
}

func newDecoder(x *index, n int) *decoder {
	size := (store.PackedSize(n) + 7) &^ 7
	return &decoder{index: x, n: n, baseAt: -1, last: -1, base: make([]byte, size), linked: make([]byte, size), codes: make([]byte, size)}
}

// decode makes the columns of variant v, one for each ALT allele.
func (d *decoder) decode(columns []store.Column, v int) error {
	c, kind, size := d.record(v), d.types[v], store.PackedSize(d.n)
	if d.bed {
		if len(columns) > 1 {
			return errCorrupt
		}
		columns[0] = d.arena.CopyCodes(c.Rest)
		return nil
	}
	track, ok := d.mainTrack(&c, v)
	switch {
	case !ok:
	case len(columns) > 1 && kind&dosageMask != 0:
		return errors.New("dosages of a multi-allelic variant have no settled format; split the variant before importing it, or use plink2 --make-pgen erase-dosage")
	case len(columns) > 1:
		ok = d.multiallelic(columns, &c, kind, track)
	case kind&hasMultiallelic != 0:
		ok = false
	case kind&dosageMask != 0:
		columns[0], ok = d.dosages(&c, kind, track)
	default:
		recode(d.codes, track)
		columns[0] = d.arena.CopyCodes(d.codes[:size])
	}
	// Only a track of phases, which is not read, may be left.
	unread := kind&hasPhasedDosage != 0 || kind&hasPhase != 0 && kind&dosageMask == 0
	if !ok || c.Short || unread != (len(c.Rest) > 0) {
		return errCorrupt
	}
	return nil
}

func isLinked(kind byte) bool { return kind&mainMask == mainLinked || kind&mainMask == mainInverted }

// mainTrack returns the categories of variant v, at two bits a sample.
func (d *decoder) mainTrack(c *variant.Cursor, v int) ([]byte, bool) {
	follows := d.last == v-1 && d.baseAt >= 0
	if d.last = v; !isLinked(d.types[v]) {
		return d.base, d.readBase(c, v)
	}
	if v%blockVariants == 0 {
		return nil, false
	}
	if !follows {
		at := v - 1
		for ; isLinked(d.types[at]); at-- {
			if at%blockVariants == 0 {
				return nil, false
			}
		}
		if record := d.record(at); !d.readBase(&record, at) {
			return nil, false
		}
	}
	copy(d.linked, d.base)
	ok := d.patch(d.linked, c)
	if d.types[v]&mainMask == mainInverted {
		for at := 0; at < len(d.linked); at += 8 {
			word := binary.LittleEndian.Uint64(d.linked[at:])
			binary.LittleEndian.PutUint64(d.linked[at:], word^(^word&lowBits)<<1)
		}
	}
	return d.linked, ok
}

// readBase decodes the main track of a variant that is not linked.
func (d *decoder) readBase(c *variant.Cursor, v int) bool {
	d.baseAt = v
	switch form := d.types[v] & mainMask; form {
	case mainPlain:
		copy(d.base, c.Bytes(int64(store.PackedSize(d.n))))
		return !c.Short
	case mainReserved:
		return false
	case mainOneBit:
		pair := uint64(c.Uint(1))
		lower, step, flags := pair>>2, pair&3, c.Bytes(bitBytes(d.n))
		if c.Short || step == 0 || lower+step > missing {
			return false
		}
		for at := 0; at < len(d.base); at += 8 {
			binary.LittleEndian.PutUint64(d.base[at:], lower*lowBits+step*spread(variant.Bits(flags, at/8, 32)))
		}
	default:
		for at := 0; at < len(d.base); at += 8 {
			binary.LittleEndian.PutUint64(d.base[at:], uint64(form&3)*lowBits)
		}
	}
	return d.patch(d.base, c)
}

// spread moves each bit i of a 32-bit number to bit 2i.
func spread(x uint64) uint64 {
	x = (x | x<<16) & 0x0000ffff0000ffff
	x = (x | x<<8) & 0x00ff00ff00ff00ff
	x = (x | x<<4) & 0x0f0f0f0f0f0f0f0f
	x = (x | x<<2) & 0x3333333333333333
	return (x | x<<1) & lowBits
}

// recode turns categories into the codes of a packed column that counts ALT.
func recode(codes, track []byte) {
	for at := 0; at < len(track); at += 8 {
		word := binary.LittleEndian.Uint64(track[at:])
		binary.LittleEndian.PutUint64(codes[at:], ^(word ^ word>>1&lowBits))
	}
}

func category(track []byte, i int) byte { return track[i>>2] >> (i & 3 * 2) & 3 }

// patch applies a difference list to track.
func (d *decoder) patch(track []byte, c *variant.Cursor) bool {
	categories, ok := d.readList(c, true)
	if !ok {
		return false
	}
	for k, id := range d.ids {
		shift := id & 3 * 2
		track[id>>2] = track[id>>2]&^(3<<shift) | category(categories, k)<<shift
	}
	return true
}

// readList reads the samples of a difference list into ids, and returns their categories if it has them.
func (d *decoder) readList(c *variant.Cursor, hasCategories bool) (categories []byte, ok bool) {
	const groupSize = 64
	d.ids = d.ids[:0]
	n, length := int64(d.n), c.Varint()
	if length == 0 || length > n {
		return nil, length == 0 && !c.Short
	}
	// plink2 sizes a sample's number to hold n itself, one more than the specification asks.
	groups, width := (length+groupSize-1)/groupSize, (bits.Len(uint(n))+7)/8
	firsts := variant.Cursor{Rest: c.Bytes(groups * int64(width))}
	c.Bytes(groups - 1) // the groups' sizes, which serve only to skip them
	if hasCategories {
		categories = c.Bytes((length + 3) / 4)
	}
	ids, previous := d.ids, int64(-1)
	for k := range length {
		var id int64
		switch {
		case k%groupSize == 0:
			id = firsts.Uint(width)
		case len(c.Rest) > 0 && c.Rest[0] < 0x80:
			id, c.Rest = previous+int64(c.Rest[0]), c.Rest[1:]
		default:
			id = previous + c.Varint()
		}
		if id <= previous || id >= n {
			return nil, false
		}
		ids, previous = append(ids, int32(id)), id
	}
	d.ids = ids
	return categories, !c.Short
}
