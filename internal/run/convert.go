package run

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"

	"widesel/internal/input/dataset"
	"widesel/internal/input/export"
	"widesel/internal/input/source"
	"widesel/internal/input/study"
	"widesel/internal/job/atomicfile"
)

// Conversion is some DATA files to rewrite as one file of another format.
type Conversion struct {
	Data []string
	Read dataset.Options
	study.Selection
	Out       string
	Layout    string // as in export.Options
	Resources Resources
}

// Check finds the mistakes that need no work to be found.
func (c Conversion) Check() error {
	_, err := export.Files(c.Out, export.Options{Layout: c.Layout})
	return err
}

// Convert writes c.Out, and says what is in it.
func Convert(ctx context.Context, c Conversion, stdout, stderr io.Writer) error {
	ctx, j, release, err := c.Resources.claim(ctx, nil)
	if err != nil {
		return err
	}
	defer release()
	c.Read.Job = j
	j.Memory.Expect(c.bytes)
	if c.ListsSamples() || c.Layout == "samples" {
		j.Memory.ExpectCopies()
	}
	if source.HasVCF(c.Data) { // Its dosages may take 8 bytes each, and parsing them takes far longer than spilling.
		j.Memory.PassThrough()
	}
	c.Read.Warn = func(message string) { fmt.Fprintln(stderr, "warning:", message) }
	samples, features, err := c.write(ctx)
	if err != nil {
		return cmp.Or(context.Cause(ctx), err)
	}
	fmt.Fprintf(stdout, "Wrote %d samples and %d features to %s.\n", samples, features, c.Out)
	return nil
}

// bytes is the conversion's memory.Forecast.
func (c Conversion) bytes(samples, features int64) int64 {
	const eachFeature = 40 // for the lists, and the columns that they leave
	return eachFeature*features + export.Options{Layout: c.Layout}.Bytes(samples, features)
}

// write returns the numbers of samples and features that it wrote. It copies text columns too, which is why
// it reads the files itself rather than through ingest.
func (c Conversion) write(ctx context.Context) (samples, features int, err error) {
	format := export.Options{Layout: c.Layout, Warn: c.Read.Warn}
	outputs, err := export.Files(c.Out, format)
	if err != nil {
		return 0, 0, err
	}
	inputs := slices.Concat(source.Files(c.Data), []string{c.Read.SampleFile}, c.Files())
	if err := atomicfile.Protect(inputs, outputs...); err != nil {
		return 0, 0, err
	}
	if !c.ListsSamples() { // No IDs are needed, so their column too can be ignored.
		c.Read.NotIDs = c.Ignore
	}
	lists, err := c.Prepare(&c.Read, nil)
	if err != nil {
		return 0, 0, err
	}
	if c.ListsSamples() {
		c.Read.Keeps = lists.Keeps
	}
	whole, err := source.Open(ctx, c.Data, c.Read)
	if err != nil {
		return 0, 0, err
	}
	defer whole.Close()
	kept, err := lists.Apply(whole, nil, c.Read.Warn)
	if err != nil {
		return 0, 0, err
	}
	whole.Text = kept.Text
	if err := c.Read.Memory.Afford(c.bytes(int64(whole.Matrix.Samples), int64(len(kept.Features)))); err != nil {
		return 0, 0, err
	}
	if len(kept.Rows) == whole.Matrix.Samples {
		kept.Rows = nil // Nothing need be copied.
	}
	set, err := whole.Subset(ctx, kept.Rows, kept.Features, c.Read.Job)
	if err != nil {
		return 0, 0, err
	}
	var batch atomicfile.Batch
	defer batch.Discard()
	if err := export.Stage(ctx, &batch, c.Out, set, format); err != nil {
		return 0, 0, err
	}
	return set.Matrix.Samples, len(set.Matrix.Columns), batch.Publish()
}
