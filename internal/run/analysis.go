package run

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"

	"widesel/internal/assemble"
	"widesel/internal/input/format/genes"
	"widesel/internal/input/study"
	"widesel/internal/job/work"
	"widesel/internal/output/results"
)

// Method is a way to analyse a trait: [Lasso], [Forward] or [Screen].
type Method interface {
	// analyse fits the trait. A shard only saves its work, and returns no output.
	analyse(ctx context.Context, t *trait) (*results.Output, error)
	// featureBytes is about how much memory it needs for each feature, apart from the values.
	featureBytes() int64
	// fitBytes is about how much a fit of a usual size takes, beyond the least.
	fitBytes(s shape) int64
	// resamples reports whether it makes many fits of each trait.
	resamples() bool
	// divides reports whether its own fit draws folds, halves or bootstrap samples. Those of --split come after the fit.
	divides() bool
}

// analysis is the state that the traits of a run share.
type analysis struct {
	*run
	method Method
	data   *assemble.Traits
	// study is that of the data.
	study *study.Study
	// genes is nil without a file of them.
	genes *genes.Index

	units         *work.Folder
	commandDigest [sha256.Size]byte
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
		defer a.closeData()
		closeUnits := a.openUnits(ctx)
		defer closeUnits()
		return a.conclude(ctx, a.runTraits(ctx))
	})
}

// load opens the data, and checks that there is memory for the fit and a place for its results.
func (a *analysis) load(ctx context.Context) error {
	defer a.record.Seconds.Time("read")()
	a.job.Memory.Expect(a.forecast)
	if err := a.readGenes(ctx); err != nil {
		return err
	}
	data, err := assemble.Load(ctx, a.request())
	if err != nil {
		return err
	}
	a.data, a.study, data.Digest = data, data.Study, true
	a.study.Inputs = append(a.study.Inputs, study.Listed(a.Loci.Genes)...)
	a.commandDigest = a.digestOfCommand()
	a.record.Counts = a.study.Counts
	a.record.Warnings = a.console.TakeWarnings()
	if err := cmp.Or(a.planMemory(), a.checkOutput(a.study.Inputs)); err != nil {
		a.closeData()
		return err
	}
	return nil
}

func (a *analysis) closeData() {
	a.study.Set.Close()
	a.study.Background.Close()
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
