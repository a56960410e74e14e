package source

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"widesel/internal/engine/store"
	"widesel/internal/input/dataset"
	"widesel/internal/input/format/bgen"
	"widesel/internal/input/format/npy"
	"widesel/internal/input/format/pgen"
	"widesel/internal/input/format/plink"
	"widesel/internal/input/format/text"
	"widesel/internal/input/format/vcf"
)

// ReadTable reads a phenotype or covariate file.
func ReadTable(ctx context.Context, path string, opt dataset.Options) (*dataset.Table, error) {
	in, err := identify(path)
	if err != nil {
		return nil, err
	}
	s, err := in.spool(ctx, opt)
	defer s.close()
	if err != nil {
		return nil, err
	}
	opt.Warn = s.warner(opt.Warn)
	table, err := s.decodeTable(ctx, opt)
	if err != nil {
		return nil, s.renameError(err)
	}
	table.Path = path
	s.renameColumns(table.Columns)
	return table, nil
}

func (in input) decodeTable(ctx context.Context, opt dataset.Options) (*dataset.Table, error) {
	// A table of traits may lack a header too, so its content alone is not enough.
	if named := foreignExtension(in.path); in.format == formatText && named != "" {
		in.format = recogniseForeign(in.head, in.path)
	}
	switch in.format {
	case formatText:
		table, err := text.ReadTable(ctx, in.path, opt)
		return table, in.explain(err)
	case formatParquet, formatArrow:
		return in.readColumnarTable(ctx)
	case formatXLS, formatFeather1, formatMarket:
		return nil, in.refusal()
	case formatNPY:
		return nil, fmt.Errorf("%s is %s, which can only be DATA; save the table as CSV, with a header", in.path, in.format)
	}
	return nil, fmt.Errorf("%s holds genotypes; expected a table with one row a sample", in.path)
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

// HasVCF reports whether any of some files is a VCF or a BCF.
func HasVCF(paths []string) bool {
	inputs, _ := identifyAll(paths) // Open reports what is wrong with them.
	return slices.ContainsFunc(inputs, input.isVCF)
}

func (in input) isVCF() bool { return in.format == formatVCF || in.format == formatBCF }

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
	case formatNPY:
		matrix, samples, features := npy.Files(in.path)
		return []string{matrix, samples, features}
	}
	if in.path == text.Stdin {
		return []string{os.Stdin.Name()}
	}
	files := []string{in.path}
	for _, p := range in.parts {
		files = append(files, p.path)
	}
	return files
}

// read reads one DATA file. samples is the number that --sample-file names, or 0.
func (in *input) read(ctx context.Context, opt dataset.Options, samples int) (*dataset.Set, error) {
	s, err := in.spool(ctx, opt)
	if err != nil {
		s.close()
		return nil, err
	}
	opt.Warn = s.warner(opt.Warn)
	set, err := s.decode(ctx, opt, samples)
	if err != nil {
		s.close()
		return nil, s.renameError(err)
	}
	s.renameColumns(set.Text)
	if opt.Needed != nil {
		fillUnread(&set.Matrix)
	}
	if unmap := set.Release; unmap == nil {
		s.close()
	} else {
		set.Release = func() {
			unmap()
			s.close()
		}
	}
	return set, nil
}

// fillUnread gives the features that were not decoded one column of missing values to share.
func fillUnread(m *store.Matrix) {
	var arena store.Arena
	var unread store.Column
	for j, column := range m.Columns {
		if column != (store.Column{}) {
			continue
		}
		if unread == (store.Column{}) {
			unread = arena.Copy(slices.Repeat([]float64{math.NaN()}, m.Samples))
		}
		m.Columns[j] = unread
	}
}

func (s *spool) decode(ctx context.Context, opt dataset.Options, samples int) (*dataset.Set, error) {
	in := s.input
	if in.format == formatText {
		in.format = recogniseForeign(in.head, in.path)
	}
	switch in.format {
	case formatText:
		set, err := text.Read(ctx, in.path, opt)
		return set, in.explain(err)
	case formatPlink:
		return plink.Read(ctx, in.path, opt)
	case formatPgen:
		if !opt.DecodesAll() { // Its reader lists every feature, wanted or not.
			asked := opt
			opt.Wanted = asked.Decodes
		}
		return pgen.Read(ctx, in.path, opt)
	case formatVCF:
		return vcf.Read(ctx, in.path, opt)
	case formatBCF:
		return vcf.ReadBCF(ctx, in.path, opt)
	case formatBGEN:
		return bgen.Read(ctx, in.path, opt)
	case formatNPY:
		return npy.Read(ctx, in.path, s.name, opt)
	case formatParquet, formatArrow:
		return in.readColumnar(ctx, opt, samples)
	}
	return nil, in.refusal()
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
			if os.SameFile(earlier.info, in.info) && earlier.sheet == in.sheet {
				return nil, fmt.Errorf("%s and %s are the same file; name each DATA file once", paths[k], path)
			}
		}
		inputs[i] = in
	}
	return inputs, nil
}
