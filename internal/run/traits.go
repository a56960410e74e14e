package run

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"sync"

	"widesel/internal/job"
	"widesel/internal/job/parallel"
	"widesel/internal/job/work"
	"widesel/internal/output/results"
	"widesel/internal/output/words"
)

// turn is one trait's place in a run. Traits are prepared and reported in order, but their fits may overlap.
type turn struct {
	*trait
	column int
	shard  work.Shard
	// prepared is closed when the next trait may be.
	prepared chan struct{}

	fingerprint                  string
	done, published, writeFailed bool
	err                          error
}

// runTraits returns an error if the run cannot go on, or has one trait and that fails.
func (a *analysis) runTraits(ctx context.Context) error {
	turns := a.turns()
	together := a.together(len(turns))
	var reporting sync.Mutex
	var ended error
	reported := 0
	err := parallel.For(ctx, together, len(turns), func(_, i int) error {
		t := turns[i]
		t.Threads, t.console = a.job.Workers()/together, a.console
		if together > 1 {
			t.console = a.console.Held()
		}
		if i > 0 {
			select {
			case <-turns[i-1].prepared:
			case <-ctx.Done():
				return ctx.Err()
			}
		}
		err := t.take(ctx)
		t.trait = &trait{console: t.console, Trait: results.Trait{Record: t.Record, Prefix: t.Prefix}} // The rest is freed.

		reporting.Lock()
		defer reporting.Unlock()
		for t.done, t.err = true, err; reported < len(turns) && turns[reported].done; reported++ {
			ended = cmp.Or(ended, a.report(ctx, turns[reported]))
		}
		if together > 1 {
			a.console.Progress("traits", reported, len(turns))
		}
		return ended
	})
	a.preparing = a.console
	return err
}

// turns returns those of the traits that fall to this process.
func (a *analysis) turns() (turns []*turn) {
	for i, name := range words.FileNames(a.study.Traits) {
		shard, mine := a.Shard.OfTrait(i, len(a.study.Traits))
		if !mine {
			continue
		}
		record := &results.TraitRecord{Name: a.study.Traits[i], Status: "done", Seconds: results.Phases{}}
		a.record.Traits = append(a.record.Traits, record)
		t := &trait{run: a, Trait: results.Trait{
			Family:   a.family,
			Features: a.study.Set.Features,
			Counts:   a.study.Counts,
			Record:   record,
			Prefix:   a.Out + "." + name,
		}}
		turns = append(turns, &turn{trait: t, column: i, shard: shard, prepared: make(chan struct{})})
	}
	return turns
}

// together returns how many of some traits are fitted at once. Much of a small fit is serial, so traits keep the threads busier
// than the parts of one can. Each may use the whole budget, so they overlap only if it would hold the largest of paths for each.
func (a *analysis) together(traits int) int {
	const leastEach = 4 // so that few threads wait for the last trait
	if a.method.resamples() || a.Study.Folds != "" || a.Study.HasKinship() || a.job.Memory.Streaming() {
		return 1
	}
	s := a.shape()
	s.packed = false
	return a.job.Memory.Together(min(a.job.Workers(), traits/leastEach), a.fixedBytes(s)+a.leastFitBytes(s)+s.pathBytes(s.samples))
}

// take goes from a trait's columns to its files.
func (t *turn) take(ctx context.Context) error {
	release := sync.OnceFunc(func() { close(t.prepared) })
	defer release()
	t.run.preparing = t.console
	columns, err := t.run.data.Trait(t.column)
	if err != nil {
		return err
	}
	t.Trait.Trait = columns
	if err = t.prepare(ctx); err == nil {
		release()
		err = t.fitAndPublish(ctx)
	}
	if err != nil {
		return fmt.Errorf("trait %s: %w", t.label(), t.explain(err))
	}
	return nil
}

func (t *turn) fitAndPublish(ctx context.Context) (err error) {
	a := t.run
	if t.fingerprint, err = t.findFingerprint(ctx); err != nil {
		return err
	}
	j := a.job
	j.Work = a.units.Scope(t.fingerprint, t.shard)
	if t.published = t.redeemReceipt(j.Work); t.published {
		return nil
	}
	defer t.settleUnits(ctx, j.Work)
	warned := len(t.console.Warnings())
	if err := t.setUp(ctx, j); err != nil {
		return err
	}
	output, err := a.method.analyse(ctx, t.trait)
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
		t.writeFailed = true
		return err
	}
	t.published = true
	summary := output.Summary(!a.NoReport)
	t.console.Summary(summary)
	if len(a.study.Traits) == 1 {
		return nil
	}
	return t.leaveReceipt(j.Work, t.console.Warnings()[warned:], summary)
}

// settleUnits frees the memory of the units of a trait that has no results: they are written if they are still needed, or else dropped.
func (t *turn) settleUnits(ctx context.Context, units *work.Scope) {
	switch {
	case t.published:
	case t.run.sharded() || t.writeFailed || ctx.Err() != nil:
		_ = t.run.units.Write() // What it cannot write is tried again, and reported, when the run ends.
	default:
		units.Forget()
	}
}

// report shows and records what became of a trait. It returns the trait's error if that ends the run.
func (a *analysis) report(ctx context.Context, t *turn) error {
	t.console.Release()
	t.Record.Warnings = t.console.TakeWarnings()
	if t.fingerprint != "" {
		a.fingerprints = append(a.fingerprints, t.fingerprint)
	}
	if t.published {
		a.published = append(a.published, t.fingerprint)
	}
	a.writeFailed = a.writeFailed || t.writeFailed
	if t.err == nil {
		return nil
	}
	a.failed++
	t.err = recordFailure(t.Record, t.Prefix, t.err)
	if len(a.study.Traits) == 1 || ctx.Err() != nil {
		return t.err
	}
	a.console.Error(t.err)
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
