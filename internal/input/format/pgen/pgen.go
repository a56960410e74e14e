// Package pgen reads PLINK 2 file sets: a .pgen with its .pvar and .psam.
package pgen

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"

	"widesel/internal/engine/store"
	"widesel/internal/input/dataset"
	"widesel/internal/input/format/variant"
	"widesel/internal/job/memory"
	"widesel/internal/job/parallel"
)

// taskBytes is about the size of the packed columns that one task makes.
const taskBytes = 1 << 18

// companions returns the names that the variant and the sample file may have, the preferred first.
func companions(path string) (variants, samples []string) {
	prefix := strings.TrimSuffix(path, ".pgen")
	if upper, ok := strings.CutSuffix(path, ".PGEN"); ok {
		return []string{upper + ".PVAR"}, []string{upper + ".PSAM"}
	}
	return []string{prefix + ".pvar", prefix + ".pvar.zst", prefix + ".pvar.gz", prefix + ".bim"}, []string{prefix + ".psam", prefix + ".fam"}
}

func indexPath(path string) string { return path + ".pgi" }

// Files returns every file that Read may open for the .pgen at path.
func Files(path string) []string {
	variants, samples := companions(path)
	files := []string{path, indexPath(path)}
	// A companion that is absent is named by its preferred form, since creating that would change the set.
	for _, names := range [][]string{variants, samples} {
		found, _ := firstPresent(names)
		files = append(files, found)
	}
	return files
}

// firstPresent returns the first of the files that exists, or else the first and an error.
func firstPresent(names []string) (string, error) {
	k := slices.IndexFunc(names, func(name string) bool {
		_, err := os.Stat(name)
		return !errors.Is(err, fs.ErrNotExist)
	})
	if k < 0 {
		return names[0], fmt.Errorf("%s: no such file; a PLINK 2 set needs its .pgen, .pvar and .psam side by side", names[0])
	}
	return names[k], nil
}

// Read reads the set whose .pgen is at path. It gives one feature for each ALT allele: its dosage where
// one is stored, and otherwise its count.
func Read(ctx context.Context, path string, opt dataset.Options) (*dataset.Set, error) {
	file, err := memory.Map(path, opt.Memory)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	variantNames, sampleNames := companions(path)
	pvar, noPvar := firstPresent(variantNames)
	psam, noPsam := firstPresent(sampleNames)
	if noPvar != nil {
		return nil, noPvar
	} else if noPsam != nil {
		return nil, noPsam
	}
	set, err := readPsam(psam)
	if err != nil {
		return nil, err
	}
	_ = variant.Admit(len(set.Samples.IID), 0, opt.Memory) // Any refusal comes again with the variants.
	features, firsts, err := readPvar(ctx, pvar, opt.Job)
	if err != nil {
		return nil, err
	}
	n, count := len(set.Samples.IID), len(firsts)-1
	records, err := readIndex(path, file.Data, shape{n, count, psam, pvar})
	if err != nil {
		return nil, err
	}
	if err := variant.CheckSize(path, n, features.Len(), opt.Memory); err != nil && opt.Wanted == nil {
		return nil, err
	}
	columns := make([]store.Column, features.Len())
	decoders := make([]*decoder, parallel.Threads(opt.Threads))
	err = parallel.Blocks(ctx, opt.Threads, count, min(max(taskBytes/store.PackedSize(n), 16), 4096), func(worker, lo, hi int) error {
		if decoders[worker] == nil {
			decoders[worker] = newDecoder(records, n)
			decoders[worker].arena.Memory = opt.Memory
		}
		for v := lo; v < hi; v++ {
			if !opt.WantsAny(features, int(firsts[v]), int(firsts[v+1])) {
				continue
			}
			if err := decoders[worker].decode(columns[firsts[v]:firsts[v+1]], v); err != nil {
				return fmt.Errorf("%s, variant %d (%.60s): %w", path, v+1, features.At(int(firsts[v])).ID, err)
			}
		}
		first, last := records.record(lo).Rest, records.record(hi-1).Rest
		file.Release(first[:cap(first)], cap(first)-cap(last))
		return nil
	})
	if err != nil {
		return nil, err
	}
	set.Matrix, set.Features = store.Matrix{Samples: n, Columns: columns}, features
	return set, nil
}
