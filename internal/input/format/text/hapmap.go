package text

import (
	"bytes"
	"context"
	"math"
	"slices"
	"strings"

	"widesel/internal/engine/store"
	"widesel/internal/input/dataset"
	"widesel/internal/job/parallel"
)

const formatHapMap = "a HapMap file"

// The places of the columns of a HapMap file that are read, and the number that precede the samples.
const hapID, hapAlleles, hapChrom, hapPos, hapColumns = 0, 1, 2, 3, 11

// hapMapColumns returns the number of columns before the samples, or 0 unless the table is a HapMap file. Programs
// differ in the names after the first four, and some leave those columns out.
func (t *table) hapMapColumns() int {
	if !t.hasNames(0, "rs rsid rsnumber snp snpid marker id name", "alleles allele", "chrom chr chromosome", "pos position") {
		return 0
	}
	if len(t.names) > hapColumns && (t.hasNames(hapPos+1, "strand", "assembly") || t.hasNames(hapColumns-1, "qccode")) {
		return hapColumns
	}
	if len(t.ahead) == 0 {
		return 0
	}
	fixed := hapPos + 1
	if t.hasNames(fixed, "strand") {
		fixed++
	}
	first := splitCells(nil, t.ahead[0].text, t.sep)
	if len(first) <= fixed || t.hasNumbers(first[fixed:]) {
		return 0
	}
	return fixed
}

// hasCalls reports whether the first rows of a HapMap file hold letters. Some hold numbers, and are marker tables.
func (t *table) hasCalls(fixed int) bool {
	return !slices.ContainsFunc(t.ahead[:min(len(t.ahead), 20)], func(l line) bool {
		cells := splitCells(nil, l.text, t.sep)
		return slices.ContainsFunc(cells[min(fixed, len(cells)):], func(cell string) bool {
			x, kind := t.value(cell)
			return kind == numberCell && x != 0 && !math.IsNaN(x)
		})
	})
}

// call is a sample's two alleles. The zero value is a missing call.
type call [2]byte

// heterozygotes are IUPAC's codes for two bases.
var heterozygotes = [256]call{'R': {'A', 'G'}, 'Y': {'C', 'T'}, 'S': {'C', 'G'}, 'W': {'A', 'T'}, 'K': {'G', 'T'}, 'M': {'A', 'C'}}

func upper(b byte) byte {
	if 'a' <= b && b <= 'z' {
		return b - 'a' + 'A'
	}
	return b
}

// listedAlleles reads a cell such as A/G. + and - are an insertion and a deletion, and so are I and D.
func listedAlleles(cell string) (alleles []byte) {
	for name := range strings.FieldsFuncSeq(strings.ToUpper(cell), func(r rune) bool { return strings.ContainsRune("/|,", r) }) {
		if len(name) == 1 && strings.Contains("ACGT+-IDB", name) && !slices.Contains(alleles, name[0]) {
			alleles = append(alleles, name[0])
		}
	}
	return alleles
}

// parseCall reads A, R, AG or A/G. A call with an unknown allele is missing. So are +, - and TASSEL's 0 for a
// heterozygous indel, unless the variant lists an indel, since other programs write them for a failed call.
func parseCall(cell string, listed []byte) (c call, ok bool) {
	isIndel := func() bool { return bytes.ContainsAny(listed, "+-") }
	switch {
	case cell == "0" && len(listed) == 2 && isIndel():
		return call(listed), true
	case len(cell) == 1:
		if c = heterozygotes[upper(cell[0])]; c == (call{}) {
			c = call{upper(cell[0]), upper(cell[0])}
		}
	case len(cell) == 2, len(cell) == 3 && strings.IndexByte("/|:", cell[1]) >= 0:
		c = call{upper(cell[0]), upper(cell[len(cell)-1])}
	default:
		return call{}, false
	}
	whole := c
	for _, allele := range c {
		switch {
		case slices.Contains(listed, allele), strings.IndexByte("ACGT", allele) >= 0, (allele == '+' || allele == '-') && isIndel():
		case strings.IndexByte("NX0?./+-", allele) >= 0:
			whole = call{}
		default:
			return call{}, false
		}
	}
	return whole, true
}

// orderAlleles returns the alleles that a variant lists. If the calls have others, as they do on the other strand, it
// returns those of the calls.
func orderAlleles(alleles []byte, seen *[256]bool) []byte {
	for _, allele := range []byte("ACGT+-") {
		if seen[allele] && !slices.Contains(alleles, allele) {
			alleles = append(slices.DeleteFunc(alleles, func(a byte) bool { return !seen[a] }), allele)
		}
	}
	// One that is not known is written as in a VCF.
	for len(alleles) < 2 {
		alleles = append(alleles, '.')
	}
	return alleles
}

// hapMapParser is one worker's scratch space.
type hapMapParser struct {
	*table
	columns []int // of the samples
	opt     *dataset.Options
	arena   store.Arena
	cells   []string
	calls   []call
	values  []float64
}

// parse adds a feature for each allele after the first, as a VCF has for each ALT.
func (p *hapMapParser) parse(b *featureBatch, l line) (err error) {
	if p.cells, err = p.row(p.cells, l); err != nil {
		return err
	}
	if p.calls == nil {
		p.calls, p.values = make([]call, len(p.columns)), make([]float64, len(p.columns))
	}
	var seen [256]bool
	listed := listedAlleles(p.cells[hapAlleles])
	for i, j := range p.columns {
		c, ok := parseCall(p.cells[j], listed)
		if p.missing.Names(p.cells[j]) {
			c = call{}
		} else if !ok && !p.missing.Word(p.cells[j]) {
			return p.errorAt(l.number, "expected a call such as A, R, AG or NN in column %q, found %.60q; if it is a failed call, add it to --missing", p.names[j], p.cells[j])
		}
		p.calls[i], seen[c[0]], seen[c[1]] = c, true, true
	}
	f := dataset.Feature{ID: own(p.cells[hapID])}
	f.Chrom, f.Pos = p.place(p.cells[hapChrom], p.cells[hapPos])
	alleles := orderAlleles(listed, &seen)
	for _, effect := range alleles[1:] {
		f.EffectAllele, f.OtherAllele = string(rune(effect)), string(rune(alleles[0]))
		if !p.opt.Wants(f) {
			continue
		}
		var column store.Column
		if p.opt.Decodes(f) {
			column = p.arena.Copy(p.count(effect))
		}
		b.labels, b.columns = append(b.labels, f), append(b.columns, column)
	}
	return nil
}

// count returns each sample's copies of an allele.
func (p *hapMapParser) count(allele byte) []float64 {
	for i, c := range p.calls {
		switch {
		case c == call{}:
			p.values[i] = math.NaN()
		case c == call{allele, allele}:
			p.values[i] = 2
		case c[0] == allele, c[1] == allele:
			p.values[i] = 1
		default:
			p.values[i] = 0
		}
	}
	return p.values
}

// readHapMap reads the calls of a HapMap file, whose samples follow the first fixed columns.
func readHapMap(ctx context.Context, t *table, fixed int, opt dataset.Options) (*dataset.Set, error) {
	found, err := t.sampleColumns(fixed, nil, opt)
	if err != nil {
		return nil, err
	}
	parser := hapMapParser{table: t, columns: found.columns, opt: &opt, arena: store.Arena{Memory: opt.Memory}}
	parsers := slices.Repeat([]hapMapParser{parser}, parallel.Threads(opt.Threads))
	set, err := collectRows(ctx, t, found, opt, func(worker int, b *featureBatch, l line) error { return parsers[worker].parse(b, l) })
	if err != nil {
		return nil, err
	}
	set.Text = append(set.Text, found.unread...)
	return set, nil
}
