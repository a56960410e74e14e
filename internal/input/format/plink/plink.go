// Package plink reads and writes PLINK 1 binary file sets: a .bed with its .bim and .fam.
package plink

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"

	"widesel/internal/engine/store"
	"widesel/internal/input/dataset"
	"widesel/internal/job/memory"
	"widesel/internal/job/parallel"
)

// Magic is how a .bed starts. The byte after it gives the order of the calls.
const Magic = "\x6c\x1b"

const (
	sampleMajor  = 0
	variantMajor = 1
	headerSize   = len(Magic) + 1
)

// Files returns the .bed, .bim and .fam of the set that path names, by its .bed or its prefix.
func Files(path string) (bed, bim, fam string) {
	prefix := strings.TrimSuffix(path, ".bed")
	if upper, ok := strings.CutSuffix(path, ".BED"); ok {
		return path, upper + ".BIM", upper + ".FAM"
	}
	return prefix + ".bed", prefix + ".bim", prefix + ".fam"
}

// Read opens the set that path names, by its .bed or its prefix. The calls are used where they lie in
// the mapped .bed. They count the allele in the .bim's fifth column.
func Read(ctx context.Context, path string, opt dataset.Options) (_ *dataset.Set, err error) {
	bedPath, bimPath, famPath := Files(path)
	bed, err := memory.Map(bedPath, opt.Memory)
	if err != nil {
		return nil, explainAbsent(err)
	}
	defer func() {
		if err != nil {
			bed.Close()
		}
	}()
	if err := checkHeader(bed.Data); err != nil {
		return nil, fmt.Errorf("%s: %w", bedPath, err)
	}
	samples, text, err := readFam(famPath)
	if err != nil {
		return nil, explainAbsent(err)
	}
	if err := admit(bimPath, len(samples.IID), len(bed.Data), opt.Memory); err != nil {
		return nil, err
	}
	variants, err := readBim(ctx, bimPath, opt.Job)
	if err != nil {
		return nil, explainAbsent(err)
	}

	n, p, calls := len(samples.IID), variants.Len(), bed.Data[headerSize:]
	size := store.PackedSize(n)
	if want := int64(size) * int64(p); int64(len(calls)) != want {
		return nil, fmt.Errorf("%s has %d bytes, but the %d samples of %s and the %d variants of %s need %d: "+
			"one of the three is truncated or belongs to another set",
			bedPath, len(bed.Data), n, famPath, p, bimPath, want+int64(headerSize))
	}
	if opt.Warn != nil && paddingVaries(calls, n) {
		opt.Warn(fmt.Sprintf("%s seems to hold more samples than the %d of %s: check that no line of that file was lost", bedPath, n, famPath))
	}
	columns := make([]store.Column, p)
	err = parallel.Blocks(ctx, opt.Threads, p, 1<<16, func(_, lo, hi int) error {
		arena := store.Arena{Memory: opt.Memory}
		for j := lo; j < hi; j++ {
			columns[j] = arena.BorrowCodes(calls[j*size : (j+1)*size])
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return &dataset.Set{
		Matrix:   store.Matrix{Samples: n, Columns: columns},
		Features: variants,
		Samples:  samples,
		Text:     text,
		Release:  bed.Close,
	}, nil
}

// admit reserves the memory of the variants before their .bim is read: its text, and each one's line and column.
func admit(bimPath string, samples, bedSize int, budget *memory.Budget) error {
	const variantBytes, shortestLine = 4 + 16, 11
	info, err := os.Stat(bimPath)
	if err != nil {
		return explainAbsent(err)
	}
	variants := min(int64(bedSize/max(store.PackedSize(samples), 1)), info.Size()/shortestLine)
	return budget.Admit(memory.Input{Samples: samples, Features: int(variants), Heap: info.Size() + variantBytes*variants})
}

func checkHeader(bed []byte) error {
	switch {
	case len(bed) < headerSize:
		return fmt.Errorf("the file is truncated: it has only %d bytes", len(bed))
	case !bytes.HasPrefix(bed, []byte(Magic)) || bed[len(Magic)] > variantMajor:
		return fmt.Errorf("not a PLINK 1 .bed: it starts with the bytes % x, not 6c 1b 01; make one with plink2 --make-bed", bed[:headerSize])
	case bed[len(Magic)] == sampleMajor:
		return errors.New("the calls are in sample-major order; rewrite the set with plink2 --make-bed")
	}
	return nil
}

// paddingVaries reports whether the bits after the last sample differ among the first variants. Writers
// pad with a constant, so this reveals a .fam that is short by too few lines to change the size.
func paddingVaries(calls []byte, n int) bool {
	size, used := store.PackedSize(n), n%4*2
	if used == 0 {
		return false
	}
	for last := size - 1; last < min(len(calls), 256*size); last += size {
		if calls[last]>>used != calls[size-1]>>used {
			return true
		}
	}
	return false
}

func explainAbsent(err error) error {
	if cause, ok := errors.AsType[*fs.PathError](err); ok && errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%s: %w; a PLINK 1 set needs its .bed, .bim and .fam side by side", cause.Path, cause.Err)
	}
	return err
}

// plainLines drops a byte-order mark, and turns the line ends of a file that has only CR into LF.
func plainLines(text []byte) []byte {
	text = bytes.TrimPrefix(text, []byte("\ufeff"))
	if bytes.IndexByte(text, '\n') < 0 {
		return bytes.ReplaceAll(text, []byte("\r"), []byte("\n"))
	}
	return text
}

// nextField returns the first field of line, without quotes around it, and what follows it. Fields are
// separated by spaces or control characters.
func nextField(line string) (field, rest string) {
	start := 0
	for start < len(line) && line[start] <= ' ' {
		start++
	}
	end := start
	for end < len(line) && line[end] > ' ' {
		end++
	}
	field = line[start:end]
	if len(field) >= 2 && field[0] == '"' && field[len(field)-1] == '"' {
		field = field[1 : len(field)-1]
	}
	return field, line[end:]
}
