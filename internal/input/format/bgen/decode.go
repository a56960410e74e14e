package bgen

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/klauspost/compress/zlib"
	"github.com/klauspost/compress/zstd"

	"widesel/internal/engine/store"
	"widesel/internal/input/dataset"
	"widesel/internal/input/format/variant"
)

const (
	// maxBlock is the most bytes that a variant's probabilities may take.
	maxBlock = 1 << 28
	// The byte that describes a sample has its ploidy and a flag.
	ploidyMask  = 0x3f
	missingFlag = 0x80
)

var errCorrupt = errors.New("its probabilities are corrupt; copy or download the file again")

// decoder is one worker's scratch space.
type decoder struct {
	n           int
	compression int
	names       variant.Names
	arena       store.Arena
	values      []float64
	packed      bytes.Reader
	limited     io.LimitedReader
	plain       bytes.Buffer
	zlib        io.ReadCloser
	zstd        *zstd.Decoder
}

func (d *decoder) close() {
	if d != nil && d.zstd != nil {
		d.zstd.Close()
	}
}

// decode adds the features of one variant to b.
func (d *decoder) decode(b *variant.Batch, r record) error {
	if r.count > variant.MaxAlleles {
		return variant.TooManyAlleles(r.count)
	}
	data, err := d.decompress(r)
	if err != nil {
		return err
	}
	p, err := parseBlock(data, d.n, r.count)
	if err != nil {
		return err
	}
	if d.values == nil {
		d.values = make([]float64, d.n)
	}
	alleles := variant.Cursor{Rest: r.alleles}
	f := dataset.Feature{ID: d.names.Own(r.id), Chrom: d.names.Own(r.chrom), Pos: r.pos, OtherAllele: d.names.Own(alleles.Text(4))}
	for k := 1; k < r.count; k++ {
		if i := p.dosages(d.values, k); i >= 0 {
			return fmt.Errorf("the probabilities of sample %d add up to more than 1; copy or download the file again", i+1)
		}
		f.EffectAllele = d.names.Own(alleles.Text(4))
		b.Features, b.Columns = append(b.Features, f), append(b.Columns, d.arena.Copy(d.values))
	}
	return nil
}

// skip adds a variant's features without their values, unless one of them is needed. It reports whether it did.
func (d *decoder) skip(b *variant.Batch, r record, opt *dataset.Options) bool {
	first := len(b.Features)
	alleles := variant.Cursor{Rest: r.alleles}
	f := dataset.Feature{ID: d.names.Own(r.id), Chrom: d.names.Own(r.chrom), Pos: r.pos, OtherAllele: d.names.Own(alleles.Text(4))}
	for range r.count - 1 {
		f.EffectAllele = d.names.Own(alleles.Text(4))
		b.Features = append(b.Features, f)
	}
	if opt.DecodesAny(&b.Features, first, len(b.Features)) {
		b.Features = b.Features[:first]
		return false
	}
	b.Columns = append(b.Columns, make([]store.Column, len(b.Features)-first)...)
	return true
}

// decompress returns a variant's probabilities. Its buffer grows with what comes out, not with what is declared.
func (d *decoder) decompress(r record) (_ []byte, err error) {
	if d.compression == uncompressed {
		return r.data, nil
	}
	c := variant.Cursor{Rest: r.data}
	size, k := c.Uint(4), int64(r.count)
	if most := min(10+int64(d.n)*(1+4*k*(k+1)/2), maxBlock); size > most {
		return nil, fmt.Errorf("it declares %d bytes of probabilities, and at most %d are read for %d diploid samples; "+
			"the file is corrupt, or the variant must be removed", size, most, d.n)
	}
	d.packed.Reset(c.Rest)
	if d.limited.R, err = d.open(); err != nil {
		return nil, errCorrupt
	}
	d.limited.N = size + 1
	d.plain.Reset()
	if n, err := d.plain.ReadFrom(&d.limited); err != nil || n != size {
		return nil, errCorrupt
	}
	return d.plain.Bytes(), nil
}

// open starts to decompress packed.
func (d *decoder) open() (_ io.Reader, err error) {
	switch {
	case d.compression == zstdCompressed && d.zstd == nil:
		d.zstd, err = zstd.NewReader(&d.packed, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxBlock/2))
		return d.zstd, err
	case d.compression == zstdCompressed:
		return d.zstd, d.zstd.Reset(&d.packed)
	case d.zlib == nil:
		d.zlib, err = zlib.NewReader(&d.packed)
		return d.zlib, err
	}
	return d.zlib, d.zlib.(zlib.Resetter).Reset(&d.packed, nil)
}

// block is a variant's probabilities, as whole numbers of width bits. The last of each set that adds
// up to 1 is left out.
type block struct {
	ploidies []byte
	alleles  int
	phased   bool
	width    int
	stored   [3]int // how many numbers a sample of each ploidy has
	data     []byte
}

func parseBlock(data []byte, n, alleles int) (p block, err error) {
	c := variant.Cursor{Rest: data}
	samples, count := c.Uint(4), c.Uint(2)
	c.Bytes(2) // the least and greatest ploidy
	ploidies, phased, width := c.Bytes(int64(n)), c.Uint(1), c.Uint(1)
	if c.Short || samples != int64(n) || count != int64(alleles) || alleles == 0 || phased > 1 || width == 0 || width > 32 {
		return p, errCorrupt
	}
	p = block{ploidies, alleles, phased == 1, int(width), [3]int{0, alleles - 1, alleles*(alleles+1)/2 - 1}, c.Rest}
	if p.phased {
		p.stored[2] = 2 * (alleles - 1)
	}
	var numbers int64
	for i, about := range ploidies {
		if about&ploidyMask > 2 {
			return p, fmt.Errorf("sample %d has ploidy %d; only haploid and diploid samples are read, so give the dosages as a table", i+1, about&ploidyMask)
		}
		numbers += int64(p.stored[about&ploidyMask])
	}
	if (numbers*width+7)/8 != int64(len(p.data)) {
		return p, errCorrupt
	}
	return p, nil
}

// dosages fills values with the expected count of allele k. It returns a sample whose probabilities
// exceed 1, which the last allele reveals, or else -1. Sums are exact, so only the division rounds.
func (p *block) dosages(values []float64, k int) int {
	one, at := int64(1)<<p.width-1, 0
	for i, about := range p.ploidies {
		ploidy := about & ploidyMask
		var sum, other int64
		switch {
		case about&missingFlag != 0 || ploidy == 0:
			values[i], at = math.NaN(), at+p.stored[ploidy]
			continue
		case ploidy == 1:
			sum = 2 * p.probability(at, k, p.stored[1])
		case p.phased:
			sum, other = p.probability(at, k, p.stored[1]), p.probability(at+p.stored[1], k, p.stored[1])
		case p.alleles == 2:
			other = p.number(at + 1)
			sum = 2 * (one - p.number(at) - other)
		default:
			// The genotype of alleles a ≤ b is at b(b+1)/2 + a.
			sum = 2 * p.probability(at, k*(k+1)/2+k, p.stored[2])
			for j := range p.alleles {
				if a, b := min(j, k), max(j, k); a != b {
					other += p.number(at + b*(b+1)/2 + a)
				}
			}
		}
		if sum < 0 || other < 0 {
			return i
		}
		values[i], at = float64(sum+other)/float64(one), at+p.stored[ploidy]
	}
	return -1
}

func (p *block) number(i int) int64 {
	if p.width == 8 {
		return int64(p.data[i])
	}
	return int64(variant.Bits(p.data, i, p.width))
}

// probability returns the k-th of a set whose stored numbers start at the given one.
func (p *block) probability(at, k, stored int) int64 {
	if k < stored {
		return p.number(at + k)
	}
	rest := int64(1)<<p.width - 1
	for j := range stored {
		rest -= p.number(at + j)
	}
	return rest
}
