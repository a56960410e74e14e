// Package vcf reads the calls or dosages of a VCF or BCF file, plain or compressed.
package vcf

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"widesel/internal/engine/store"
	"widesel/internal/input/dataset"
	"widesel/internal/input/format/variant"
	"widesel/internal/input/ploidy"
	"widesel/internal/job/parallel"
)

const fixedColumns = "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO"

// Files returns every file that Read or ReadBCF may open for path.
func Files(path string) []string { return []string{path} }

// Read reads one feature for each ALT allele: its count in GT, or its dosage with opt.Dosage.
func Read(ctx context.Context, path string, opt dataset.Options) (*dataset.Set, error) {
	lines, err := variant.OpenLines(ctx, path, opt.Threads)
	if err != nil {
		return nil, err
	}
	defer lines.Close()
	lines.Limit(opt.Memory)
	header, err := lines.Header(ctx)
	if err != nil {
		return nil, err
	}
	if header == "" {
		return nil, fmt.Errorf("%s has no #CHROM line before its records: it is truncated or is not VCF; copy it again, with its header", path)
	}
	samples, err := parseHeader(header)
	if err != nil {
		return nil, lines.Errorf("%w", err)
	}
	team := newParsers(samples, &opt)
	batches, err := lines.Parse(ctx, len(samples.IID), func(worker int, b *variant.Batch, line string) error {
		return team[worker].parse(b, line)
	})
	if err != nil {
		return nil, err
	}
	return team.join(path, batches, samples)
}

// parsers has a parser for each worker.
type parsers []*parser

func newParsers(samples dataset.Samples, opt *dataset.Options) parsers {
	team := make(parsers, parallel.Threads(opt.Threads))
	for i := range team {
		team[i] = &parser{samples: samples.IID, opt: opt, arena: store.Arena{Memory: opt.Memory}, unscaled: map[string]int{}}
	}
	return team
}

// join makes a set of what the parsers have read, and checks that it had the fields that were asked for.
func (team parsers) join(path string, batches []variant.Batch, samples dataset.Samples) (*dataset.Set, error) {
	opt := team[0].opt
	set, err := variant.Join(path, batches, len(samples.IID), opt.Wanted != nil)
	if err != nil {
		return nil, err
	}
	switch {
	case !opt.DecodesAny(set.Features, 0, set.Features.Len()), set.Features.Len() == 0:
	case slices.ContainsFunc(team, func(p *parser) bool { return p.sawDosage }):
		team.warnOfScale(path, set.Features)
	case !slices.ContainsFunc(team, func(p *parser) bool { return p.sawCalls }):
		return nil, fmt.Errorf("%s has no GT field in any record, and no DS, HDS or GP; call genotypes first", path)
	case opt.Dosage:
		return nil, fmt.Errorf("%s has no DS, HDS or GP field in any record; leave out --dosage to read its GT calls", path)
	}
	set.Samples = samples
	return set, nil
}

// warnOfScale points out the dosages that may be haploid, with nothing to show it.
func (team parsers) warnOfScale(path string, features dataset.Features) {
	opt := team[0].opt
	if opt.Warn == nil || !slices.ContainsFunc(team, func(p *parser) bool { return len(p.unscaled) > 0 }) {
		return
	}
	genome, count := ploidy.Locate(features, opt.Autosomes), 0
	for _, p := range team {
		for chrom, records := range p.unscaled {
			if genome.KindOf(chrom) != ploidy.Diploid {
				count += records
			}
		}
	}
	if count > 0 {
		opt.Warn(fmt.Sprintf("%s: %d records on X, Y or MT have DS with no GT, HDS or GP, so their ploidy cannot be known and DS is taken as it is. "+
			"If a haploid sample's runs from 0 to 1, a variant may only reflect sex: export the file again with one of those fields", path, count))
	}
}

func parseHeader(line string) (samples dataset.Samples, err error) {
	names, ok := strings.CutPrefix(line, fixedColumns+"\tFORMAT\t")
	switch {
	case line == fixedColumns || line == fixedColumns+"\tFORMAT":
		return samples, fmt.Errorf("no samples follow the fixed columns; use a VCF that has genotypes")
	case !ok:
		return samples, fmt.Errorf("expected the columns %s FORMAT and then the samples, parted by tabs", strings.ReplaceAll(fixedColumns, "\t", " "))
	case strings.Count(names, "\t") >= dataset.MaxSamples:
		return samples, fmt.Errorf("more than the limit of %d samples; keep fewer with bcftools view -S", dataset.MaxSamples)
	}
	samples.IID = strings.Split(strings.Clone(names), "\t")
	for i, name := range samples.IID {
		if samples.IID[i] = dataset.CleanID(name); samples.IID[i] == "" {
			return samples, fmt.Errorf("sample %d has no name; remove the extra tab or name it", i+1)
		}
	}
	if a, b, repeated := samples.Repeated(); repeated {
		return samples, fmt.Errorf("samples %d and %d are both named %.60q; rename one with bcftools reheader", a+1, b+1, samples.IID[a])
	}
	return samples, nil
}
