// Package source opens input files of any supported format.
package source

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"widesel/internal/engine/store"
	"widesel/internal/input/dataset"
	"widesel/internal/input/format/text"
	"widesel/internal/job/memory"
	"widesel/internal/job/parallel"
)

// Open reads DATA files that hold different features of the same samples. The features keep the order
// of paths, and the samples that of the first file. The caller closes the set.
func Open(ctx context.Context, paths []string, opt dataset.Options) (_ *dataset.Set, err error) {
	if opt.Warn == nil {
		opt.Warn = func(string) {}
	}
	inputs, err := identifyAll(paths)
	if err != nil {
		return nil, err
	}
	given, err := text.ReadSampleFile(opt.SampleFile, opt)
	if err != nil {
		return nil, err
	}
	var parts []part
	defer func() {
		if err != nil {
			closeAll(parts)
		}
	}()
	unused := opt.SampleFile != ""
	var refusal error
	for i := range inputs {
		in := &inputs[i] // Reading a pipe finds its format.
		set, err := in.read(ctx, opt, len(given.IID))
		if errors.As(err, new(memory.Shortage)) && i+1 < len(inputs) {
			refusal = err // That of a later file allows for this one too.
			continue
		}
		if err != nil {
			return nil, err
		}
		parts = append(parts, part{in.path, set})
		if err := keepWanted(ctx, set, opt); err != nil {
			return nil, err
		}
		if set.Samples.IID == nil && given.IID != nil {
			if len(given.IID) != set.Matrix.Samples {
				return nil, fmt.Errorf("%s (--sample-file) names %d samples, but %s has %d", opt.SampleFile, len(given.IID), in.path, set.Matrix.Samples)
			}
			set.Samples = given
		}
		unused = unused && !slices.Equal(set.Samples.IID, given.IID) // A BGEN's reader takes a .sample itself.
	}
	if refusal != nil {
		return nil, refusal
	}
	if unused {
		opt.Warn(fmt.Sprintf("%s (--sample-file) is not used: the data name their own samples", opt.SampleFile))
	}
	if opt.Dosage && !slices.ContainsFunc(inputs, input.isVCF) {
		opt.Warn("--dosage is not used: it chooses between a VCF's fields, and other formats give their dosages without it")
	}
	return join(ctx, parts, opt)
}

// keepWanted takes the features and text columns that are not wanted out of set.
func keepWanted(ctx context.Context, set *dataset.Set, opt dataset.Options) error {
	if opt.Wanted == nil {
		return nil
	}
	wanted := make([]bool, set.Features.Len())
	err := parallel.Blocks(ctx, opt.Threads, len(wanted), 1<<12, func(_, lo, hi int) error {
		for j := lo; j < hi; j++ {
			wanted[j] = opt.Wanted(set.Features.At(j))
		}
		return nil
	})
	features, columns := dataset.FeatureList{}, []store.Column{}
	for j, keep := range wanted {
		if keep {
			features, columns = append(features, set.Features.At(j)), append(columns, set.Matrix.Columns[j])
		}
	}
	set.Features, set.Matrix.Columns = features, columns
	set.Text = slices.DeleteFunc(set.Text, func(c dataset.TextColumn) bool { return !opt.Wanted(dataset.Feature{ID: c.Name}) })
	return err
}
