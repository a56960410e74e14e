package run

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"widesel/internal/engine/resample"
	"widesel/internal/engine/store"
	"widesel/internal/engine/structure"
	"widesel/internal/input/dataset"
	"widesel/internal/input/ploidy"
	"widesel/internal/input/source"
	"widesel/internal/input/study"
	"widesel/internal/job/atomicfile"
	"widesel/internal/job/parallel"
	"widesel/internal/output/words"
)

// read opens DATA, and makes the view of the samples and variants that the flags leave.
func (r *relation) read(ctx context.Context) (*dataset.Set, error) {
	opt := r.request()
	r.job.Memory.Expect(func(samples, features int64) int64 {
		return labelBytes(samples, features) + structure.RelateBytes(int(samples), r.Components)
	})
	inputs := slices.Concat(source.Files(opt.Data), study.Listed(opt.Read.SampleFile), opt.Files())
	if err := r.checkOutput(inputs); err != nil {
		return nil, err
	}
	for _, file := range (relations{}).files() {
		if err := atomicfile.Protect(inputs, r.Out+file.ending); err != nil {
			return nil, err
		}
	}
	stop := r.record.Seconds.Time("read")
	opt.Read.Warn, opt.Read.Ignore = opt.Warn, opt.Ignore
	lists, err := opt.Prepare(&opt.Read, nil)
	if err != nil {
		return nil, err
	}
	if opt.ListsSamples() {
		opt.Read.Keeps = lists.Keeps
	}
	set, err := source.Open(ctx, opt.Data, opt.Read)
	stop()
	if err != nil {
		return nil, err
	}
	if err := r.prepare(ctx, set, lists); err != nil {
		set.Close()
		return nil, err
	}
	return set, nil
}

// labelBytes is about what relate holds for its samples and variants, apart from their values.
func labelBytes(samples, features int64) int64 { return 200*samples + 300*features }

func (r *relation) prepare(ctx context.Context, set *dataset.Set, lists study.Lists) error {
	defer r.record.Seconds.Time("prepare")()
	kept, err := lists.Apply(set, r.console.Log, r.console.Warn)
	if err != nil {
		return err
	}
	r.record.Counts = kept.Counts
	if err := r.nameSamples(set.Samples, kept.Rows); err != nil {
		return err
	}
	fixed := labelBytes(int64(set.Matrix.Samples), int64(len(set.Matrix.Columns)))
	if err := r.job.Memory.Plan(fixed, structure.RelateBytes(len(kept.Rows), r.Components)); err != nil {
		return err
	}
	if r.record.Streamed = r.job.Memory.Streaming(); r.record.Streamed {
		r.console.Log("The matrix does not fit in memory beside the work, so it is streamed")
	}
	variants, err := r.genotypes(ctx, set, r.autosomal(set, kept.Features))
	if err != nil {
		return err
	}
	filter := store.Filter{MinCount: r.MAC, MinFrequency: r.MAF, MinObserved: 1 - r.Geno, HasAlleles: func(int32) bool { return true }}
	r.view, err = store.NewView(ctx, r.job, &set.Matrix, store.Spec{Rows: kept.Rows, Features: variants, Filter: filter, Digest: true})
	if err != nil {
		return err
	}
	reasons := map[string]int{}
	for _, d := range r.view.Dropped {
		reasons[d.Reason.String()]++
	}
	if len(r.view.Features) == 0 {
		return fmt.Errorf("no variant is left among the %d samples; dropped %s. Check --mac, --maf and --geno", len(kept.Rows), listReasons(reasons))
	}
	r.console.Log(fmt.Sprintf("%s kept among %d samples; dropped %s", words.Count(len(r.view.Features), "variant"), len(kept.Rows), listReasons(reasons)))
	if extent := study.NarrowExtent(set.Features, r.view.Features); extent != "" {
		r.console.Warn(fmt.Sprintf("what is left of DATA has %s. Components and relationships then follow its LD, and take up the signal of "+
			"its variants in a fit: give genome-wide genotypes, and to --extract only an LD-pruned list", extent))
	}
	return nil
}

// nameSamples keeps the names of some rows, by which the results will be matched to other files.
func (r *relation) nameSamples(all dataset.Samples, rows []int32) error {
	if all.IID == nil {
		return errors.New("DATA does not name its samples, and the results must: give --sample-file or --id-column")
	}
	r.samples = dataset.Samples{FID: resample.Pick(all.FID, rows), IID: resample.Pick(all.IID, rows)}
	if first, second, found := r.samples.Repeated(); found {
		return fmt.Errorf("samples %d and %d of DATA are both %q: give each an ID of its own", rows[first]+1, rows[second]+1, r.samples.Label(first))
	}
	for i, iid := range r.samples.IID {
		if label := r.samples.Label(i); iid == "" || strings.ContainsAny(label, "\t\r\n") {
			return fmt.Errorf("sample %d of DATA has the ID %q, which the results cannot hold: give it another", rows[i]+1, label)
		}
	}
	return nil
}

// autosomal leaves out the variants on X, Y and MT, which would make relatives of the samples of one sex.
func (r *relation) autosomal(set *dataset.Set, ids []int32) []int32 {
	genome := ploidy.Locate(set.Features, r.Study.Read.Autosomes)
	others, before := slices.Sorted(slices.Values(slices.Concat(genome.Variants[:]...))), len(ids)
	ids = slices.DeleteFunc(ids, func(id int32) bool {
		_, found := slices.BinarySearch(others, id)
		return found
	})
	if len(ids) < before {
		r.console.Log(fmt.Sprintf("Left out: %s on X, Y or MT", words.Count(before-len(ids), "variant")))
	}
	if len(ids) < before && len(genome.Guessed) > 0 {
		r.console.Warn(fmt.Sprintf("the chromosomes numbered %s are taken for human X, Y or MT, and left out: for another species, give --autosomes",
			strings.Join(genome.Guessed, ", ")))
	}
	return ids
}

// genotypes leaves out the columns that have a value outside 0 to 2.
func (r *relation) genotypes(ctx context.Context, set *dataset.Set, ids []int32) ([]int32, error) {
	const block, rounding = 256, 0.001
	kept := make([][]int32, (len(ids)+block-1)/block)
	err := parallel.Blocks(ctx, r.job.Threads, len(ids), block, func(_, lo, hi int) error {
		var values []float64
		kept[lo/block] = slices.DeleteFunc(slices.Clone(ids[lo:hi]), func(id int32) bool {
			column := set.Matrix.Columns[id]
			if column.Kind() == store.Packed {
				return false
			}
			r.job.Memory.Trim()
			values = slices.Grow(values[:0], set.Matrix.Samples)[:set.Matrix.Samples]
			column.Values(values)
			return slices.ContainsFunc(values, func(x float64) bool { return x < -rounding || x > 2+rounding })
		})
		return nil
	})
	variants := slices.Concat(kept...)
	if len(variants) == 0 {
		return nil, cmp.Or(err, errors.New("relate needs allele counts or dosages on the autosomes, from 0 to 2, and DATA has none"))
	}
	if others := len(ids) - len(variants); others > 0 && err == nil {
		r.console.Warn(fmt.Sprintf("left out as no genotype: %s with values outside 0 to 2", words.Count(others, "column")))
	}
	return variants, err
}
