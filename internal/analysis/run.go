// Package analysis carries one run from its input files to its result files.
package analysis

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"time"

	"widesel/family"
	"widesel/internal/atomicfile"
	"widesel/internal/kernel"
	"widesel/internal/parallel"
	"widesel/internal/report"
	"widesel/internal/study"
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

	// Command and Settings are recorded in the log and in run.json.
	Command        []string
	Settings       map[string]string
	Stdout, Stderr io.Writer
}

// Families are the names of the families, in the order of their values.
var Families = []string{"gaussian", "binomial", "poisson", "cox"}

var outcomeKinds = map[family.Family]study.OutcomeKind{
	family.Gaussian: study.Quantitative, family.Binomial: study.Binary, family.Poisson: study.Count, family.Cox: study.Survival,
}

// Method is a way to analyse a trait.
type Method interface {
	// analyse stages the trait's result files, and returns a summary for people.
	analyse(ctx context.Context, t *trait) (summary string, err error)
}

// run is the state that the traits of a run share.
type run struct {
	*Options
	family  family.Family
	threads int
	console *report.Console
	study   *study.Study
	record  record
	latest  sharedView
}

// Run analyses each trait. One that fails does not stop the others, and the error then says how many
// did. If none succeeds, no file is written.
func Run(ctx context.Context, opt Options, method Method) error {
	tier, err := kernel.Current()
	if err != nil {
		return err
	}
	r := newRun(&opt, tier)
	defer r.console.Close()
	if err := r.load(ctx); err != nil {
		return err
	}
	defer r.study.Set.Close()

	failed, traits := 0, len(r.study.Traits)
	for i, name := range report.FileNames(r.study.Traits) {
		err := r.runTrait(ctx, i, opt.Out+"."+name, method)
		switch {
		case err == nil:
		case traits == 1 || ctx.Err() != nil:
			return err
		default:
			r.console.Error(err)
			failed++
		}
	}
	if failed == traits {
		return fmt.Errorf("all %d traits failed", traits)
	}
	if err := r.finish(); err != nil {
		return err
	}
	if failed > 0 {
		return fmt.Errorf("%d of %d traits failed; the results of the others are written", failed, traits)
	}
	return nil
}

func newRun(opt *Options, tier kernel.Tier) *run {
	r := &run{Options: opt, family: family.Family(slices.Index(Families, opt.Family)), threads: parallel.Threads(opt.Study.Read.Threads),
		console: report.NewConsole(opt.Stdout, opt.Stderr, opt.Quiet)}
	r.record = record{Format: 1, Version: Version(), Command: opt.Command, Settings: opt.Settings,
		Started: time.Now(), Threads: r.threads, SIMD: tier.String(), Seconds: phases{}}
	r.console.Log(fmt.Sprintf("widesel %s, started %s, on %s with %s kernels\nCommand: %s", r.record.Version,
		r.record.Started.Format(time.RFC3339), report.Count(r.threads, "thread"), tier, ShellWords(opt.Command)))
	return r
}

func (r *run) load(ctx context.Context) (err error) {
	defer r.record.Seconds.time("read")()
	opt := r.Study
	opt.Outcome, opt.Log, opt.Warn = outcomeKinds[r.family], r.console.Log, r.console.Warn
	if r.study, err = study.Load(ctx, opt); err != nil {
		return err
	}
	r.record.Counts, r.record.Warnings = r.study.Counts, r.console.TakeWarnings()
	if err = r.checkOutput(); err != nil {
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

func (r *run) runTrait(ctx context.Context, i int, prefix string, method Method) (err error) {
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
		summary, err = method.analyse(ctx, t)
	}
	if err == nil {
		err = t.publish()
	}
	if err != nil {
		return fmt.Errorf("trait %s: %w", t.label(), t.explain(err))
	}
	r.console.Summary(t.summarise(summary))
	return nil
}
