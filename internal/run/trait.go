package run

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"widesel/family"
	"widesel/internal/engine/glm"
	"widesel/internal/engine/resample"
	"widesel/internal/engine/store"
	"widesel/internal/input/study"
	"widesel/internal/job/atomicfile"
	"widesel/internal/opaque"
	"widesel/internal/output/words"
	"widesel/matrix"
)

// trait is one trait in the course of a run.
type trait struct {
	*study.Trait
	run    *run
	view   *store.View
	record *traitRecord

	prefix string // of its files
	files  atomicfile.Batch
	err    error // the first failure to stage one
}

// sharedView is the latest trait's view, which serves the next too if that has the same samples.
type sharedView struct {
	rows []int32
	view *store.View
}

func (t *trait) label() string { return words.Printable(t.record.Name) }

func (t *trait) logf(format string, args ...any) {
	t.run.console.Log(t.label() + ": " + fmt.Sprintf(format, args...))
}

func (t *trait) warnf(format string, args ...any) {
	t.run.console.Warn("trait " + t.label() + ": " + fmt.Sprintf(format, args...))
}

func (t *trait) seed() uint64 { return resample.Seed(t.run.Seed, t.Name) }

func (t *trait) progress(task string) func(done, total int) {
	return func(done, total int) { t.run.console.Progress(t.label()+": "+task, done, total) }
}

// data returns the trait as the fitting packages take it.
func (t *trait) data() (*matrix.View, family.Trait) {
	return opaque.With(new(matrix.View), t.view), t.As(t.run.family)
}

// prepare filters and standardises the features over the trait's samples, and drops useless covariates.
func (t *trait) prepare(ctx context.Context) error {
	defer t.record.Seconds.time("prepare")()
	r, filter := t.run, t.filter()
	if r.latest.view == nil || !slices.Equal(r.latest.rows, t.Rows) {
		r.latest = sharedView{}
		spec := store.Spec{Rows: t.Rows, Features: r.study.Features, Factors: r.study.PenaltyFactors, Filter: filter, Digest: true}
		view, err := store.NewView(ctx, &r.study.Set.Matrix, spec, r.threads)
		if err != nil {
			return err
		}
		r.latest = sharedView{t.Rows, view}
	}
	t.view = r.latest.view
	t.dropCovariates()

	rec := t.record
	rec.Samples, rec.Features, rec.Covariates = len(t.Rows), len(t.view.Features), len(t.Covariates)+len(t.view.Forced)
	rec.Dropped = map[string]int{}
	for _, d := range t.view.Dropped {
		rec.Dropped[d.Reason.String()]++
	}
	var reasons []string
	for _, reason := range slices.Sorted(maps.Keys(rec.Dropped)) {
		reasons = append(reasons, fmt.Sprintf("%d (%s)", rec.Dropped[reason], reason))
	}
	if len(reasons) == 0 {
		reasons = []string{"none"}
	}
	t.logf("%s kept with a least minor allele count of %g; dropped %s", words.Count(rec.Features, "feature"),
		filter.MinCount, strings.Join(reasons, ", "))
	if rec.Features == 0 {
		return fmt.Errorf("no penalised feature is left among its %d samples; dropped %s. Check --mac, --maf, --geno and --penalty-factor",
			rec.Samples, strings.Join(reasons, ", "))
	}
	return nil
}

// filter returns the feature filter. Error rates rest on normal tails, which rare variants do not have,
// so by default they are dropped from data large enough to be a scan of variants.
func (t *trait) filter() store.Filter {
	const scanSize, leastCount = 1000, 20
	r := t.run
	f := store.Filter{MinCount: max(r.MAC, 0), MinFrequency: r.MAF, MinObserved: 1 - r.Geno, HasAlleles: r.study.Set.HasAlleles}
	if r.MAC < 0 && r.study.Counts.FeaturesAfterIgnore > scanSize {
		f.MinCount = min(leastCount, float64(len(t.Rows))/10)
	}
	return f
}

func (t *trait) dropCovariates() {
	_, data := t.data()
	all := glm.WithForced(t.view, data.Covariates)
	independent := glm.NewBasis(data.Family, len(t.Rows), all).Kept
	var kept []study.Covariate
	for k := range all {
		if _, ok := slices.BinarySearch(independent, k); !ok {
			t.warnf("covariate %s is dropped: among the trait's samples it is constant, or collinear with the covariates before it",
				t.covariateName(k))
		} else if k < len(t.Covariates) {
			kept = append(kept, t.Covariates[k])
		}
	}
	t.Covariates = kept
	if data.Family != family.Gaussian && len(independent) > 0 {
		// A failure here is reported by the fit itself.
		if null, err := glm.FitNull(glm.OutcomeOf(data), all); err == nil && null.Diverges {
			t.warnf("the covariates fit a few samples perfectly, so some coefficient has no finite estimate; look for a rare level")
		}
	}
}

// checkTotal checks --total-features.
func (t *trait) checkTotal(total int) error {
	if p := t.record.Features; total > 0 && total < p {
		return fmt.Errorf("--total-features is %d, but %d features are fitted: give the number that they were chosen from", total, p)
	}
	return nil
}

// covariateName names the k-th of the covariates, counting forced features after them.
func (t *trait) covariateName(k int) string {
	if k < len(t.Covariates) {
		return words.Printable(t.Covariates[k].Name)
	}
	return words.Printable(t.run.study.Set.Features.At(int(t.view.Forced[k-len(t.Covariates)])).ID)
}

// explain puts names in an error of the numerical packages, which know only numbers.
func (t *trait) explain(err error) error {
	if large, ok := errors.AsType[*store.RangeError](err); ok {
		return fmt.Errorf("feature %q has values too large to standardise: rescale it, or leave it out with --ignore",
			t.run.study.Set.Features.At(int(large.ID)).ID)
	}
	perfect, ok := errors.AsType[*glm.PerfectFitError](err)
	if !ok {
		return err
	}
	name, effect := t.covariateName(perfect.Covariate), "predicts the trait all but perfectly"
	if !perfect.Alone {
		name += ", together with those before it,"
	}
	if t.run.family == family.Binomial {
		effect = "separates the cases from the controls"
	}
	return fmt.Errorf("covariate %s %s, which leaves nothing for the features to explain: leave it out", name, effect)
}
