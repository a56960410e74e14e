// Package vcf reads the calls or dosages of a VCF file, plain or compressed.
package vcf

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"widesel/internal/engine/store"
	"widesel/internal/input/dataset"
	"widesel/internal/input/format/variant"
	"widesel/internal/job/parallel"
)

const fixedColumns = "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO"

// Files returns every file that Read may open for path.
func Files(path string) []string { return []string{path} }

// Read reads one feature for each ALT allele: its count in GT, or its DS with opt.Dosage.
func Read(ctx context.Context, path string, opt dataset.Options) (*dataset.Set, error) {
	lines, err := variant.OpenLines(ctx, path, opt.Threads)
	if err != nil {
		return nil, err
	}
	defer lines.Close()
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
	parsers := make([]*parser, parallel.Threads(opt.Threads))
	batches, err := lines.Parse(ctx, len(samples.IID), func(worker int, b *variant.Batch, line string) error {
		if parsers[worker] == nil {
			parsers[worker] = &parser{samples: samples.IID, opt: &opt, arena: store.Arena{Memory: opt.Memory}}
		}
		return parsers[worker].parse(b, line)
	})
	if err != nil {
		return nil, err
	}
	set, err := variant.Join(path, batches, len(samples.IID), opt.Wanted != nil)
	if err != nil {
		return nil, err
	}
	sawCalls := slices.ContainsFunc(parsers, func(p *parser) bool { return p != nil && p.sawCalls })
	switch {
	case set.Features.Len() == 0 || slices.ContainsFunc(parsers, func(p *parser) bool { return p != nil && p.sawDosage }):
	case !sawCalls:
		return nil, fmt.Errorf("%s has no GT field in any record, and no DS; call genotypes first", path)
	case opt.Dosage:
		return nil, fmt.Errorf("%s has no DS field in any record; leave out --dosage to read its GT calls", path)
	}
	set.Samples = samples
	return set, nil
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
