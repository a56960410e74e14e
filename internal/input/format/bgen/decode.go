package bgen

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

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
	sums        []int64
	counts      []int32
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
	alleles := variant.Cursor{Rest: r.alleles}
	f := dataset.Feature{ID: d.names.Own(r.id), Chrom: d.names.Own(r.chrom), Pos: r.pos, OtherAllele: d.names.Own(alleles.Text(4))}
	for k := 1; k < r.count; k++ {
		column, i := d.column(&p, k)
		if i >= 0 {
			return fmt.Errorf("the probabilities of sample %d add up to more than 1; copy or download the file again", i+1)
		}
		f.EffectAllele = d.names.Own(alleles.Text(4))
		b.Features, b.Columns = append(b.Features, f), append(b.Columns, column)
	}
	return nil
}

// column makes that of allele k. It returns a sample whose probabilities exceed 1, or else −1.
func (d *decoder) column(p *block, k int) (_ store.Column, bad int) {
	if d.counts == nil {
		d.sums, d.counts, d.values = make([]int64, d.n), make([]int32, d.n), make([]float64, d.n)
	}
	one := int64(1)<<p.width - 1
	if p.usual(d.counts) {
		return d.arena.CopyDosages(d.counts, int32(one)), -1
	}
	if bad := p.dosages(d.sums, k); bad >= 0 {
		return store.Column{}, bad
	}
	if one <= store.MaxUnit && slices.Max(d.sums) <= 2*one {
		for i, sum := range d.sums {
			d.counts[i] = int32(sum)
		}
		return d.arena.CopyDosages(d.counts, int32(one)), -1
	}
	for i, sum := range d.sums {
		if d.values[i] = float64(sum) / float64(one); sum == store.NoDosage {
			d.values[i] = math.NaN()
		}
	}
	return d.arena.Copy(d.values), -1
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
