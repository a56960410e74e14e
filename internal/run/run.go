package run

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"time"

	"widesel/family"
	"widesel/internal/engine/glm"
	"widesel/internal/engine/kernel"
	"widesel/internal/input/study"
	"widesel/internal/job"
	"widesel/internal/job/atomicfile"
	"widesel/internal/job/memory"
	"widesel/internal/job/work"
	"widesel/internal/output/console"
	"widesel/internal/output/results"
	"widesel/internal/output/words"
)

// Options are the settings that every method shares.
type Options struct {
	Study study.Options
	// Family is one of Families.
	Family string
	// Tails is one of Tails.
	Tails string
	// MAC is the least minor allele count; a negative value chooses the default. MAF is the least minor
	// allele frequency, and Geno the largest share of missing values.
	MAC, MAF, Geno float64
	Heritability   Heritability
	Loci           Loci
	Seed           uint64
	Out            string
	Quiet          bool
	NoReport       bool

	Resources Resources
	Shard     work.Shard
	// SaveEvery is how often finished work is written to disk.
	SaveEvery time.Duration
	// Recipe is the command and those of its settings that affect the results but not the data.
	// FormerRecipe is the same as releases wrote it, so that their saved work is still found.
	Recipe, FormerRecipe []string

	// Command and Settings are recorded in the log and in run.json.
	Command  []string
	Settings map[string]string
	// Warnings are about the command line itself.
	Warnings       []string
	Stdout, Stderr io.Writer
}

// Families are the names of the families, in the order of their values.
var Families = glm.FamilyNames()

// Tails are the names of the tails, in the order of their values.
var Tails = []string{family.AutoTails.String(), family.SaddlepointTails.String(), family.NormalTails.String()}

// run is a command that keeps a log and a run.json.
type run struct {
	*Options
	family  family.Family
	tails   family.Tails
	job     job.Job
	console *console.Console
	// preparing is the console that hears of the inputs: that of the trait being prepared, if there is one.
	preparing *console.Console
	record    results.Record
	// logPath is set once the log is known to be writable, and none of the inputs.
	logPath string
}

// withRun opens a run's console and claims its resources for as long as do takes.
func withRun(ctx context.Context, opt Options, do func(context.Context, *run) error) (err error) {
	tier, err := kernel.Current()
	if err != nil {
		return err
	}
	r := newRun(&opt, tier)
	defer r.console.Close()
	ctx, j, release, err := opt.Resources.claim(ctx, slices.Concat(opt.Study.Data, opt.Study.Background))
	if err != nil {
		return err
	}
	defer release()
	r.job = j
	defer func() {
		if cause := recover(); cause != nil {
			err = crashed(cause, r.logPath, r.console.Text())
		}
	}()
	return do(ctx, r)
}

func newRun(opt *Options, tier kernel.Tier) *run {
	r := &run{
		Options: opt,
		family:  family.Family(slices.Index(Families, opt.Family)),
		tails:   family.Tails(slices.Index(Tails, opt.Tails)),
		console: console.New(opt.Stdout, opt.Stderr, opt.Quiet),
	}
	r.preparing = r.console
	r.record = results.Record{
		Format:   results.RecordFormat,
		Version:  Version(),
		Command:  opt.Command,
		Settings: opt.Settings,
		Started:  time.Now(),
		Threads:  int(opt.Resources.Threads.Value),
		Memory:   opt.Resources.Memory.Value,
		SIMD:     tier.String(),
		Seconds:  results.Phases{},
	}
	r.console.Log(fmt.Sprintf("widesel %s, started %s, with %s kernels\nCommand: %s\n%s", r.record.Version,
		r.record.Started.Format(time.RFC3339), tier, words.Shell(opt.Command...), opt.Resources))
	for _, warning := range slices.Concat(opt.Warnings, opt.Resources.warnings) {
		r.console.Warn(warning)
	}
	return r
}

// request returns the input flags with the run's job and console.
func (r *run) request() study.Options {
	opt := r.Study
	opt.Read.Job = r.job
	opt.Outcome = r.family
	opt.NormalTails = r.tails == family.NormalTails
	opt.Log = func(message string) { r.preparing.Log(message) }
	opt.Warn = func(message string) { r.preparing.Warn(message) }
	return opt
}

// checkOutput finds out before the work, rather than after it, whether results can be written.
func (r *run) checkOutput(inputs []string) error {
	if err := atomicfile.Protect(inputs, r.Out+".log", r.Out+".run.json"); err != nil {
		return err
	}
	if r.Out == "" || os.IsPathSeparator(r.Out[len(r.Out)-1]) {
		return fmt.Errorf("--out %q is not the start of a file name: try --out %s", r.Out, filepath.Join(r.Out, "run"))
	}
	var trial atomicfile.Batch
	defer trial.Discard()
	if err := trial.Add(r.Out+".log", func(io.Writer) error { return nil }); err != nil {
		return err
	}
	r.logPath = r.Out + ".log"
	return nil
}

// finish writes the log and run.json.
func (r *run) finish() error {
	rec := &r.record
	if rec.Prediction == nil { // A fit's files are not outdated by predictions.
		r.warnOfOtherResults()
	}
	for _, t := range rec.Traits {
		for phase, seconds := range t.Seconds {
			rec.Seconds[phase] += seconds
		}
	}
	rec.Seconds["total"] = time.Since(rec.Started).Seconds()
	rec.PeakMemory = memory.Peak()
	r.console.Log(fmt.Sprintf("Finished in %.2f s (read %.2f, prepare %.2f, fit %.2f, write %.2f); peak memory %d MiB",
		rec.Seconds["total"], rec.Seconds["read"], rec.Seconds["prepare"], rec.Seconds["fit"], rec.Seconds["write"], rec.PeakMemory>>20))
	var files atomicfile.Batch
	defer files.Discard()
	err := files.Add(r.Out+".log", func(w io.Writer) error {
		_, err := w.Write(r.console.Text())
		return err
	})
	if err != nil {
		return err
	}
	if err := files.Add(r.Out+".run.json", rec.Write); err != nil {
		return err
	}
	return files.Publish()
}

// release is that of this source. scripts/release may stamp in another.
var release = "0.2.0"

// Version returns the release, followed by the commit if the build recorded one.
func Version() string {
	version := release
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, s := range info.Settings {
			if s.Key == "vcs.revision" {
				version += "+" + s.Value[:min(len(s.Value), 12)]
			}
		}
	}
	return version
}
