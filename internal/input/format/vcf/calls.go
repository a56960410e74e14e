package vcf

import (
	"encoding/binary"
	"fmt"
	"strings"
	"unsafe"

	"widesel/internal/input/format/variant"
)

// addBiallelic reads GT for one ALT allele, straight into codes.
func (p *parser) addBiallelic(b *variant.Batch, cells string) error {
	text := unsafe.Slice(unsafe.StringData(cells), len(cells))
	n, at := len(p.samples), 0
	for group := 0; group < len(p.codes); group++ {
		if at < len(text) {
			done := plainGroups(p.codes[group:len(p.codes)-1], text[at:])
			group, at = group+done, at+16*done
		}
		var codes byte
		for i := 4 * group; i < min(4*group+4, n); i++ {
			call, next, err := p.nextCall(cells, at, i)
			if err != nil {
				return err
			}
			codes, at = codes|call.Code(1)<<(i&3*2), next
		}
		p.codes[group] = codes
	}
	if at != len(cells)+1 {
		return errCells
	}
	b.Columns = append(b.Columns, p.arena.CopyCodes(p.codes))
	return nil
}

// plainGroups fills a byte of codes from each run of four cells such as "0/1\t", or four such as "0|1\t",
// until it meets anything else. It returns how many it filled.
func plainGroups(codes, text []byte) int {
	const (
		twice    = 1 | 1<<32
		unphased = ('0' | '/'<<8 | '0'<<16 | '\t'<<24) * twice
		phased   = ('0' | '|'<<8 | '0'<<16 | '\t'<<24) * twice
		alleles  = (1 | 1<<16) * twice
	)
	for i := range codes {
		if len(text) < 16 {
			return i
		}
		a, b := binary.LittleEndian.Uint64(text), binary.LittleEndian.Uint64(text[8:])
		if form := a &^ alleles; form != b&^alleles || form != unphased && form != phased {
			return i
		}
		// The first alleles go to bits 0, 2, 4 and 6, and the second to the same bits from 16.
		both := a&alleles | b&alleles<<4
		both |= both >> 30
		first, second := byte(both), byte(both>>16)
		codes[i] = ^(first | second | first&second<<1)
		text = text[16:]
	}
	return len(codes)
}

// nextCall reads the GT of sample i, whose cell starts at the given place, and returns where the next starts.
func (p *parser) nextCall(cells string, at, i int) (call variant.Call, next int, err error) {
	if at > len(cells) {
		return call, 0, errCells
	}
	end := at
	for end < len(cells) && cells[end] != '\t' && cells[end] != ':' {
		end++
	}
	if call, _, err = parseCall(cells[at:end], p.alts); err != nil {
		return call, 0, p.badSample(i, err)
	}
	if end < len(cells) && cells[end] == ':' {
		if length := strings.IndexByte(cells[end:], '\t'); length >= 0 {
			end += length
		} else {
			end = len(cells)
		}
	}
	return call, end + 1, nil
}

func isPhase(c byte) bool { return c == '/' || c == '|' }

// parseCall reads a GT. A haploid call has its allele twice, and a half call is missing.
func parseCall(gt string, alts int) (call variant.Call, haploid bool, err error) {
	if len(gt) == 3 && isPhase(gt[1]) {
		if a, b := gt[0]-'0', gt[2]-'0'; int(max(a, b)) <= min(alts, 9) {
			return variant.Call{uint16(a), uint16(b)}, false, nil
		}
	}
	at, missing := 0, false
	if gt != "" && isPhase(gt[0]) { // VCF 4.4 may give the first allele's phase.
		at++
	}
	for ploidy := range len(call) {
		start, allele := at, 0
		for ; at < len(gt) && gt[at]-'0' <= 9 && allele <= alts; at++ {
			allele = 10*allele + int(gt[at]-'0')
		}
		if at == start && at < len(gt) && gt[at] == '.' {
			at, missing = at+1, true
		}
		call[ploidy], call[1] = uint16(allele), uint16(allele)
		switch {
		case allele > alts:
			return call, false, fmt.Errorf("GT %.40q names an allele past the %d of ALT; correct or remove the record", gt, alts)
		case at == start || at < len(gt) && !isPhase(gt[at]):
			return call, false, fmt.Errorf("expected a GT such as 0/1, 1|0, 1 or ./., found %.40q", gt)
		case at == len(gt) && missing:
			return variant.NoCall, ploidy == 0, nil
		case at == len(gt):
			return call, ploidy == 0, nil
		}
		at++
	}
	return call, false, fmt.Errorf("GT %.40q has more than two alleles; only haploid and diploid calls are read, so give the counts as a table", gt)
}
