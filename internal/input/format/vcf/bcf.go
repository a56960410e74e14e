package vcf

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"widesel/internal/input/dataset"
	"widesel/internal/input/format/text"
	"widesel/internal/input/format/variant"
	"widesel/internal/job/parallel"
)

// BCFMagic is how a BCF of version 2 starts, once it is decompressed. The minor version follows.
const BCFMagic = "BCF\x02"

// Sizes of the records that are read together. None depends on the number of threads, so neither does an error.
const (
	bcfWindow    = 1 << 22
	bcfPiece     = 1 << 16 // about what one task decodes
	bcfMaxRecord = 1 << 28
)

var errTruncated = errors.New("the file is truncated; copy or download it again")

// ReadBCF is Read for a BCF, compressed or not. It gives exactly what the same VCF gives, since the same
// parser reads each record's fields, written out as text.
func ReadBCF(ctx context.Context, path string, opt dataset.Options) (*dataset.Set, error) {
	content, err := text.OpenBinary(ctx, path, opt.Threads)
	if err != nil {
		return nil, err
	}
	defer content.Close()
	file := &bcfFile{path: path, content: content}
	header, err := file.readHeader()
	if err != nil {
		return nil, err
	}
	team := newParsers(header.samples, &opt)
	decoders := make([]bcfDecoder, len(team))
	for i, p := range team {
		decoders[i] = bcfDecoder{parser: p, header: header}
	}
	all := variant.Collection{Path: path, Samples: len(header.samples.IID), Budget: opt.Memory}
	for {
		pieces, err := file.readWindow()
		if err != nil {
			return nil, err
		}
		if len(pieces) == 0 {
			batches, err := all.Batches()
			if err != nil {
				return nil, err
			}
			return team.join(path, batches, header.samples)
		}
		parsed := make([]variant.Batch, len(pieces))
		err = parallel.For(ctx, opt.Threads, len(pieces), func(worker, i int) error {
			return file.decode(&decoders[worker], &parsed[i], pieces[i])
		})
		if err != nil {
			return nil, err
		}
		if err := all.Add(parsed); err != nil {
			return nil, err
		}
	}
}

// bcfFile reads a BCF a window of records at a time.
type bcfFile struct {
	path    string
	content *text.Content
	window  []byte
	records int // read so far
}

// piece is the whole records from start to just before end in the window.
type piece struct {
	start, end int
	first      int // the number of its first record
}

// read adds up to size bytes to the window, which grows with what arrives and not with what is declared.
// It returns those that it added.
func (f *bcfFile) read(size int) ([]byte, error) {
	start := len(f.window)
	for size > 0 {
		at, step := len(f.window), min(size, bcfWindow)
		f.window = slices.Grow(f.window, step)
		n, err := f.content.Fill(f.window[at : at+step])
		f.window = f.window[:at+n]
		if err != nil || n < step {
			return f.window[start:], err
		}
		size -= step
	}
	return f.window[start:], nil
}

func (f *bcfFile) readHeader() (*bcfHeader, error) {
	start, err := f.read(len(BCFMagic) + 5)
	if err != nil {
		return nil, err
	}
	c := variant.Cursor{Rest: start}
	magic, minor, size := string(c.Bytes(int64(len(BCFMagic)))), c.Uint(1), c.Uint(4)
	switch {
	case c.Short:
		return nil, fmt.Errorf("%s: %w", f.path, errTruncated)
	case magic != BCFMagic || minor < 1 || minor > 2 || size > bcfMaxRecord:
		return nil, fmt.Errorf("%s is not a BCF of version 2.1 or 2.2; write it as a VCF with the program that made it", f.path)
	}
	lines, err := f.read(int(size))
	if err != nil {
		return nil, err
	}
	if len(lines) < int(size) {
		return nil, fmt.Errorf("%s, header: %w", f.path, errTruncated)
	}
	header, err := parseBCFHeader(string(lines))
	if err != nil {
		return nil, fmt.Errorf("%s, header: %w", f.path, err)
	}
	return header, nil
}

// readWindow replaces the window with the next records. There are no pieces at the end of the file.
func (f *bcfFile) readWindow() (pieces []piece, err error) {
	for f.window = f.window[:0]; len(f.window) < bcfWindow; {
		start := len(f.window)
		if err := f.readRecord(); err != nil {
			return nil, err
		}
		if len(f.window) == start {
			break
		}
		f.records++
		if len(pieces) == 0 || start-pieces[len(pieces)-1].start >= bcfPiece {
			pieces = append(pieces, piece{start: start, first: f.records})
		}
		pieces[len(pieces)-1].end = len(f.window)
	}
	return pieces, nil
}

// readRecord adds the next record to the window, if there is one. It starts with the sizes of its two parts.
func (f *bcfFile) readRecord() error {
	sizes, err := f.read(8)
	if err != nil || len(sizes) == 0 {
		return err
	}
	if len(sizes) < 8 {
		return f.errorAt(f.records+1, errTruncated)
	}
	size := int64(binary.LittleEndian.Uint32(sizes)) + int64(binary.LittleEndian.Uint32(sizes[4:]))
	if size > bcfMaxRecord {
		return f.errorAt(f.records+1, fmt.Errorf("it is longer than the limit of %d MB; drop fields with bcftools annotate -x", bcfMaxRecord>>20))
	}
	body, err := f.read(int(size))
	if err == nil && len(body) < int(size) {
		return f.errorAt(f.records+1, errTruncated)
	}
	return err
}

// decode adds the features of a piece to b.
func (f *bcfFile) decode(d *bcfDecoder, b *variant.Batch, p piece) error {
	c := variant.Cursor{Rest: f.window[p.start:p.end]}
	for number := p.first; len(c.Rest) > 0; number++ {
		siteSize, cellsSize := c.Uint(4), c.Uint(4)
		site, cells := c.Bytes(siteSize), c.Bytes(cellsSize)
		if err := d.decode(b, site, cells); err != nil {
			return f.errorAt(number, err)
		}
	}
	return nil
}

func (f *bcfFile) errorAt(record int, err error) error {
	return fmt.Errorf("%s, record %d: %w", f.path, record, err)
}
