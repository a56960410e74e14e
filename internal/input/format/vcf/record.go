package vcf

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"widesel/internal/engine/store"
	"widesel/internal/input/dataset"
	"widesel/internal/input/format/variant"
)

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
	values    []float64 // a record's dosages, one column after another
	numbers   []float64 // of one cell's list
	// unscaled counts, by chromosome, the records with a DS whose ploidy nothing shows.
	unscaled map[string]int
}

// parse adds the features of one line to b.
func (p *parser) parse(b *variant.Batch, line string) error {
	var fields [9]string
	for i := range fields {
		var ok bool
		if fields[i], line, ok = strings.Cut(line, "\t"); !ok {
			return fmt.Errorf("expected %d columns parted by tabs, found %d; the line is cut short or damaged", len(fields)+len(p.samples), i+1)
		}
	}
	site := variant.Site{Chrom: fields[0], Pos: fields[1], ID: fields[2], Ref: fields[3], Alt: fields[4]}
	if isBlock(site.Alt) {
		site.Alt = withEnd(site, infoEnd(fields[7]))
	}
	if wanted, err := p.addSite(b, site); err != nil || !wanted {
		return err
	}
	return p.addCells(b, fields[8], line)
}

// addSite adds a record's features to b, if any is wanted. Their columns must then be added.
func (p *parser) addSite(b *variant.Batch, site variant.Site) (wanted bool, err error) {
	if b.Features, err = p.names.Append(b.Features, site); err != nil {
		return false, err
	}
	if !p.opt.WantsAny(&b.Features, len(b.Columns), len(b.Features)) {
		b.Features = b.Features[:len(b.Columns)]
		return false, nil
	}
	if !p.opt.DecodesAny(&b.Features, len(b.Columns), len(b.Features)) { // They keep their places, without values.
		b.Columns = append(b.Columns, make([]store.Column, len(b.Features)-len(b.Columns))...)
		return false, nil
	}
	if p.alts = len(b.Features) - len(b.Columns); site.Alt == "." {
		p.alts = 0
	}
	return true, nil
}

// addCells adds the columns of the last site, from its FORMAT and its samples' cells.
func (p *parser) addCells(b *variant.Batch, format, cells string) (err error) {
	columns := len(b.Features) - len(b.Columns)
	hasCalls := keyIndex(format, "GT") == 0
	p.codes = sized(p.codes, store.PackedSize(len(p.samples)))
	p.sawCalls = p.sawCalls || hasCalls
	switch {
	case p.opt.Dosage && dosageKey(format) != "":
		p.sawDosage = true
		err = p.addDosages(b, format, cells, columns)
	case !hasCalls && dosageKey(format) != "":
		return fmt.Errorf("FORMAT %.40q does not start with GT; use --dosage to read its %s", format, dosageKey(format))
	case keyIndex(format, "GT") > 0:
		return fmt.Errorf("FORMAT %.40q does not start with GT; put it first, or remove the record", format)
	case !hasCalls:
		err = p.addMissing(b, cells, columns)
	case p.alts == 1:
		err = p.addBiallelic(b, cells)
	default:
		err = p.addCalls(b, cells, columns)
	}
	if err == nil {
		return nil
	}
	if found := strings.Count(cells, "\t") + 1; found != len(p.samples) {
		return fmt.Errorf("expected %d samples, as in the #CHROM line, found %d; the line is cut short or damaged", len(p.samples), found)
	}
	return err
}

// errCells stands for a wrong number of cells, which addCells words.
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

func (p *parser) badSample(i int, err error) error {
	return fmt.Errorf("sample %.60q: %w", p.samples[i], err)
}
