package pgen

import (
	"bytes"
	"errors"
	"fmt"

	"widesel/internal/engine/store"
	"widesel/internal/input/format/plink"
	"widesel/internal/input/format/variant"
	"widesel/internal/job/memory"
)

// The storage modes, in a file's third byte.
const (
	modeBed          = 0x01
	modeCalls        = 0x02
	modeDosage       = 0x03
	modePhasedDosage = 0x04
	modeVariable     = 0x10
	modeSplit        = 0x20 // with the index in a file of its own
	modeIndex        = 0x30 // that file
	modeExtended     = 0x01 // added to the last three
)

// blockVariants is the number of variants in a block of the index.
const blockVariants = 1 << 16

var errTruncated = errors.New("the file is truncated; copy or download it again")

// shape is the size of the set by its two text files, and their names.
type shape struct {
	samples, variants int
	psam, pvar        string
}

// index locates the records of a .pgen.
type index struct {
	data   []byte
	starts []int64 // one more than there are variants
	types  []byte
	bed    bool // whether the calls are in PLINK 1's coding
}

func (x *index) record(v int) variant.Cursor {
	return variant.Cursor{Rest: x.data[x.starts[v]:x.starts[v+1]]}
}

// readIndex checks the header of the .pgen at path against its length and its companions.
func readIndex(path string, data []byte, want shape) (*index, error) {
	x := &index{data: data}
	if err := x.read(path, want); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return x, nil
}

func (x *index) read(path string, want shape) error {
	c := variant.Cursor{Rest: x.data}
	magic, mode := c.Bytes(2), c.Uint(1)
	switch {
	case c.Short:
		return errTruncated
	case string(magic) != plink.Magic:
		return fmt.Errorf("not a PLINK 2 .pgen: it starts with the bytes % x, not 6c 1b; make one with plink2 --make-pgen", magic)
	case mode == modeBed:
		x.bed = true
		return x.readFixed(c, modeCalls, want)
	case mode&^modeExtended == modeSplit:
		file, err := memory.Map(indexPath(path), nil)
		if err != nil {
			return fmt.Errorf("its index is kept apart, and must be beside it: %w", err)
		}
		defer file.Close()
		if c.Rest = file.Data; !bytes.Equal(c.Bytes(2), magic) || c.Uint(1) != mode-modeSplit+modeIndex {
			return fmt.Errorf("%s is not its index; copy or download both again", indexPath(path))
		}
	case (mode < modeCalls || mode > modePhasedDosage) && mode&^modeExtended != modeVariable:
		return fmt.Errorf("storage mode %#02x is not known; rewrite the set with plink2 --make-pgen", mode)
	}
	variants, samples, control := c.Uint(4), c.Uint(4), c.Uint(1)
	switch {
	case c.Short:
		return errTruncated
	case samples != int64(want.samples):
		return fmt.Errorf("it has %d samples, but %s has %d: one of the two is truncated or belongs to another set", samples, want.psam, want.samples)
	case variants != int64(want.variants):
		return fmt.Errorf("it has %d variants, but %s has %d: one of the two is truncated or belongs to another set", variants, want.pvar, want.variants)
	case control&15 >= 8:
		return fmt.Errorf("index form %d is not known; rewrite the set with plink2 --make-pgen", control&15)
	case mode >= modeVariable:
		return x.readVariable(c, mode, control, want.variants)
	case control>>6 == 3:
		c.Bytes(bitBytes(want.variants))
	}
	return x.readFixed(c, mode, want)
}

// bitBytes returns the bytes that count bits take.
func bitBytes(count int) int64 { return (int64(count) + 7) / 8 }

// readFixed indexes records of one size, which are all that is left of c.
func (x *index) readFixed(c variant.Cursor, mode int64, want shape) error {
	size := int64(store.PackedSize(want.samples)) + (mode-modeCalls)*2*int64(want.samples)
	if need := size * int64(want.variants); int64(len(c.Rest)) != need {
		return fmt.Errorf("it has %d bytes of records, but the %d samples of %s and the %d variants of %s need %d: "+
			"one of the three is truncated or belongs to another set", len(c.Rest), want.samples, want.psam, want.variants, want.pvar, need)
	}
	x.types = bytes.Repeat([]byte{[]byte{0, dosageAll, dosageAll | hasPhasedDosage}[mode-modeCalls]}, want.variants)
	x.starts = make([]int64, want.variants+1)
	for v := range x.starts {
		x.starts[v] = int64(len(x.data)-len(c.Rest)) + int64(v)*size
	}
	return nil
}

// readVariable reads the offset of each block, then the type and length of each record.
func (x *index) readVariable(c variant.Cursor, mode, control int64, variants int) error {
	typeBits, lengthBits, countBytes := 4<<(control>>2&1), 8*int(control&3+1), control>>4&3
	offsets := variant.Cursor{Rest: c.Bytes(8 * int64((variants+blockVariants-1)/blockVariants))}
	x.types, x.starts = make([]byte, 0, variants), make([]int64, 0, variants+1)
	var at int64
	for first := 0; first < variants; first += blockVariants {
		count := min(blockVariants, variants-first)
		types, lengths := c.Bytes(bitBytes(count*typeBits)), c.Bytes(bitBytes(count*lengthBits))
		c.Bytes(int64(count) * countBytes)
		if control>>6 == 3 {
			c.Bytes(bitBytes(count))
		}
		offset := offsets.Uint(8)
		if c.Short || offset > int64(len(x.data)) {
			return errTruncated
		}
		if offset < 0 || first > 0 && offset != at {
			return fmt.Errorf("the index is corrupt at variant %d; copy or download the file again", first+1)
		}
		at = offset
		for i := range count {
			x.types, x.starts = append(x.types, byte(variant.Bits(types, i, typeBits))), append(x.starts, at)
			at += int64(variant.Bits(lengths, i, lengthBits))
		}
	}
	x.starts = append(x.starts, at)
	switch extra := int64(len(x.data)) - at; {
	case extra < 0:
		return errTruncated
	case mode == modeVariable && x.starts[0] < int64(len(x.data)-len(c.Rest)):
		return errors.New("the records start inside the index, so the file is corrupt; copy or download it again")
	case extra > 0 && mode&modeExtended == 0:
		return fmt.Errorf("%d bytes follow the last variant, so the file is corrupt; copy or download it again", extra)
	}
	return nil
}
