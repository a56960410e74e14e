package vcf

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"widesel/internal/engine/store"
	"widesel/internal/input/dataset"
	"widesel/internal/input/format/variant"
)

// maxDosage leaves room for a sum of probabilities that were each rounded.
const maxDosage = 2.01

// parser is one worker's scratch space.
type parser struct {
	samples   []string
	opt       *dataset.Options
	sawCalls  bool
	sawDosage bool
	alts      int // of the current record; 0 if its ALT is a full stop
	names     variant.Names
	arena     store.Arena
	codes     []byte
	calls     []variant.Call
	dosages   []dosages
	values    []float64
}

// dosages is what is left of a sample's DS list, which is empty if the sample has none.
type dosages struct {
	rest    string
	haploid bool
}

func (p *parser) parse(b *variant.Batch, line string) (err error) {
	var fields [9]string
	for i := range fields {
		var ok bool
		if fields[i], line, ok = strings.Cut(line, "\t"); !ok {
			return fmt.Errorf("expected %d columns parted by tabs, found %d; the line is cut short or damaged", len(fields)+len(p.samples), i+1)
		}
	}
	site := variant.Site{Chrom: fields[0], Pos: fields[1], ID: fields[2], Ref: fields[3], Alt: fields[4]}
	if b.Features, err = p.names.Append(b.Features, site); err != nil {
		return err
	}
	if !p.opt.WantsAny(&b.Features, len(b.Columns), len(b.Features)) {
		b.Features = b.Features[:len(b.Columns)]
		return nil
	}
	columns := len(b.Features) - len(b.Columns)
	if p.alts = columns; site.Alt == "." {
		p.alts = 0
	}
	format := fields[8]
	hasCalls, dosageAt := keyIndex(format, "GT") == 0, -1
	if p.opt.Dosage {
		dosageAt = keyIndex(format, "DS")
	}
	p.codes = sized(p.codes, store.PackedSize(len(p.samples)))
	p.sawCalls = p.sawCalls || hasCalls
	switch {
	case dosageAt >= 0:
		p.sawDosage = true
		err = p.addDosages(b, line, columns, hasCalls, dosageAt)
	case !hasCalls && keyIndex(format, "DS") >= 0:
		return fmt.Errorf("FORMAT %.40q does not start with GT; use --dosage to read its DS", format)
	case keyIndex(format, "GT") > 0:
		return fmt.Errorf("FORMAT %.40q does not start with GT; put it first, or remove the record", format)
	case !hasCalls:
		err = p.addMissing(b, line, columns)
	case p.alts == 1:
		err = p.addBiallelic(b, line)
	default:
		err = p.addCalls(b, line, columns)
	}
	if err == nil {
		return nil
	}
	if found := strings.Count(line, "\t") + 1; found != len(p.samples) {
		return fmt.Errorf("expected %d samples, as in the #CHROM line, found %d; the line is cut short or damaged", len(p.samples), found)
	}
	return err
}

// errCells stands for a wrong number of cells, which parse words.
var errCells = errors.New("wrong number of cells")

func sized[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

// keyIndex returns the place of key in a FORMAT, or -1.
func keyIndex(format, key string) int {
	for i := 0; format != ""; i++ {
		var this string
		if this, format, _ = strings.Cut(format, ":"); this == key {
			return i
		}
	}
	return -1
}

// addCalls reads GT for any number of alleles.
func (p *parser) addCalls(b *variant.Batch, cells string, columns int) (err error) {
	p.calls = sized(p.calls, len(p.samples))
	at := 0
	for i := range p.calls {
		if p.calls[i], at, err = p.nextCall(cells, at, i); err != nil {
			return err
		}
	}
	if at != len(cells)+1 {
		return errCells
	}
	for k := range columns {
		variant.Pack(p.codes, p.calls, uint16(k+1))
		b.Columns = append(b.Columns, p.arena.CopyCodes(p.codes))
	}
	return nil
}

// addMissing stands in for the calls of a record that has no GT, which no record is bound to have.
func (p *parser) addMissing(b *variant.Batch, cells string, columns int) error {
	if strings.Count(cells, "\t")+1 != len(p.samples) {
		return errCells
	}
	variant.Pack(p.codes, slices.Repeat([]variant.Call{variant.NoCall}, len(p.samples)), 1)
	for range columns {
		b.Columns = append(b.Columns, p.arena.CopyCodes(p.codes))
	}
	return nil
}

// addDosages reads DS, and GT for the samples that have none.
func (p *parser) addDosages(b *variant.Batch, cells string, columns int, hasCalls bool, dosageAt int) (err error) {
	n := len(p.samples)
	p.calls, p.dosages, p.values = sized(p.calls, n), sized(p.dosages, n), sized(p.values, n)
	more := true
	for i := range n {
		var cell string
		if cell, cells, more = strings.Cut(cells, "\t"); cell == "" {
			return p.badSample(i, errors.New("the cell is empty; write . for a missing value"))
		}
		p.calls[i], p.dosages[i] = variant.NoCall, dosages{rest: subfield(cell, dosageAt)}
		if hasCalls {
			if p.calls[i], p.dosages[i].haploid, err = parseCall(subfield(cell, 0), p.alts); err != nil {
				return p.badSample(i, err)
			}
		}
		if list := p.dosages[i].rest; list == "." {
			p.dosages[i].rest = ""
		} else if list != "" && (strings.Count(list, ",")+1 != columns || list[len(list)-1] == ',') {
			return p.badSample(i, fmt.Errorf("expected one DS for each of %d ALT alleles, found %.40q", columns, list))
		}
	}
	if more {
		return errCells
	}
	for k := range columns {
		for i := range n {
			if p.values[i], err = p.dosages[i].next(p.calls[i], uint16(k+1)); err != nil {
				return p.badSample(i, err)
			}
		}
		b.Columns = append(b.Columns, p.arena.Copy(p.values))
	}
	return nil
}

// subfield returns the k-th part of a cell, or "" if the cell stops before it.
func subfield(cell string, k int) string {
	start := 0
	for i := range len(cell) {
		if cell[i] != ':' {
			continue
		}
		if k == 0 {
			return cell[start:i]
		}
		k, start = k-1, i+1
	}
	if k > 0 {
		return ""
	}
	return cell[start:]
}

// next takes the dosage of the next allele off the list. The call stands in for one that is missing.
func (d *dosages) next(call variant.Call, allele uint16) (float64, error) {
	var cell string
	if cell, d.rest, _ = strings.Cut(d.rest, ","); cell == "" || cell == "." {
		if call == variant.NoCall {
			return math.NaN(), nil
		}
		return float64(call.Count(allele)), nil
	}
	x, ok := dataset.ParseNumber(cell, '.')
	if d.haploid {
		x *= 2
	}
	if !ok || x < 0 || x > maxDosage {
		return 0, fmt.Errorf("expected a DS from 0 to 2, or to 1 beside a haploid GT, found %.40q", cell)
	}
	return x, nil
}

func (p *parser) badSample(i int, err error) error {
	return fmt.Errorf("sample %.60q: %w", p.samples[i], err)
}
