package plink

import (
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"math/bits"
	"sort"
	"strconv"
	"strings"
	"unsafe"

	"widesel/internal/input/dataset"
	"widesel/internal/job"
	"widesel/internal/job/memory"
	"widesel/internal/job/parallel"
)

const (
	bimFields = 6
	// pieceSize is about how many bytes of a .bim one task checks.
	pieceSize = 1 << 19
)

// bim is the text of a .bim, with every line checked for its number of fields and none parsed.
type bim struct {
	pieces []piece
	count  int
}

// piece is a run of whole lines. It is a copy, so that names outlive the file's mapping.
type piece struct {
	text   string
	starts []uint32 // where each variant's line starts
	first  int      // the index of its first variant
}

func readBim(ctx context.Context, path string, opt job.Job) (*bim, error) {
	file, err := memory.Map(path, opt.Memory)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	variants, err := parseBim(ctx, file.Data, pieceSize, opt)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return variants, nil
}

func parseBim(ctx context.Context, text []byte, size int, opt job.Job) (*bim, error) {
	text = plainLines(text)
	cuts := []int{0}
	for at := 0; at < len(text); {
		opt.Memory.Trim()
		at = min(at+size, len(text))
		line, _, _ := bytes.Cut(text[at:], []byte("\n"))
		if len(line) > math.MaxInt32 {
			return nil, fmt.Errorf("a line of %d bytes; this is not a .bim", len(line))
		}
		at = min(at+len(line)+1, len(text))
		cuts = append(cuts, at)
	}
	b := &bim{pieces: make([]piece, len(cuts)-1)}
	// Line ends after each piece finish its last line, and let the scan read whole words.
	const padding = "\n\n\n\n\n\n\n\n"
	memory := make([]byte, len(text)+len(b.pieces)*len(padding))
	err := parallel.For(ctx, opt.Threads, len(b.pieces), func(_, i int) error {
		opt.Memory.Trim()
		source := text[cuts[i]:cuts[i+1]]
		own := append(append(memory[cuts[i]+i*len(padding):][:0], source...), padding...)
		starts, badAt, fields := lineStarts(own, bytes.Count(source, []byte("\n"))+1)
		if badAt >= 0 {
			return fmt.Errorf("line %d has %d fields; expected 6: chromosome, ID, centimorgans, position and two alleles",
				1+bytes.Count(text[:cuts[i]+badAt], []byte("\n")), fields)
		}
		b.pieces[i] = piece{text: unsafe.String(&own[0], len(own)), starts: starts}
		return nil
	})
	if err != nil {
		return nil, err
	}
	for i := range b.pieces {
		b.pieces[i].first = b.count
		b.count += len(b.pieces[i].starts)
	}
	if b.count == 0 || b.count > dataset.MaxFeatures {
		return nil, fmt.Errorf("%d variants; expected from 1 to %d", b.count, dataset.MaxFeatures)
	}
	return b, nil
}

// lineStarts returns where the lines of text that are not blank start. If one has the wrong number of
// fields it returns that line's start and count instead; otherwise badAt is -1. The text must end with
// eight line ends.
//
// It looks at eight bytes at a time, with one flag a byte in the byte's top bit.
func lineStarts(text []byte, lines int) (starts []uint32, badAt, fields int) {
	const ones, tops, lows = 0x0101010101010101, 0x8080808080808080, 0x7f7f7f7f7f7f7f7f
	starts = make([]uint32, 0, lines)
	start, carry := 0, uint64(0)
	for at := 0; at+8 <= len(text); at += 8 {
		word := binary.LittleEndian.Uint64(text[at:])
		visible := (word&lows + (0x7f-' ')*ones | word) & tops
		opens := visible &^ (visible<<8 | carry)
		carry = visible >> 56
		other := word ^ '\n'*ones
		for ends := ^(other&lows + lows | other) & tops; ends != 0; ends &= ends - 1 {
			before := ends ^ (ends - 1)
			fields += int((opens & before >> 7) * ones >> 56)
			opens &^= before
			if fields == bimFields {
				starts = append(starts, uint32(start))
			} else if fields != 0 {
				return nil, start, fields
			}
			start, fields = at+bits.TrailingZeros64(ends)/8+1, 0
		}
		fields += int((opens >> 7) * ones >> 56)
	}
	return starts, -1, 0
}

func (b *bim) Len() int { return b.count }

// line returns the text from the start of the j-th variant's line.
func (b *bim) line(j int) string {
	p := &b.pieces[sort.Search(len(b.pieces), func(i int) bool { return b.pieces[i].first > j })-1]
	return p.text[p.starts[j-p.first]:]
}

// ID is At(j).ID at a fraction of the cost.
func (b *bim) ID(j int) string {
	_, rest := nextField(b.line(j))
	id, _ := nextField(rest)
	return id
}

// Runs serves dataset.Runs. It parses only the lines that do not start as the one before does.
func (b *bim) Runs() (runs []dataset.Run) {
	opening := "" // of the last run's lines, through the separator after the chromosome
	for _, p := range b.pieces {
		for k, start := range p.starts {
			line := p.text[start:]
			if opening == "" || !strings.HasPrefix(line, opening) {
				chrom, rest := nextField(line)
				opening = line[:len(line)-len(rest)+1]
				runs = append(runs, dataset.Run{Chrom: chrom, First: p.first + k})
			}
			runs[len(runs)-1].End = p.first + k + 1
		}
	}
	return runs
}

func (b *bim) At(j int) dataset.Feature {
	var fields [bimFields]string
	rest := b.line(j)
	for i := range fields {
		fields[i], rest = nextField(rest)
	}
	return dataset.Feature{Chrom: fields[0], ID: fields[1], Pos: position(fields[3]), EffectAllele: fields[4], OtherAllele: fields[5]}
}

// position reads a base-pair position, also in the form 1e+05 that R writes. Anything else is 0: unknown.
func position(field string) int64 {
	if pos, err := strconv.ParseInt(field, 10, 64); err == nil {
		return pos
	}
	if x, err := strconv.ParseFloat(field, 64); err == nil && x == math.Trunc(x) && math.Abs(x) < 1<<53 {
		return int64(x)
	}
	return 0
}

// HasAlleles is true of every variant, since each line has all its fields.
func (b *bim) HasAlleles(int) bool { return true }
