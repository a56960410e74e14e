package pgen

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"

	"widesel/internal/engine/store"
	"widesel/internal/input/format/variant"
)

// How the samples that a multi-allelic track changes are listed.
const (
	patchFlags = 0
	patchList  = 1
	patchNone  = 15
)

const (
	dosageUnit    = 1 << 14
	dosageMissing = math.MaxUint16
)

func flag(flags []byte, i int) bool { return flags[i>>3]>>(i&7)&1 != 0 }

// multiallelic makes a column for each of several ALT alleles. The main track takes them all for the first.
func (d *decoder) multiallelic(columns []store.Column, c *variant.Cursor, kind byte, track []byte) bool {
	if d.calls == nil {
		d.calls = make([]variant.Call, d.n)
	}
	calls := [4]variant.Call{homRef: {0, 0}, het: {0, 1}, homAlt: {1, 1}, missing: variant.NoCall}
	for i := range d.calls {
		d.calls[i] = calls[category(track, i)]
	}
	if kind&hasMultiallelic != 0 {
		forms := c.Uint(1)
		if !d.patchHets(c, forms&15, track, len(columns)) || !d.patchAltPairs(c, forms>>4, track, len(columns)) {
			return false
		}
	}
	codes := d.codes[:store.PackedSize(d.n)]
	for k := range columns {
		variant.Pack(codes, d.calls, uint16(k+1))
		columns[k] = d.arena.CopyCodes(codes)
	}
	return true
}

// readPatched reads into ids the samples of one category that have other alleles than the first ALT.
func (d *decoder) readPatched(c *variant.Cursor, form int64, track []byte, of byte) bool {
	d.ids = d.ids[:0]
	switch form {
	case patchList:
		_, ok := d.readList(c, false)
		for _, id := range d.ids {
			ok = ok && category(track, int(id)) == of
		}
		return ok
	case patchFlags:
		flags := c.Bytes(bitBytes(d.count(track, of)))
		for i, k := 0, 0; i < d.n && !c.Short; i++ {
			if category(track, i) == of {
				if flag(flags, k) {
					d.ids = append(d.ids, int32(i))
				}
				k++
			}
		}
		return !c.Short
	}
	return form == patchNone
}

// count returns the number of samples in a category.
func (d *decoder) count(track []byte, of byte) (count int) {
	for at := 0; at < len(track); at += 8 {
		word := binary.LittleEndian.Uint64(track[at:]) ^ uint64(of)*lowBits
		same := ^(word | word>>1) & lowBits
		if left := d.n - 4*at; left < 32 {
			same &= 1<<(2*left) - 1
		}
		count += bits.OnesCount64(same)
	}
	return count
}

// widthFor returns the bits that a packed number takes if it has so many values: 0 or a power of two.
func widthFor(values int) int {
	if values <= 1 {
		return 0
	}
	return 1 << bits.Len(uint(bits.Len(uint(values-1))-1))
}

// patchHets reads the calls of REF with a later ALT.
func (d *decoder) patchHets(c *variant.Cursor, form int64, track []byte, alts int) bool {
	if !d.readPatched(c, form, track, het) {
		return false
	}
	width := widthFor(alts - 1)
	packed := c.Bytes(bitBytes(len(d.ids) * width))
	if c.Short {
		return false
	}
	for k, id := range d.ids {
		allele := variant.Bits(packed, k, width) + 2
		if allele > uint64(alts) {
			return false
		}
		d.calls[id][1] = uint16(allele)
	}
	return true
}

// patchAltPairs reads the calls of two ALT alleles that are not both the first.
func (d *decoder) patchAltPairs(c *variant.Cursor, form int64, track []byte, alts int) bool {
	if !d.readPatched(c, form, track, homAlt) {
		return false
	}
	width := widthFor(alts)
	pairWidth := 2 * width
	if alts == 2 { // The second allele can only be the last.
		pairWidth = 1
	}
	packed := c.Bytes(bitBytes(len(d.ids) * pairWidth))
	if c.Short {
		return false
	}
	for k, id := range d.ids {
		pair := variant.Bits(packed, k, pairWidth)
		a, b := pair&(1<<width-1)+1, pair>>width+1
		if alts == 2 {
			b = 2
		}
		if max(a, b) > uint64(alts) {
			return false
		}
		d.calls[id] = variant.Call{uint16(a), uint16(b)}
	}
	return true
}

// skipPhase passes over the phases of so many heterozygous calls. Its first bit says whether a flag for
// each call precedes the phases of those that are flagged.
func skipPhase(c *variant.Cursor, hets int) {
	flags := c.Bytes(bitBytes(hets + 1))
	if c.Short || !flag(flags, 0) {
		return
	}
	phased := -1
	for _, b := range flags {
		phased += bits.OnesCount8(b)
	}
	c.Bytes(bitBytes(phased))
}

// dosages makes the column of a biallelic variant that has dosages. Samples without one keep their call.
func (d *decoder) dosages(c *variant.Cursor, kind byte, track []byte) (column store.Column, ok bool) {
	if kind&hasPhase != 0 {
		skipPhase(c, d.count(track, het))
	}
	if d.counts == nil {
		d.counts = make([]int32, (d.n+7)&^7)
	}
	calls := [4]int32{homRef: 0, het: dosageUnit, homAlt: 2 * dosageUnit, missing: store.NoDosage}
	for i, four := range track[:len(d.counts)/4] {
		*(*[4]int32)(d.counts[4*i:]) = [4]int32{calls[four&3], calls[four>>2&3], calls[four>>4&3], calls[four>>6]}
	}
	if !d.readDosed(c, kind&dosageMask) {
		return column, false
	}
	stored := c.Bytes(2 * int64(len(d.ids)))
	if c.Short {
		return column, false
	}
	for k, id := range d.ids {
		if x := binary.LittleEndian.Uint16(stored[2*k:]); x <= 2*dosageUnit {
			d.counts[id] = int32(x)
		} else if x != dosageMissing {
			return column, false
		}
	}
	return d.arena.CopyDosages(d.counts[:d.n], dosageUnit), true
}

// readDosed reads into ids the samples that have a dosage.
func (d *decoder) readDosed(c *variant.Cursor, form byte) bool {
	switch form {
	case dosageList:
		_, ok := d.readList(c, false)
		return ok
	case dosageAll:
		d.ids = d.ids[:0]
		for i := range int32(d.n) {
			d.ids = append(d.ids, i)
		}
		return true
	}
	ids, count := slices.Grow(d.ids[:0], d.n+8)[:d.n+8], int32(0)
	for at, flags := range c.Bytes(bitBytes(d.n)) {
		for bit := range int32(min(8, d.n-8*at)) { // A branch on each flag would be mispredicted.
			ids[count] = int32(8*at) + bit
			count += int32(flags >> bit & 1)
		}
	}
	d.ids = ids[:count]
	return !c.Short
}
