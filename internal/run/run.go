// Package run carries one run from its input files to its result files.
package run

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"time"

	"widesel/family"
	"widesel/internal/engine/kernel"
	"widesel/internal/input/study"
	"widesel/internal/job/atomicfile"
	"widesel/internal/job/work"
	"widesel/internal/output/console"
	"widesel/internal/output/words"
)

// Options are the settings that every method shares.
type Options struct {
	Study study.Options
	// Family is one of Families.
	Family string
	// MAC is the least minor allele count; a negative value chooses the default. MAF is the least minor
	// allele frequency, and Geno the largest share of missing values.
	MAC, MAF, Geno float64
	Seed           uint64
	Out            string
	Quiet          bool
	NoReport       bool

	Resources Resources
	Shard     work.Shard
	// SaveEvery is how often finished work is written to disk.
	SaveEvery time.Duration
	// Recipe is the command and those of its settings that affect the results but not the data.
	Recipe []string

	// Command and Settings are recorded in the log and in run.json.
	Command        []string
	Settings       map[string]string
	Stdout, Stderr io.Writer
}

// Families are the names of the families, in the order of their values.
var Families = []string{"gaussian", "binomial", "poisson", "cox"}

// Method is a way to analyse a trait.
type Method interface {
	// analyse stages the trait's result files, and returns a summary for people.
	analyse(ctx context.Context, t *trait) (summary string, err error)
	// featureBytes is about how much memory it needs for each feature, apart from the values.
	featureBytes() int64
}

// run is the state that the traits of a run share.
type run struct {
	*Options
	family  family.Family
	threads int
	console *console.Console
	study   *study.Study
	record  record
	latest  sharedView

	units *work.Folder
	// fingerprints are those of the traits so far, and published of those whose results are written.
	fingerprints, published []string
	failed                  int
	writeFailed             bool
}

// Run analyses each trait. One that fails does not stop the others, and the error then says how many
// did. If none succeeds, no result is written. Finished work is saved by a shard, on cancellation,
// and when results cannot be written.
func Run(ctx context.Context, opt Options, method Method) error {
	return withRun(ctx, opt, func(ctx context.Context, r *run) error { return r.analyse(ctx, method) })
}

// withRun opens a run's console and claims its resources for as long as do takes.
func withRun(ctx context.Context, opt Options, do func(context.Context, *run) error) error {
	tier, err := kernel.Current()
	if err != nil {
		return err
	}
	r := newRun(&opt, tier)
	defer r.console.Close()
	ctx, release, err := opt.Resources.Claim(ctx)
	if err != nil {
		return err
	}
	defer release()
	return do(ctx, r)
}

func (r *run) analyse(ctx context.Context, method Method) error {
	if err := r.load(ctx, method); err != nil {
		return cmp.Or(context.Cause(ctx), err)
	}
	defer r.study.Set.Close()
	r.units = work.Open(r.Out+".work", r.SaveEvery, r.console.Warn)
	defer r.units.Close()
	// Saving must not wait for the computation to notice that it has been cancelled.
	defer context.AfterFunc(ctx, func() { _ = r.units.Flush() })()
	return r.conclude(ctx, r.runTraits(ctx, method))
}

// runTraits returns an error if the run cannot go on, or has one trait and that fails.
func (r *run) runTraits(ctx context.Context, method Method) error {
	for i, name := range words.FileNames(r.study.Traits) {
		shard, mine := r.Shard.OfTrait(i, len(r.study.Traits))
		if !mine {
			continue
		}
		if err := r.runTrait(ctx, i, r.Out+"."+name, shard, method); err != nil {
			if r.failed++; len(r.study.Traits) == 1 || ctx.Err() != nil {
				return err
			}
			r.console.Error(err)
		}
	}
	return nil
}

// conclude writes the log and removes the units that are no longer needed, or else saves them.
func (r *run) conclude(ctx context.Context, err error) error {
	r.noteUnits()
	switch traits := len(r.record.Traits); {
	case err != nil:
	case r.failed > 0 && r.failed == traits:
		err = fmt.Errorf("all %d traits failed", traits)
	case !r.sharded():
		err = r.finish()
		r.writeFailed = r.writeFailed || err != nil
	}
	if err == nil && !r.sharded() {
		r.units.Remove(r.published)
	}
	if r.sharded() || ctx.Err() != nil || r.writeFailed {
		if unsaved := r.units.Flush(); unsaved != nil {
			return fmt.Errorf("finished work could not be saved: %w", unsaved)
		}
	}
	switch {
	case err != nil:
		return cmp.Or(context.Cause(ctx), err)
	case r.failed > 0:
		return fmt.Errorf("%d of %d traits failed; the others are done", r.failed, len(r.record.Traits))
	case r.sharded():
		r.console.Summary(fmt.Sprintf("Shard %d of %d is saved in %s.work. Run the same command without --shard for the results.\n",
			r.Shard.Index+1, r.Shard.Count, r.Out))
	}
	return nil
}

func newRun(opt *Options, tier kernel.Tier) *run {
	r := &run{Options: opt, family: family.Family(slices.Index(Families, opt.Family)), threads: int(opt.Resources.Threads.Value),
		console: console.New(opt.Stdout, opt.Stderr, opt.Quiet)}
	r.record = record{Format: 1, Version: Version(), Command: opt.Command, Settings: opt.Settings,
		Started: time.Now(), Threads: r.threads, Memory: opt.Resources.Memory.Value, SIMD: tier.String(), Seconds: phases{}}
	r.console.Log(fmt.Sprintf("widesel %s, started %s, with %s kernels\nCommand: %s\n%s", r.record.Version,
		r.record.Started.Format(time.RFC3339), tier, ShellWords(opt.Command), opt.Resources))
	return r
}

func (r *run) studyOptions() study.Options {
	opt := r.Study
	opt.Read.Threads = r.threads
	opt.Outcome, opt.Log, opt.Warn = r.family, r.console.Log, r.console.Warn
	return opt
}

func (r *run) load(ctx context.Context, method Method) (err error) {
	defer r.record.Seconds.time("read")()
	if r.study, err = study.Load(ctx, r.studyOptions()); err != nil {
		return err
	}
	r.record.Counts, r.record.Warnings = r.study.Counts, r.console.TakeWarnings()
	if err = cmp.Or(r.planMemory(method), r.checkOutput()); err != nil {
		r.study.Set.Close()
	}
	return err
}

// checkOutput finds out before the work, rather than after it, whether results can be written.
func (r *run) checkOutput() error {
	if err := atomicfile.Protect(r.study.Inputs, r.Out+".log", r.Out+".run.json"); err != nil {
		return err
	}
	if r.Out == "" || os.IsPathSeparator(r.Out[len(r.Out)-1]) {
		return fmt.Errorf("--out %q is not the start of a file name: try --out %s", r.Out, filepath.Join(r.Out, "run"))
	}
	var trial atomicfile.Batch
	defer trial.Discard()
	return trial.Add(r.Out+".log", func(io.Writer) error { return nil })
}

func (r *run) runTrait(ctx context.Context, i int, prefix string, shard work.Shard, method Method) (err error) {
	t := &trait{run: r, prefix: prefix, record: &traitRecord{Name: r.study.Traits[i], Status: "done", Seconds: phases{}}}
	r.record.Traits = append(r.record.Traits, t.record)
	defer func() {
		t.files.Discard()
		if t.record.Warnings = r.console.TakeWarnings(); err != nil {
			if _, absent := os.Stat(prefix + ".dropped.tsv"); absent == nil {
				err = fmt.Errorf("%w (the files %s.* are from an earlier run)", err, prefix)
			}
			t.record.Status, t.record.Error, t.record.Files = "failed", err.Error(), nil
		}
	}()
	if t.Trait, err = r.study.Trait(i); err != nil {
		return err
	}
	var summary string
	if err = t.prepare(ctx); err == nil {
		r.fingerprints = append(r.fingerprints, t.fingerprint())
		summary, err = method.analyse(work.With(ctx, r.units, r.fingerprints[len(r.fingerprints)-1], shard), t)
	}
	if err == nil && !r.sharded() {
		if err = t.publish(); err == nil {
			r.published = append(r.published, r.fingerprints[len(r.fingerprints)-1])
			r.console.Summary(t.summarise(summary))
		}
		r.writeFailed = r.writeFailed || err != nil
	}
	if err != nil {
		return fmt.Errorf("trait %s: %w", t.label(), t.explain(err))
	}
	return nil
}
