package source

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"widesel/internal/input/dataset"
	"widesel/internal/input/format/bgen"
	"widesel/internal/input/format/pgen"
	"widesel/internal/input/format/plink"
	"widesel/internal/input/format/text"
	"widesel/internal/input/format/vcf"
)

// ReadTable reads a phenotype or covariate file.
func ReadTable(ctx context.Context, path string, _ dataset.Options) (*dataset.Table, error) {
	in, err := identify(path)
	if err != nil {
		return nil, err
	}
	switch in.format {
	case formatText:
		table, err := text.ReadTable(ctx, path)
		return table, in.explain(err)
	case formatParquet, formatArrow:
		return in.readColumnarTable(ctx)
	}
	return nil, fmt.Errorf("%s holds genotypes; expected a table with one row a sample", path)
}

// Files lists the files that Open or ReadTable reads for paths, so that no output replaces one of them.
func Files(paths []string) []string {
	var files []string
	for _, path := range paths {
		if in, err := identify(path); err == nil {
			files = append(files, in.files()...)
		} else {
			files = append(files, path)
		}
	}
	return files
}

func (in input) files() []string {
	switch in.format {
	case formatPlink:
		bed, bim, fam := plink.Files(in.path)
		return []string{bed, bim, fam}
	case formatPgen:
		return pgen.Files(in.path)
	case formatVCF, formatBCF:
		return vcf.Files(in.path)
	case formatBGEN:
		return bgen.Files(in.path)
	}
	files := []string{in.path}
	for _, p := range in.parts {
		files = append(files, p.path)
	}
	return files
}

// read reads one DATA file. samples is the number that --sample-file names, or 0.
func (in input) read(ctx context.Context, opt dataset.Options, samples int) (*dataset.Set, error) {
	switch in.format {
	case formatText:
		set, err := text.Read(ctx, in.path, opt)
		return set, in.explain(err)
	case formatPlink:
		return plink.Read(ctx, in.path, opt)
	case formatPgen:
		return pgen.Read(ctx, in.path, opt)
	case formatVCF:
		return vcf.Read(ctx, in.path, opt)
	case formatBCF:
		return vcf.ReadBCF(ctx, in.path, opt)
	case formatBGEN:
		return bgen.Read(ctx, in.path, opt)
	case formatParquet, formatArrow:
		return in.readColumnar(ctx, opt, samples)
	}
	return nil, fmt.Errorf("%s is %s, which widesel does not read; %s", in.path, in.format, in.format.remedy())
}

// companions gives, for the extension of a file that only names samples or variants, that of the genotypes.
var companions = map[string]string{".bim": ".bed", ".fam": ".bed", ".pvar": ".pgen", ".psam": ".pgen", ".sample": ".bgen"}

func identifyAll(paths []string) ([]input, error) {
	if len(paths) == 0 {
		return nil, errors.New("no DATA file was named")
	}
	inputs := make([]input, len(paths))
	for i, path := range paths {
		in, err := identify(path)
		if err != nil {
			return nil, err
		}
		if main := companions[filepath.Ext(strings.TrimSuffix(path, ".zst"))]; main != "" && in.path == path && in.parts == nil {
			return nil, fmt.Errorf("%s is one part of a set of files; name the %s alone", path, main)
		}
		for k, earlier := range inputs[:i] {
			if os.SameFile(earlier.info, in.info) {
				return nil, fmt.Errorf("%s and %s are the same file; name each DATA file once", paths[k], path)
			}
		}
		inputs[i] = in
	}
	return inputs, nil
}
