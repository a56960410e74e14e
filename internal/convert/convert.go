// Package convert rewrites DATA files as one file of another format.
package convert

import (
	"context"

	"widesel/internal/input/dataset"
	"widesel/internal/input/export"
	"widesel/internal/input/source"
	"widesel/internal/input/study"
	"widesel/internal/job/atomicfile"
)

// Options say what to convert.
type Options struct {
	Data []string
	// Read.Warn receives every warning, whether of reading, selecting or writing.
	Read dataset.Options
	study.Selection
	Out    string
	Layout string // as in export.Options
}

// Run writes opt.Out, and returns the numbers of samples and features in it.
func Run(ctx context.Context, opt Options) (samples, features int, err error) {
	write := export.Options{Layout: opt.Layout, Warn: opt.Read.Warn}
	outputs, err := export.Files(opt.Out, write)
	if err != nil {
		return 0, 0, err
	}
	inputs := append(source.Files(opt.Data), opt.Read.SampleFile, opt.Keep, opt.Remove, opt.Extract, opt.Exclude)
	if err := atomicfile.Protect(inputs, outputs...); err != nil {
		return 0, 0, err
	}
	if opt.Keep == "" && opt.Remove == "" { // No IDs are needed, so their column too can be ignored.
		opt.Read.NotIDs = opt.Ignore
	}
	whole, err := source.Open(ctx, opt.Data, opt.Read)
	if err != nil {
		return 0, 0, err
	}
	defer whole.Close()
	kept, err := opt.Apply(whole, nil, opt.Read.Warn)
	if err != nil {
		return 0, 0, err
	}
	whole.Text = kept.Text
	if len(kept.Rows) == whole.Matrix.Samples {
		kept.Rows = nil // Nothing need be copied.
	}
	set, err := whole.Subset(ctx, kept.Rows, kept.Features, opt.Read.Threads)
	if err != nil {
		return 0, 0, err
	}
	var batch atomicfile.Batch
	defer batch.Discard()
	if err := export.Stage(ctx, &batch, opt.Out, set, write); err != nil {
		return 0, 0, err
	}
	return set.Matrix.Samples, len(set.Matrix.Columns), batch.Publish()
}
