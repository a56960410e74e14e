package run

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"widesel/family"
	"widesel/ingest"
	"widesel/internal/assemble"
	"widesel/internal/engine/resample"
	"widesel/internal/engine/setup"
	"widesel/internal/input/study"
	"widesel/internal/job"
	"widesel/internal/opaque"
	"widesel/internal/output/console"
	"widesel/internal/output/results"
	"widesel/internal/output/words"
	"widesel/loci"
	"widesel/matrix"
)

// trait is one trait in the course of a run.
type trait struct {
	results.Trait
	run     *analysis
	console *console.Console
	inputs  *assemble.Design
	// design is what a method is given, and fitted what it made of that. They differ for a mixed model.
	design  *ingest.Design
	fitted  *setup.Trait
	linkage *loci.Map
}

func (t *trait) label() string { return words.Printable(t.Record.Name) }

func (t *trait) logf(format string, args ...any) {
	t.console.Log(t.label() + ": " + words.Sprintf(format, args...))
}

func (t *trait) warnf(format string, args ...any) {
	t.console.Warn("trait " + t.label() + ": " + words.Sprintf(format, args...))
}

func (t *trait) progress(task string) func(done, total int) {
	return func(done, total int) { t.console.Progress(t.label()+": "+task, done, total) }
}

// prepare filters and standardises the features over the trait's samples, and drops useless covariates.
func (t *trait) prepare(ctx context.Context) (err error) {
	defer t.Record.Seconds.Time("prepare")()
	limits := assemble.Limits{Count: t.minAlleleCount(t.Counts.FeaturesAfterIgnore), Frequency: t.run.MAF, Observed: 1 - t.run.Geno}
	if limits.CountIsDefault = t.run.MAC < 0; limits.CountIsDefault && limits.Count > 0 && !t.run.data.HasGenotypes() {
		limits.Count = 0
	}
	if b := t.run.study.Background; b != nil {
		limits.BackgroundCount = t.minAlleleCount(b.Columns)
	}
	if t.inputs, err = t.run.data.Design(ctx, t.Trait.Trait, limits); err != nil {
		return err
	}
	t.View, t.Trait.Trait = t.inputs.X.View, t.inputs.Trait // without any samples that are held out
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
	t.logf("%s kept with a least minor allele count of %g; dropped %s", words.Count(rec.Features, "feature"), limits.Count, dropped)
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

// minAlleleCount returns --mac or its default for files with so many features. Very rare variants add to the noise and can
// seldom be found, so by default they are dropped from data large enough to be a scan of variants.
func (t *trait) minAlleleCount(features int) float64 {
	const scanSize, leastCount = 1000, 20
	if t.run.MAC < 0 && features > scanSize {
		return min(leastCount, float64(len(t.Rows))/10)
	}
	return max(t.run.MAC, 0)
}

// dropCovariates takes those that add nothing out of the design, and so out of the tables and the model.
func (t *trait) dropCovariates(ctx context.Context) error {
	basis, err := setup.CovariateBasis(ctx, t.View, t.As(t.Family))
	if err != nil {
		return err
	}
	among := "among the trait's samples"
	if t.As(t.Family).Strata != nil {
		among = "within each stratum"
	}
	var kept []study.Covariate
	for k := range len(t.Covariates) + len(t.View.Forced) {
		switch {
		case !slices.Contains(basis.Kept, k):
			t.warnf("covariate %s is dropped: %s it is constant, or collinear with the covariates before it", t.CovariateName(k), among)
		case k < len(t.Covariates):
			kept = append(kept, t.Covariates[k])
		}
	}
	t.Covariates = kept // The design takes its names from the same study.Trait.
	if held := t.inputs.Held; held != nil {
		held.Covariates = resample.Pick(held.Covariates, basis.Kept[:len(kept)])
	}
	return nil
}

// setUp fits the null model once for all that follows, and gives the design the job and any relatives.
func (t *trait) setUp(ctx context.Context, j job.Job) error {
	defer t.Record.Seconds.Time("fit")()
	given, err := setup.New(ctx, setup.Source{View: t.View, Job: j}, t.As(t.Family), setup.Options{Threads: t.Threads})
	if err != nil {
		return err
	}
	if given.Diverges {
		t.warnf("the covariates fit a few samples perfectly, so some coefficient has no finite estimate; look for a rare level")
	}
	t.fitted = given
	x := given.Source()
	x.Relatives = setup.Relatives{K: t.inputs.X.Relatives.K, Fixed: t.run.Heritability.Fixed, H: t.run.Heritability.Value}
	t.design = opaque.With(&ingest.Design{X: opaque.With(new(matrix.View), x), Trait: given.Data}, t.inputs)
	t.mapFeatures()
	return t.warnOfRelatives(ctx, given)
}

// fittedDesign returns the view and the trait that the method fitted, for what follows from its selection.
func (t *trait) fittedDesign() (*matrix.View, family.Trait) {
	return opaque.With(new(matrix.View), t.fitted.Source()), t.fitted.Data
}

// checkTotal checks --total-features.
func (t *trait) checkTotal(total int) error {
	t.warnOfScreening(total)
	if p := t.Record.Features; total > 0 && total < p {
		return fmt.Errorf("--total-features is %d, but %d features are fitted: give the number that they were chosen from", total, p)
	}
	return nil
}
