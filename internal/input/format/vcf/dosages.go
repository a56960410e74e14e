package vcf

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"widesel/internal/input/dataset"
	"widesel/internal/input/format/variant"
)

// maxDosage leaves room for a sum of probabilities that were each rounded.
const maxDosage = 2.01

// dosageKeys are the fields that give dosages, the preferred first.
var dosageKeys = [...]string{"DS", "HDS", "GP"}

// dosageKey returns the field of a FORMAT from which dosages are read, or "".
func dosageKey(format string) string {
	for _, key := range dosageKeys {
		if keyIndex(format, key) >= 0 {
			return key
		}
	}
	return ""
}

// layout has the places of a record's fields in each cell, or −1.
type layout struct {
	key            string // of the dosages
	at             int
	hasCalls       bool
	haplotypes, gp int
}

// addDosages reads DS, HDS or GP, and GT for the samples that have none.
func (p *parser) addDosages(b *variant.Batch, format, cells string, columns int) error {
	l := layout{key: dosageKey(format), hasCalls: keyIndex(format, "GT") == 0, haplotypes: keyIndex(format, "HDS"), gp: keyIndex(format, "GP")}
	if l.key == "HDS" && columns > 1 { // It is defined for one ALT allele only.
		if l.key = "GP"; l.gp < 0 {
			return errors.New("HDS cannot give the dosages of several ALT alleles; leave such records out with bcftools view -M2")
		}
	}
	l.at = keyIndex(format, l.key)
	if !l.hasCalls && l.haplotypes < 0 && l.gp < 0 {
		p.unscaled[b.Features[len(b.Columns)].Chrom]++
	}
	n := len(p.samples)
	p.values = sized(p.values, (n+1)*columns)
	own := p.values[n*columns:]
	more := true
	for i := range n {
		var cell string
		cell, cells, more = strings.Cut(cells, "\t")
		if err := p.readCell(own, cell, &l); err != nil {
			return p.badSample(i, err)
		}
		for k, x := range own {
			p.values[k*n+i] = x
		}
	}
	if more {
		return errCells
	}
	for k := range columns {
		b.Columns = append(b.Columns, p.arena.CopyDecimals(p.values[k*n:(k+1)*n]))
	}
	return nil
}

// readCell sets dst to one sample's dosage of each ALT allele. The call stands in for one that is missing.
func (p *parser) readCell(dst []float64, cell string, l *layout) (err error) {
	if cell == "" {
		return errors.New("the cell is empty; write . for a missing value")
	}
	call, haploid := variant.NoCall, false
	if l.hasCalls {
		if call, haploid, err = parseCall(subfield(cell, 0), p.alts); err != nil {
			return err
		}
	}
	for k := range dst {
		if dst[k] = math.NaN(); call != variant.NoCall {
			dst[k] = float64(call.Count(uint16(k + 1)))
		}
	}
	list := subfield(cell, l.at)
	if list == "" || list == "." {
		return nil
	}
	if call == variant.NoCall {
		haploid = l.showsHaploid(cell, p.alts, haploid)
	}
	switch l.key {
	case "HDS":
		return p.readHaplotypes(dst, list, haploid)
	case "GP":
		return p.readProbabilities(dst, list)
	}
	return readDosages(dst, list, haploid)
}

// showsHaploid judges a sample's ploidy by the length of its HDS or GP. If it has neither, the guess stands.
func (l *layout) showsHaploid(cell string, alts int, guess bool) bool {
	if count := listLength(cell, l.haplotypes); count > 0 {
		return count == 1
	}
	if count := listLength(cell, l.gp); count > 0 {
		return count == alts+1
	}
	return guess
}

// listLength counts the numbers of a cell's k-th part, up to the last that is not missing.
func listLength(cell string, k int) int {
	if k < 0 {
		return 0
	}
	list := trimList(subfield(cell, k))
	if list == "" {
		return 0
	}
	return strings.Count(list, ",") + 1
}

// trimList drops the missing values with which some tools pad a haploid sample's list.
func trimList(list string) string {
	for strings.HasSuffix(list, ",.") {
		list = list[:len(list)-2]
	}
	if list == "." {
		return ""
	}
	return list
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

// readDosages reads a DS.
func readDosages(dst []float64, list string, haploid bool) error {
	if strings.Count(list, ",")+1 != len(dst) || list[len(list)-1] == ',' {
		return fmt.Errorf("expected one DS for each of %d ALT alleles, found %.40q", len(dst), list)
	}
	for k := range dst {
		var item string
		if item, list, _ = strings.Cut(list, ","); item == "" || item == "." {
			continue
		}
		x, ok := dataset.ParseNumber(item, '.')
		if haploid {
			x *= 2
		}
		if !ok || x < 0 || x > maxDosage {
			return fmt.Errorf("expected a DS from 0 to 2, or to 1 in a haploid sample, found %.40q", item)
		}
		dst[k] = x
	}
	return nil
}
