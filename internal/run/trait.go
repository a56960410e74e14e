package run

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"widesel/ingest"
	"widesel/internal/engine/resample"
	"widesel/internal/input/study"
	"widesel/internal/job"
	"widesel/internal/opaque"
	"widesel/internal/output/console"
	"widesel/internal/output/results"
	"widesel/internal/output/words"
	"widesel/loci"
)

// trait is one trait in the course of a run.
type trait struct {
	results.Trait
	run     *analysis
	console *console.Console
	// design is the trait as it was given, and fitted what the method fits. They differ for a mixed model.
	design, fitted *ingest.Design
	linkage        *loci.Map
	// job is the run's, with the trait's own saved work.
	job job.Job
}

func (t *trait) label() string { return words.Printable(t.Record.Name) }

func (t *trait) logf(format string, args ...any) {
	t.console.Log(t.label() + ": " + fmt.Sprintf(format, args...))
}

func (t *trait) warnf(format string, args ...any) {
	t.console.Warn("trait " + t.label() + ": " + fmt.Sprintf(format, args...))
}

func (t *trait) progress(task string) func(done, total int) {
	return func(done, total int) { t.console.Progress(t.label()+": "+task, done, total) }
}

// prepare filters and standardises the features over the trait's samples, and drops useless covariates.
func (t *trait) prepare(ctx context.Context) error {
	defer t.Record.Seconds.Time("prepare")()
	limits := ingest.TraitSettings{MinAlleleCount: t.minAlleleCount(), MinAlleleFrequency: t.run.MAF, MinObserved: 1 - t.run.Geno}
	design, err := opaque.Get(t.run.data).Traits.Design(ctx, t.Trait.Trait, limits)
	if err != nil {
		return err
	}
	t.design = design
	t.View = opaque.Get(design.X)
	t.Trait.Trait = opaque.Get(design).Trait // without any samples that are held out
	if err := t.dropCovariates(ctx); err != nil {
		return err
	}

	rec := t.Record
	rec.Samples = len(t.Rows)
	rec.Features = len(t.View.Features)
	rec.Covariates = len(t.Covariates) + len(t.View.Forced)
	rec.Dropped = map[string]int{}
	for _, d := range t.View.Dropped {
		rec.Dropped[d.Reason.String()]++
	}
	dropped := listReasons(rec.Dropped)
	t.logf("%s kept with a least minor allele count of %g; dropped %s", words.Count(rec.Features, "feature"), limits.MinAlleleCount, dropped)
	if rec.Features == 0 {
		return fmt.Errorf("no penalised feature is left among its %d samples; dropped %s. Check --mac, --maf, --geno and --penalty-factor",
			rec.Samples, dropped)
	}
	return nil
}

func listReasons(dropped map[string]int) string {
	if len(dropped) == 0 {
		return "none"
	}
	var reasons []string
	for _, reason := range slices.Sorted(maps.Keys(dropped)) {
		reasons = append(reasons, fmt.Sprintf("%d (%s)", dropped[reason], reason))
	}
	return strings.Join(reasons, ", ")
}

// minAlleleCount returns --mac or its default. Very rare variants add to the noise and can seldom be found,
// so by default they are dropped from data large enough to be a scan of variants.
func (t *trait) minAlleleCount() float64 {
	const scanSize, leastCount = 1000, 20
	if t.run.MAC < 0 && t.Counts.FeaturesAfterIgnore > scanSize {
		return min(leastCount, float64(len(t.Rows))/10)
	}
	return max(t.run.MAC, 0)
}

// dropCovariates takes those that add nothing out of the design, and so out of the tables and the model.
func (t *trait) dropCovariates(ctx context.Context) error {
	independent, diverges, err := examineCovariates(ctx, t.design)
	if err != nil {
		return err
	}
	var kept []study.Covariate
	for k := range len(t.Covariates) + len(t.View.Forced) {
		switch {
		case !slices.Contains(independent, k):
			t.warnf("covariate %s is dropped: among the trait's samples it is constant, or collinear with the covariates before it",
				t.CovariateName(k))
		case k < len(t.Covariates):
			kept = append(kept, t.Covariates[k])
		}
	}
	t.Covariates = kept // The design takes its names from the same study.Trait.
	t.design.Trait = t.As(t.Family)
	if held := t.design.HeldOut; held != nil {
		held.Trait.Covariates = resample.Pick(held.Trait.Covariates, independent[:len(kept)])
	}
	if diverges {
		t.warnf("the covariates fit a few samples perfectly, so some coefficient has no finite estimate; look for a rare level")
	}
	return nil
}

// checkTotal checks --total-features.
func (t *trait) checkTotal(total int) error {
	t.warnOfScreening(total)
	if p := t.Record.Features; total > 0 && total < p {
		return fmt.Errorf("--total-features is %d, but %d features are fitted: give the number that they were chosen from", total, p)
	}
	return nil
}
