// Package bgen reads BGEN 1.2 and 1.3 files as expected dosages.
package bgen

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"widesel/internal/engine/store"
	"widesel/internal/input/dataset"
	"widesel/internal/input/format/variant"
	"widesel/internal/job/memory"
	"widesel/internal/job/parallel"
)

// How the probabilities are compressed.
const (
	uncompressed = iota
	zlibCompressed
	zstdCompressed
)

// taskValues is about how many values one task makes.
const taskValues = 1 << 21

var errTruncated = errors.New("the file is truncated; copy or download it again")

// header is what precedes the variants.
type header struct {
	samples, variants int
	compression       int
	names             []string // nil if the file has none
	body              []byte
}

func samplePath(path string) string { return strings.TrimSuffix(path, filepath.Ext(path)) + ".sample" }

// Files returns every file that Read may open for path, apart from opt.SampleFile.
func Files(path string) []string { return []string{path, samplePath(path)} }

// Read reads one feature for each allele after a variant's first: its expected dosage.
//
// The samples are named by opt.SampleFile if that is an Oxford .sample file, or else by the file itself,
// or else by the .sample beside it. An opt.SampleFile of another kind is left to the caller.
func Read(ctx context.Context, path string, opt dataset.Options) (*dataset.Set, error) {
	file, err := memory.Map(path, opt.Memory)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	h, err := parseHeader(file.Data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	size := min(max(taskValues/h.samples, 1), 1024)
	runs, err := h.split(file, path, size, opt)
	if err != nil {
		return nil, err
	}
	samples, err := h.nameSamples(path, opt)
	if err != nil {
		return nil, err
	}
	batches, decoders := make([]variant.Batch, len(runs)), make([]*decoder, parallel.Threads(opt.Threads))
	defer func() {
		for _, d := range decoders {
			d.close()
		}
	}()
	err = parallel.Blocks(ctx, opt.Threads, h.variants, size, func(worker, lo, hi int) error {
		if decoders[worker] == nil {
			decoders[worker] = &decoder{n: h.samples, compression: h.compression, arena: store.Arena{Memory: opt.Memory}}
		}
		c, b := variant.Cursor{Rest: runs[lo/size]}, variant.Batch{}
		for v := lo; v < hi; v++ {
			r := nextRecord(&c)
			if !r.wanted(&opt) {
				continue
			}
			if opt.Needed != nil && decoders[worker].skip(&b, r, &opt) {
				continue
			}
			if err := decoders[worker].decode(&b, r); err != nil {
				return fmt.Errorf("%s, variant %d (%.60q): %w", path, v+1, r.id, err)
			}
		}
		batches[lo/size] = b
		file.Release(runs[lo/size], len(runs[lo/size])-len(c.Rest))
		return nil
	})
	if err != nil {
		return nil, err
	}
	set, err := variant.Join(path, batches, h.samples, opt.Wanted != nil)
	if err != nil {
		return nil, err
	}
	set.Samples = samples.Samples
	set.Text = dataset.AppendSex(set.Text, samples.sex, samples.source)
	return set, nil
}

func parseHeader(data []byte) (h header, err error) {
	const fixedSize = 20
	c := variant.Cursor{Rest: data}
	offset, size, variants, samples, magic := c.Uint(4), c.Uint(4), c.Uint(4), c.Uint(4), string(c.Bytes(4))
	if !c.Short && (magic != "bgen" && magic != "\x00\x00\x00\x00" || size < fixedSize || size > offset) {
		return h, errors.New("not a BGEN file: its header is not valid; make one with plink2 --export bgen-1.2")
	}
	c.Bytes(size - fixedSize)
	flags := c.Uint(4)
	between := variant.Cursor{Rest: c.Bytes(offset - size)}
	switch layout := flags >> 2 & 15; {
	case c.Short:
		return h, errTruncated
	case layout != 2:
		return h, fmt.Errorf("it has layout %d, and only layout 2 (BGEN 1.2 and 1.3) is read; convert it with: "+
			"plink2 --bgen FILE ref-first --sample FILE --export bgen-1.2 ref-first", layout)
	case flags&3 > zstdCompressed:
		return h, errors.New("its compression is not known; rewrite it with zlib or zstd")
	case samples == 0 || samples > dataset.MaxSamples:
		return h, fmt.Errorf("its header declares %d samples; expected from 1 to %d", samples, dataset.MaxSamples)
	case variants > dataset.MaxFeatures:
		return h, fmt.Errorf("its header declares %d variants, more than the limit of %d", variants, dataset.MaxFeatures)
	}
	h = header{samples: int(samples), variants: int(variants), compression: int(flags & 3), body: c.Rest}
	if flags>>31 != 0 {
		h.names, err = parseNames(between, h.samples)
	}
	return h, err
}

// record is a variant's block, with nothing copied or decompressed.
type record struct {
	id, chrom string
	pos       int64
	count     int    // of alleles
	alleles   []byte // each after its length
	data      []byte
}

func nextRecord(c *variant.Cursor) (r record) {
	other := c.Text(2)
	if r.id = c.Text(2); (r.id == "" || r.id == ".") && other != "" {
		r.id = other
	}
	r.chrom, r.pos, r.count = c.Text(2), c.Uint(4), int(c.Uint(2))
	r.alleles = c.Rest
	for range r.count {
		c.Text(4)
	}
	r.data = c.Bytes(c.Uint(4))
	return r
}

// wanted reports whether any of the variant's features is to be read.
func (r record) wanted(opt *dataset.Options) bool {
	alleles := variant.Cursor{Rest: r.alleles}
	f := dataset.Feature{ID: r.id, Chrom: r.chrom, Pos: r.pos, OtherAllele: alleles.Text(4)}
	for range r.count - 1 {
		if f.EffectAllele = alleles.Text(4); opt.Wants(f) {
			return true
		}
	}
	return opt.Wanted == nil
}

// split checks that the body holds exactly the declared variants, and returns it from the start of each
// run of so many.
func (h *header) split(file *memory.File, path string, size int, opt dataset.Options) (runs [][]byte, err error) {
	c, features := variant.Cursor{Rest: h.body}, 0
	for v := range h.variants {
		if v%size == 0 {
			if v > 0 {
				file.Release(runs[len(runs)-1], len(runs[len(runs)-1])-len(c.Rest))
			}
			runs = append(runs, c.Rest)
		}
		if r := nextRecord(&c); !c.Short && r.wanted(&opt) {
			features = min(features+max(r.count-1, 0), dataset.MaxFeatures+1)
		}
		if c.Short {
			return nil, fmt.Errorf("%s, variant %d of %d: %w", path, v+1, h.variants, errTruncated)
		}
	}
	if len(c.Rest) > 0 {
		return nil, fmt.Errorf("%s: %d bytes follow the %d variants that its header declares; copy it again, or join parts with cat-bgen", path, len(c.Rest), h.variants)
	}
	return runs, cmp.Or(variant.CheckSize(path, h.samples, features, opt.Memory), variant.Admit(h.samples, features, opt.Memory))
}
