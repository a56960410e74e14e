// Package npy reads a matrix that NumPy has saved, with the names in the files beside it.
package npy

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"unicode/utf8"
	"unsafe"

	"widesel/internal/engine/store"
	"widesel/internal/input/dataset"
	"widesel/internal/job/memory"
	"widesel/internal/job/parallel"
)

// Files returns a matrix's file, and those that may name its samples and its features.
func Files(path string) (matrix, samples, features string) {
	stem := strings.TrimSuffix(path, filepath.Ext(path))
	if strings.EqualFold(filepath.Ext(stem), ".npy") { // It is compressed.
		stem = strings.TrimSuffix(stem, filepath.Ext(stem))
	}
	return path, stem + ".samples.txt", stem + ".features.txt"
}

// Read maps the matrix at path. Its names are sought beside the file as the user knows it, which is name.
func Read(ctx context.Context, path, name string, opt dataset.Options) (_ *dataset.Set, err error) {
	file, err := memory.Map(path, opt.Memory)
	if err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			file.Close()
		}
	}()
	a, err := parse(file.Data)
	if err != nil {
		return nil, fmt.Errorf("%s %w", path, err)
	}
	if opt.FeaturesIn == "rows" {
		a.rows, a.columns, a.byColumn = a.columns, a.rows, !a.byColumn
	}
	if a.rows > dataset.MaxSamples || a.columns > dataset.MaxFeatures {
		return nil, fmt.Errorf("%s has %d samples and %d features, and the limits are %d and %d; if it is the other way round, use --features-in",
			path, a.rows, a.columns, dataset.MaxSamples, dataset.MaxFeatures)
	}
	set := &dataset.Set{Matrix: store.Matrix{Samples: a.rows}, Release: file.Close}
	_, samples, features := Files(name)
	if set.Samples.IID, err = readNames(samples, a.rows, a.columns, "samples"); err != nil {
		return nil, err
	}
	ids, err := readNames(features, a.columns, a.rows, "features")
	if err != nil {
		return nil, err
	}
	set.Features = names{ids, a.columns}
	if set.Matrix.Columns, err = a.read(ctx, set.Features, opt); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return set, nil
}

// names implements dataset.Features. Without ids they are x1, x2 and so on.
type names struct {
	ids   []string
	count int
}

func (n names) Len() int { return n.count }

func (n names) At(j int) dataset.Feature {
	if n.ids == nil {
		return dataset.Feature{ID: "x" + strconv.Itoa(j+1)}
	}
	return dataset.Feature{ID: n.ids[j]}
}

// readNames returns the lines of a file, which must be so many, or nil if there is no such file. other is the matrix's other size.
func readNames(path string, count, other int, what string) ([]string, error) {
	content, err := os.ReadFile(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, nil
	case err != nil:
		return nil, err
	case !utf8.Valid(content):
		return nil, fmt.Errorf("%s is not text in UTF-8; save it as that", path)
	}
	var lines []string
	for line := range strings.Lines(strings.TrimRight(strings.TrimPrefix(string(content), "\ufeff"), "\r\n")) {
		if line = strings.TrimSpace(line); line == "" {
			return nil, fmt.Errorf("%s, line %d is empty; expected a name on each line", path, len(lines)+1)
		}
		lines = append(lines, line)
	}
	if len(lines) == count {
		return lines, nil
	}
	remedy := "give one a line, with no header"
	if len(lines) == other {
		remedy = "if the matrix is the other way round, use --features-in"
	}
	return nil, fmt.Errorf("%s has %d names, but the matrix has %d %s; %s", path, len(lines), count, what, remedy)
}

// read makes a column of each feature. Threads take a few neighbours at a time, which in a matrix by row share their cache lines.
func (a *array) read(ctx context.Context, features dataset.Features, opt dataset.Options) ([]store.Column, error) {
	type scratch struct {
		arena  store.Arena
		values []float64
		pacer  memory.Pacer
	}
	width := min(max(8, 1<<17/a.rows), 256, a.columns)
	columns, missing, spaces := make([]store.Column, a.columns), opt.MissingValues(), make([]scratch, parallel.Threads(opt.Threads))
	return columns, parallel.Blocks(ctx, opt.Threads, a.columns, width, func(worker, lo, hi int) error {
		s := &spaces[worker]
		if !opt.DecodesAny(features, lo, hi) {
			return nil
		}
		if s.values == nil {
			s.arena.Memory, s.values = opt.Memory, make([]float64, width*a.rows)
		}
		for i := 0; i < a.rows && !a.byColumn; i++ {
			stored := a.data[(i*a.columns+lo)*a.size : (i*a.columns+hi)*a.size]
			s.pacer.Touch(opt.Memory, &stored[0], len(stored))
			a.decode(s.values[i:], a.rows, stored)
		}
		for j := lo; j < hi; j++ {
			if !opt.Decodes(features.At(j)) {
				continue
			}
			values := s.values[(j-lo)*a.rows:][:a.rows]
			if a.byColumn {
				stored, borrowed := a.data[j*a.rows*a.size:(j+1)*a.rows*a.size], false
				if columns[j], borrowed = a.borrow(&s.arena, stored, missing); borrowed {
					continue
				}
				values = s.values[:a.rows]
				a.decode(values, 1, stored)
			}
			if i := missing.Clean(values); i >= 0 {
				return fmt.Errorf("sample %d of feature %d (%s) is %v; expected a finite number, or NaN for a missing one", i+1, j+1, features.At(j).ID, values[i])
			}
			columns[j] = s.arena.Copy(values)
		}
		opt.Memory.Trim()
		return nil
	})
}

// borrow uses a feature's floats where they lie, if it can.
func (a *array) borrow(arena *store.Arena, stored []byte, missing dataset.Missing) (store.Column, bool) {
	start := unsafe.Pointer(unsafe.SliceData(stored))
	switch {
	case a.kind != 'f' || a.size == 2 || a.bigEndian || missing.HasNumbers() || uintptr(start)%uintptr(a.size) != 0:
		return store.Column{}, false
	case a.size == 4:
		return store.TryBorrow(arena, unsafe.Slice((*float32)(start), a.rows))
	}
	return store.TryBorrow(arena, unsafe.Slice((*float64)(start), a.rows))
}
