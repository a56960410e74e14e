package assemble

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"widesel/internal/engine/design"
	"widesel/internal/engine/resample"
	"widesel/internal/engine/setup"
	"widesel/internal/engine/store"
	"widesel/internal/input/dataset"
	"widesel/internal/input/ploidy"
	"widesel/internal/input/study"
)

// Background is the features that stand for the whole genome, over the samples of a design and in their order.
type Background struct {
	View     *design.View
	Features dataset.Features
	// IsTested reports that they are the design's own features.
	IsTested bool
}

// locateBackground finds the background's variants on X, Y and MT. None of them is tested, so nothing is warned of.
func (t *Traits) locateBackground(ctx context.Context, autosomes int) (err error) {
	switch b := t.Study.Background; {
	case b == nil:
	case t.areTested(b.Features):
		t.backgroundCohort = t.cohort
	default:
		t.backgroundCohort, err = ploidy.NewCohort(ctx, t.job, b.Set, b.Features, autosomes, nil)
	}
	return err
}

// areTested reports whether some features of the background are just the study's.
func (t *Traits) areTested(ids []int32) bool {
	return t.Study.Background.IsData() && slices.Equal(ids, t.Study.Features)
}

// background returns that of a trait whose view is the latest, or nil if nothing uses one. The trait has no held-out samples.
func (t *Traits) background(ctx context.Context, trait *study.Trait, least Limits) (*Background, error) {
	b := t.Study.Background
	if b == nil {
		return nil, nil
	}
	if t.areTested(b.Features) {
		return &Background{t.latest.view, b.Set.Features, true}, nil
	}
	whole, err := t.wholeBackground(ctx, least)
	if err != nil {
		return nil, err
	}
	narrows := b.Listed != nil
	if narrows {
		hits, err := t.listsHits(ctx, trait, whole)
		if err != nil {
			return nil, err
		}
		if narrows = !hits; hits {
			t.logf("%s: --extract does not narrow the background: it seems to list features for their association with this trait", trait.Name)
		}
	}
	if narrows != t.latest.narrowed {
		t.latest.narrowed, t.latest.components, t.latest.kinship = narrows, nil, nil
	}
	found, which := &Background{View: whole, Features: b.Set.Features}, "all of "+b.Name
	if narrows {
		found.View, which = whole.Only(slices.DeleteFunc(slices.Clone(whole.Features), t.isUnlisted)), "what --extract leaves of "+b.Name
		if found.IsTested = t.areTested(b.Listed); found.IsTested {
			found.View = t.latest.view
		}
	}
	t.logf("%s: the background for %s is %s: %d features pass the filters, with a least minor allele count of %g",
		trait.Name, t.relatives.BackgroundFlags(), which, len(found.View.Features), least.BackgroundCount)
	return found, nil
}

// wholeBackground filters and standardises all the background's features over the samples of the latest view.
func (t *Traits) wholeBackground(ctx context.Context, least Limits) (*design.View, error) {
	if t.latest.background != nil {
		return t.latest.background, nil
	}
	b := t.Study.Background
	of := candidates{set: b.Set, cohort: t.backgroundCohort, features: b.Features, factors: t.Study.PenaltyFactors}
	rows := t.latest.rows
	if !b.IsData() {
		rows, of.factors = resample.Pick(b.Rows, rows), nil
	}
	least.Count = least.BackgroundCount
	view, err := t.newView(ctx, of, rows, t.latest.view.Weights, least)
	if large, ok := errors.AsType[*store.RangeError](err); ok {
		return nil, fmt.Errorf("%s: feature %q has values too large to standardise: rescale it, or leave it out with --ignore",
			b.Name, b.Set.Features.At(int(large.ID)).ID)
	}
	if err != nil {
		return nil, err
	}
	if len(view.Features) == 0 {
		return nil, fmt.Errorf("no feature of %s is left for %s among the %d samples. Check --mac, --maf and --geno",
			b.Name, t.relatives.BackgroundFlags(), len(rows))
	}
	t.latest.background = view
	return view, nil
}

func (t *Traits) isUnlisted(id int32) bool {
	_, listed := slices.BinarySearch(t.Study.Background.Listed, id)
	return !listed
}

// listsHits reports whether --extract seems to have chosen features for their association with a trait. The first component of
// such features is nearly the trait itself. Of a list that owes nothing to the trait, half have a score |xᵀs| above the
// median of the whole background.
func (t *Traits) listsHits(ctx context.Context, trait *study.Trait, whole *design.View) (bool, error) {
	const mostAbove = 2.0 / 3
	null, err := setup.New(ctx, setup.Source{View: whole, Job: t.job}, trait.As(t.family), setup.Options{Threads: t.job.Threads})
	if err != nil {
		return false, err
	}
	scores, err := whole.Products(ctx, t.job.Threads, null.Fit.Score)
	if err != nil {
		return false, err
	}
	for k, score := range scores {
		scores[k] = math.Abs(score)
	}
	median := slices.Sorted(slices.Values(scores))[len(scores)/2]
	var listed, above float64
	for k, id := range whole.Features {
		if t.isUnlisted(id) {
			continue
		}
		if listed++; scores[k] > median {
			above++
		}
	}
	return above > mostAbove*listed, nil
}
