package run

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"

	"widesel/ingest"
	"widesel/internal/input/format/genes"
	"widesel/internal/input/study"
	"widesel/internal/job"
	"widesel/internal/job/work"
	"widesel/internal/opaque"
	"widesel/internal/output/results"
	"widesel/internal/output/words"
	"widesel/mixed"
)

// Method is a way to analyse a trait: [Lasso], [Forward] or [Screen].
type Method interface {
	// analyse fits the trait. A shard only saves its work, and returns no output.
	analyse(ctx context.Context, t *trait) (*results.Output, error)
	// pilot makes a quick selection, beside which a mixed model estimates its heritability again.
	pilot(ctx context.Context, t *trait, m *mixed.Model, j job.Job) ([]int, error)
	// featureBytes is about how much memory it needs for each feature, apart from the values.
	featureBytes() int64
}

// analysis is the state that the traits of a run share.
type analysis struct {
	*run
	method Method
	data   *ingest.Data
	// study is what ingest has loaded for the traits.
	study *study.Study
	// genes is nil without a file of them.
	genes *genes.Index

	units *work.Folder
	// fingerprints are those of the traits so far, and published of those whose results are written.
	fingerprints, published []string
	failed                  int
	writeFailed             bool
}

// Analyse applies a method to each trait. One that fails does not stop the others, and the error then says
// how many did. If none succeeds, no result is written. Finished work is saved by a shard, on cancellation,
// and when results cannot be written.
func Analyse(ctx context.Context, opt Options, method Method) error {
	return withRun(ctx, opt, func(ctx context.Context, r *run) error {
		a := &analysis{run: r, method: method}
		if err := a.load(ctx); err != nil {
			return cmp.Or(context.Cause(ctx), err)
		}
		defer a.data.Close()
		closeUnits := a.openUnits(ctx)
		defer closeUnits()
		return a.conclude(ctx, a.runTraits(ctx))
	})
}

// load opens the data, and checks that there is memory for the fit and a place for its results.
func (a *analysis) load(ctx context.Context) error {
	defer a.record.Seconds.Time("read")()
	if err := a.readGenes(ctx); err != nil {
		return err
	}
	data, err := ingest.Open(ctx, a.Study.Data, *opaque.With(new(ingest.Settings), a.request()))
	if err != nil {
		return err
	}
	a.data = data
	a.study = opaque.Get(data).Traits.Study
	a.study.Inputs = append(a.study.Inputs, study.Listed(a.Loci.Genes)...)
	a.record.Counts = a.study.Counts
	a.record.Warnings = a.console.TakeWarnings()
	if err := cmp.Or(a.planMemory(), a.checkOutput(a.study.Inputs)); err != nil {
		data.Close()
		return err
	}
	return nil
}

// runTraits returns an error if the run cannot go on, or has one trait and that fails.
func (a *analysis) runTraits(ctx context.Context) error {
	count := len(a.study.Traits)
	for i, name := range words.FileNames(a.study.Traits) {
		shard, mine := a.Shard.OfTrait(i, count)
		if !mine {
			continue
		}
		record := &results.TraitRecord{Name: a.study.Traits[i], Status: "done", Seconds: results.Phases{}}
		a.record.Traits = append(a.record.Traits, record)
		prefix := a.Out + "." + name
		err := a.runTrait(ctx, i, record, prefix, shard)
		record.Warnings = a.console.TakeWarnings()
		if err == nil {
			continue
		}
		a.failed++
		err = recordFailure(record, prefix, err)
		if count == 1 || ctx.Err() != nil {
			return err
		}
		a.console.Error(err)
	}
	return nil
}

// runTrait takes the i-th trait from its columns to its files.
func (a *analysis) runTrait(ctx context.Context, i int, record *results.TraitRecord, prefix string, shard work.Shard) error {
	columns, err := a.study.Trait(i)
	if err != nil {
		return err
	}
	t := &trait{run: a, Trait: results.Trait{
		Trait:    columns,
		Family:   a.family,
		Features: a.study.Set.Features,
		Counts:   a.study.Counts,
		Record:   record,
		Prefix:   prefix,
		Threads:  a.job.Threads,
	}}
	if err := a.fitAndPublish(ctx, t, shard); err != nil {
		return fmt.Errorf("trait %s: %w", t.label(), t.explain(err))
	}
	return nil
}

func (a *analysis) fitAndPublish(ctx context.Context, t *trait, shard work.Shard) error {
	if err := t.prepare(ctx); err != nil {
		return err
	}
	fingerprint, err := t.findFingerprint(ctx)
	if err != nil {
		return err
	}
	a.fingerprints = append(a.fingerprints, fingerprint)
	t.job = a.job
	t.job.Work = a.units.Scope(fingerprint, shard)
	if err := cmp.Or(t.mapFeatures(), t.allowForRelatives(ctx)); err != nil {
		return err
	}
	output, err := a.method.analyse(ctx, t)
	if errors.Is(err, job.ErrPartial) {
		return nil
	}
	if err != nil || a.sharded() {
		return err
	}
	for _, warning := range output.Warnings {
		t.warnf("%s", warning)
	}
	if err := t.publish(ctx, output); err != nil {
		a.writeFailed = true
		return err
	}
	a.published = append(a.published, fingerprint)
	a.console.Summary(output.Summary(!a.NoReport))
	return nil
}

// recordFailure marks a trait as failed. The error that it returns points out any files of an earlier run.
func recordFailure(record *results.TraitRecord, prefix string, err error) error {
	if exists(prefix + ".dropped.tsv") {
		err = fmt.Errorf("%w (the files %s.* are from an earlier run)", err, prefix)
	}
	record.Status = "failed"
	record.Error = err.Error()
	record.Files = nil
	return err
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// conclude writes the log and removes the units that are no longer needed, or else saves them.
func (a *analysis) conclude(ctx context.Context, err error) error {
	a.noteUnits(len(a.fingerprints) == len(a.study.Traits))
	traits := len(a.record.Traits)
	switch {
	case err != nil:
	case a.failed > 0 && a.failed == traits:
		err = fmt.Errorf("all %d traits failed", traits)
	case !a.sharded():
		err = cmp.Or(a.writeOverview(), a.finish())
		a.writeFailed = a.writeFailed || err != nil
	}
	if err == nil && !a.sharded() {
		a.units.Remove(a.published)
	}
	if unsaved := a.keepUnits(ctx); unsaved != nil {
		return unsaved
	}
	switch {
	case err != nil:
		return cmp.Or(context.Cause(ctx), err)
	case a.failed > 0:
		return fmt.Errorf("%d of %d traits failed; the others are done", a.failed, traits)
	case a.sharded():
		a.announceShard()
	}
	return nil
}
