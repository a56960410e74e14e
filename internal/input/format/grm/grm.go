// Package grm reads relationship matrices: GCTA's .grm.bin and .grm.sp, plink2's .rel and .rel.bin, the .kin0 of
// KING or plink2, and square matrices of text. Text may be compressed.
package grm

import (
	"context"
	"fmt"
	"math"
	"os"
	"strings"

	"widesel/internal/input/dataset"
)

// Matrix is a symmetric matrix of relationships, on the scale where a sample has about 1 with itself.
type Matrix struct {
	Samples dataset.Samples
	// Lower has the rows of a dense matrix's lower triangle, so that (i, j) is at i (i + 1) / 2 + j. It is nil for a sparse one.
	Lower []float32
	// Entries are those of a sparse matrix, each once, in order of I and then J. They have the diagonal where the file gives it.
	Entries []Entry
	// Partial says that the file names only related samples, as a .kin0 does. Others are unrelated, not missing.
	Partial bool
	// Unnamed says that the file does not name its samples. Samples then has the numbers of its rows.
	Unnamed bool
}

// Entry is the relationship of two samples, with I ≥ J.
type Entry struct {
	I, J  int32
	Value float64
}

// format is a kind of file, by the endings of the matrix and of its list of samples, if it has one.
type format struct {
	ending, ids string
	read        func(f *file, m *Matrix) error
}

var formats = []format{
	{".grm.bin", ".grm.id", (*file).readGCTA},
	{".grm.sp", ".grm.id", (*file).readSparse},
	{".rel.bin", ".rel.id", (*file).readBinaryRel},
	{".rel", ".rel.id", (*file).readTextRel},
	{".kin0", "", (*file).readKinship},
}

// endings lists them in a message. A file with any other is read as a square matrix of text.
const endings = ".grm.bin, .grm.sp, .rel, .rel.zst, .rel.bin or .kin0"

var compressions = []string{"", ".zst", ".gz"}

// file is a matrix to read.
type file struct {
	format
	prefix, path, idPath string
	ctx                  context.Context
	opt                  dataset.Options
}

// Read reads the matrix that path names: its file, its list of samples, or their prefix.
func Read(ctx context.Context, path string, opt dataset.Options) (*Matrix, error) {
	f, err := find(path)
	if err != nil {
		return nil, err
	}
	f.ctx, f.opt = ctx, opt
	m := new(Matrix)
	if f.idPath != "" {
		if m.Samples, err = f.readIDs(); err != nil {
			return nil, err
		}
	}
	if err := f.read(f, m); err != nil {
		return nil, err
	}
	return m, nil
}

// IsDense reports whether path names a matrix in a format that has every pair.
func IsDense(path string) bool {
	f, err := find(path)
	return path != "" && err == nil && f.ending != ".grm.sp" && f.ending != ".kin0"
}

// Files returns the files that Read would open.
func Files(path string) []string {
	switch f, err := find(path); {
	case err != nil:
		return []string{path}
	case f.idPath == "":
		return []string{f.path}
	default:
		return []string{f.path, f.idPath}
	}
}

func (k format) at(prefix, compression string) *file {
	f := &file{format: k, prefix: prefix, path: prefix + k.ending + compression}
	if k.ids != "" {
		f.idPath = prefix + k.ids
	}
	return f
}

func find(path string) (*file, error) {
	var found []*file
	var names []string
	for _, k := range formats {
		for _, compression := range compressions {
			if prefix, named := strings.CutSuffix(path, k.ending+compression); named && exists(path) {
				return k.at(prefix, compression), nil
			}
			// The prefix may run on to .grm, or to the list of samples.
			prefix := strings.TrimSuffix(path, k.ids)
			if k.ids == ".grm.id" && !exists(prefix+k.ending+compression) {
				prefix = strings.TrimSuffix(prefix, ".grm")
			}
			if f := k.at(prefix, compression); exists(f.path) {
				found, names = append(found, f), append(names, f.path)
			}
		}
	}
	switch {
	case len(found) == 1:
		return found[0], nil
	case len(found) > 1:
		return nil, fmt.Errorf("%s could mean %s: name one of them", path, strings.Join(names, " or "))
	case exists(path):
		f := &file{format: format{read: (*file).readSquare}, prefix: path, path: path}
		if exists(path + ".id") {
			f.idPath = path + ".id"
		}
		return f, nil
	}
	return nil, fmt.Errorf("there is no file %s, nor one with that prefix that ends in %s", path, endings)
}

func exists(path string) bool {
	info, err := os.Stat(path)
	return err == nil && !info.IsDir()
}

// readIDs reads the list of samples: lines of FID and IID, or of IID alone, under plink2's header or none.
func (f *file) readIDs() (samples dataset.Samples, err error) {
	if !exists(f.idPath) {
		return samples, fmt.Errorf("%s needs %s beside it, to name its samples", f.path, f.idPath)
	}
	var lines []int
	width, hasFID := 0, false
	err = f.eachLine(f.idPath, func(number int, fields []string) error {
		if width == 0 {
			width = len(fields)
			first := strings.TrimPrefix(fields[0], "#")
			hasFID = width > 1 && first != "IID"
			if first == "IID" || first == "FID" && width > 1 && fields[1] == "IID" {
				return nil
			}
		}
		if len(fields) != width {
			return fmt.Errorf("it has %d fields, and the first line has %d; each should be an FID and an IID", len(fields), width)
		}
		if hasFID {
			samples.FID, fields = append(samples.FID, id(fields[0])), fields[1:]
		}
		samples.IID, lines = append(samples.IID, id(fields[0])), append(lines, number)
		return nil
	})
	if err != nil {
		return samples, err
	}
	if n := len(lines); n == 0 || n > dataset.MaxSamples {
		return samples, fmt.Errorf("%s names %d samples; it should have a line for each, from 1 to %d", f.idPath, n, dataset.MaxSamples)
	}
	if first, second, found := samples.Repeated(); found {
		return samples, fmt.Errorf("%s: lines %d and %d both name %q; give each sample an ID of its own",
			f.idPath, lines[first], lines[second], samples.Label(first))
	}
	return samples, nil
}

// id returns an ID that outlives its line.
func id(field string) string { return strings.Clone(dataset.CleanID(field)) }

// checkValue refuses what cannot be the relationship of two samples.
func checkValue(samples dataset.Samples, i, j int, value float64) error {
	switch {
	case !(math.Abs(value) <= math.MaxFloat32):
		return fmt.Errorf("the value for %q and %q is %v, as when two samples have no called variant in common; make the matrix again without "+
			"the samples that have few calls", samples.Label(i), samples.Label(j), value)
	case i == j && value < 0:
		return fmt.Errorf("%q has the value %v with itself, which no relationship matrix has; make it again", samples.Label(i), value)
	}
	return nil
}

// agree reports whether two values are the same but for the rounding of text.
func agree(a, b float64) bool { return math.Abs(a-b) <= 1e-5*max(1, math.Abs(a)) }

func asymmetry(samples dataset.Samples, i, j int, a, b float64) error {
	return fmt.Errorf("the matrix is not symmetric: %q and %q have both %.6g and %.6g; write one value for each pair",
		samples.Label(i), samples.Label(j), a, b)
}
