package vcf

import (
	"bytes"
	"cmp"
	"errors"
	"slices"
	"strconv"
	"strings"
	"unsafe"

	"widesel/internal/input/format/variant"
)

var errCorrupt = errors.New("it is corrupt; copy or download the file again")

// bcfDecoder is one worker's scratch space.
type bcfDecoder struct {
	parser *parser
	header *bcfHeader
	// keys and fields are those of the current record that the parser may need.
	keys   []string
	fields []vectors
	text   []byte
}

// decode adds the features of one record to b, given its two parts.
func (d *bcfDecoder) decode(b *variant.Batch, shared, individual []byte) error {
	site, fields, err := d.readSite(shared)
	if err != nil {
		return err
	}
	if wanted, err := d.parser.addSite(b, site); err != nil || !wanted {
		return err
	}
	if err := d.findFields(individual, fields); err != nil {
		return err
	}
	d.writeCells()
	return d.parser.addCells(b, strings.Join(d.keys, ":"), unsafe.String(unsafe.SliceData(d.text), len(d.text)))
}

// readSite returns a record's site, and how many fields its samples have.
func (d *bcfDecoder) readSite(shared []byte) (site variant.Site, fields int, err error) {
	c := variant.Cursor{Rest: shared}
	contig, pos, length := c.Uint(4), int64(int32(c.Uint(4)))+1, int64(int32(c.Uint(4)))
	c.Bytes(6) // QUAL, and the number of entries of INFO
	alleles, samples, fields := int(c.Uint(2)), int(c.Uint(3)), int(c.Uint(1))
	words := make([]string, 0, 4) // the ID, and then the alleles
	for len(words) <= alleles && !c.Short {
		word := nextVectors(&c, 1)
		if word.length > 0 && word.typ != typeChar {
			return site, 0, errCorrupt
		}
		words = append(words, string(word.text(0)))
	}
	chrom, known := d.header.contigs.names[contig]
	if c.Short || !known || alleles == 0 || fields > 0 && samples != len(d.parser.samples) {
		return site, 0, errCorrupt
	}
	site = variant.Site{
		Chrom: chrom,
		Pos:   strconv.FormatInt(pos, 10),
		ID:    cmp.Or(words[0], "."),
		Ref:   words[1],
		Alt:   cmp.Or(strings.Join(words[2:], ","), "."),
	}
	if isBlock(site.Alt) {
		site.Alt = withEnd(site, pos+length-1)
	}
	return site, fields, nil
}

// findFields keeps GT and the fields that give dosages, out of so many.
func (d *bcfDecoder) findFields(individual []byte, count int) error {
	c := variant.Cursor{Rest: individual}
	d.keys, d.fields = d.keys[:0], d.fields[:0]
	for range count {
		key, known := d.header.keys.names[int64(nextInt(&c))]
		field := nextVectors(&c, len(d.parser.samples))
		if c.Short || !known {
			return errCorrupt
		}
		if key == "GT" || slices.Contains(dosageKeys[:], key) {
			d.keys, d.fields = append(d.keys, key), append(d.fields, field)
		}
	}
	if len(c.Rest) > 0 {
		return errCorrupt
	}
	return nil
}

// writeCells fills text with the samples' cells. It leaves out the fields that the parser will not look at:
// beside a call, those are all of them without --dosage, and otherwise all but DS if there is one.
func (d *bcfDecoder) writeCells() {
	hasCalls := len(d.keys) > 0 && d.keys[0] == "GT"
	dosageAt := slices.Index(d.keys, "DS")
	d.text = d.text[:0]
	for i := range d.parser.samples {
		start := len(d.text)
		if hasCalls {
			d.text = d.fields[0].appendCall(d.text, i)
		} else if len(d.fields) == 0 {
			d.text = append(d.text, '.')
		}
		if d.parser.opt.Dosage || !hasCalls {
			called := hasCalls && bytes.IndexByte(d.text[start:], '.') < 0
			d.writeLists(i, hasCalls, called && dosageAt >= 0)
		}
		d.text = append(d.text, '\t')
	}
	d.text = d.text[:len(d.text)-1]
}

// writeLists adds the i-th sample's fields other than its call. With onlyDS, the rest are left empty.
func (d *bcfDecoder) writeLists(i int, hasCalls, onlyDS bool) {
	for k, key := range d.keys {
		if k > 0 {
			d.text = append(d.text, ':')
		}
		if (k > 0 || !hasCalls) && (key == "DS" || !onlyDS) {
			d.text = d.fields[k].appendList(d.text, i)
		}
	}
}
