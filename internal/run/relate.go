package run

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"

	"widesel/internal/engine/design"
	"widesel/internal/engine/structure"
	"widesel/internal/input/dataset"
	"widesel/internal/job"
	"widesel/internal/job/atomicfile"
	"widesel/internal/output/results"
	"widesel/internal/output/words"
)

// Relatedness is the settings of relate.
type Relatedness struct {
	Components int
	// Cutoff is the value that a pair must pass. 0 means usualCutoff, or more if chance alone would pass that.
	Cutoff float64
}

const usualCutoff = 0.05

// relation is one run of relate. It has the analysis's saved units, but no study or method.
type relation struct {
	*analysis
	Relatedness
	samples dataset.Samples // those of the view
	view    *design.View
}

// Relate writes the principal components of DATA, and a sparse matrix of the relationships that they leave.
func Relate(ctx context.Context, opt Options, settings Relatedness) error {
	return withRun(ctx, opt, func(ctx context.Context, r *run) error {
		rel := &relation{analysis: &analysis{run: r}, Relatedness: settings}
		set, err := rel.read(ctx)
		if err != nil {
			return cmp.Or(context.Cause(ctx), err)
		}
		defer set.Close()
		closeUnits := rel.openUnits(ctx)
		defer closeUnits()
		return rel.conclude(ctx, rel.compute(ctx))
	})
}

// fingerprint hashes all that the units depend on, as a trait's does.
func (r *relation) fingerprint() string {
	sum := sha256.New()
	fmt.Fprintln(sum, "relate", r.Relatedness, r.view.Digest, r.view.Rows)
	return hex.EncodeToString(sum.Sum(nil)[:12])
}

// compute does the work, and unless this is a shard writes the results.
func (r *relation) compute(ctx context.Context) error {
	stop := r.record.Seconds.Time("fit")
	r.fingerprints = []string{r.fingerprint()}
	j := r.job
	j.Work = r.units.Scope(r.fingerprints[0], r.Shard)
	pruned, err := structure.Prune(ctx, j, r.view)
	if err != nil {
		return err
	}
	if len(pruned.IDs) == 0 {
		return errors.New("every variant is too rare, or too often missing, to show relatives: give DATA with common variants")
	}
	r.console.Log(fmt.Sprintf("Pruning for linkage leaves %s, as precise as %.0f independent ones", words.Count(len(pruned.IDs), "variant"), pruned.Effective))
	request := structure.Request{
		Variants:   pruned.IDs,
		Components: r.Components,
		Cutoff:     r.chooseCutoff(pruned),
		Progress:   func(done, total int) { r.console.Progress("pairs", done, total) },
	}
	found, err := structure.Relate(ctx, j, r.view, request)
	stop()
	if err != nil || r.sharded() {
		return err
	}
	err = r.publish(found, request)
	r.writeFailed = err != nil
	return err
}

// chooseCutoff warns if the variants are too few for the cutoff, and raises one that the user did not set.
func (r *relation) chooseCutoff(pruned structure.Pruned) float64 {
	cutoff, noise := cmp.Or(r.Cutoff, usualCutoff), structure.NoiseCutoff(r.view.Samples(), pruned)
	if noise <= cutoff {
		return cutoff
	}
	problem := fmt.Sprintf("with only %s after pruning, unrelated samples pass %g by chance", words.Count(len(pruned.IDs), "variant"), cutoff)
	if r.Cutoff > 0 {
		r.console.Warn(fmt.Sprintf("%s, and few would pass %.3f: give more variants, or leave out --cutoff", problem, noise))
		return cutoff
	}
	r.console.Warn(fmt.Sprintf("%s, so the cutoff is raised to %.3f, and more distant relatives are missed. "+
		"If there are many of those, --grm will state rates that are too low: give more variants, or set --cutoff, or fit with --mixed",
		problem, noise))
	return noise
}

// conclude removes the units once the results are written, and otherwise saves those that a later run can use.
func (r *relation) conclude(ctx context.Context, err error) error {
	if errors.Is(err, job.ErrPartial) {
		err = nil
	}
	r.noteUnits(true)
	if err == nil && !r.sharded() {
		err = r.writeLog()
		r.writeFailed = err != nil
	}
	if unsaved := r.keepUnits(ctx); unsaved != nil {
		return unsaved
	}
	switch {
	case err != nil:
		return cmp.Or(context.Cause(ctx), err)
	case r.sharded():
		r.announceShard()
	default:
		r.units.Remove(r.fingerprints)
	}
	return nil
}

// writeLog writes the log and run.json, but never over those of a fit.
func (r *relation) writeLog() error {
	r.record.Warnings = r.console.TakeWarnings()
	r.record.Traits = []*results.TraitRecord{} // An empty list is never null.
	if len(otherResults(r.Out, nil)) > 0 {
		r.Out += ".relate"
	}
	return r.finish()
}

// publish writes the results, which appear together or not at all.
func (r *relation) publish(found *structure.Relations, request structure.Request) error {
	defer r.record.Seconds.Time("write")()
	var batch atomicfile.Batch
	defer batch.Discard()
	var stale []string
	for _, file := range (relations{found, r.samples}).files() {
		path := r.Out + file.ending
		if file.ofComponents && r.Components == 0 {
			if exists(path) {
				stale = append(stale, path)
			}
		} else if err := batch.Add(path, file.write); err != nil {
			return err
		}
	}
	if err := batch.Publish(); err != nil {
		return err
	}
	if stale != nil {
		r.console.Warn(staleWarning(stale, len(stale)))
	}
	n := r.view.Samples()
	summary := fmt.Sprintf("Among %d samples, by %s: %s over %.3g, in %s.grm.sp and %[5]s.grm.id.\n",
		n, words.Count(len(request.Variants), "variant"), words.Count(len(found.Pairs)-n, "pair"), request.Cutoff, r.Out)
	if r.Components > 0 {
		summary += fmt.Sprintf("Taken out first: %s, in %s.eigenvec and %[2]s.eigenval.\n", words.Count(r.Components, "principal component"), r.Out)
	}
	r.console.Summary(summary)
	return nil
}
