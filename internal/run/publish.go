package run

import (
	"bytes"
	"context"
	"io"
	"maps"

	"widesel/internal/job/atomicfile"
	"widesel/internal/job/parallel"
	"widesel/internal/output/results"
)

// publish writes a trait's files, which appear together or not at all. The report, unless none is wanted,
// is drawn while the tables are written.
func (t *trait) publish(ctx context.Context, output *results.Output) error {
	defer t.Record.Seconds.Time("write")()
	t.warnOfStaleFiles(output)
	var batch atomicfile.Batch
	defer batch.Discard()
	tasks := []func() error{func() error { return t.stage(ctx, &batch, output.Files...) }}

	var report bytes.Buffer
	drawing := results.Phases{} // apart from the record's, since the tasks overlap
	if !t.run.NoReport {
		tasks = append(tasks, func() error {
			defer drawing.Time("report")()
			return output.WriteReport(ctx, &report, &t.run.record, t.console.Warnings())
		})
	}
	err := parallel.For(ctx, t.Threads, len(tasks), func(_, i int) error { return tasks[i]() })
	maps.Copy(t.Record.Seconds, drawing)
	if err != nil {
		return err
	}
	if !t.run.NoReport {
		copyReport := func(_ context.Context, w io.Writer) error {
			_, err := report.WriteTo(w)
			return err
		}
		if err := t.stage(ctx, &batch, results.File{Ending: results.ReportEnding, Write: copyReport}); err != nil {
			return err
		}
	}
	return batch.Publish()
}

func (t *trait) path(ending string) string { return t.Prefix + "." + ending }

// stage writes some files under temporary names, and lists them in the trait's record.
func (t *trait) stage(ctx context.Context, batch *atomicfile.Batch, files ...results.File) error {
	for _, file := range files {
		path := t.path(file.Ending)
		if err := atomicfile.Protect(t.run.study.Inputs, path); err != nil {
			return err
		}
		if err := batch.Add(path, func(w io.Writer) error { return file.Write(ctx, w) }); err != nil {
			return err
		}
		t.Record.Files = append(t.Record.Files, path)
	}
	return nil
}
