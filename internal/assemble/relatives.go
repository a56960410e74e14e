package assemble

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"

	"widesel/internal/engine/kinship"
	"widesel/internal/engine/resample"
	"widesel/internal/engine/setup"
	"widesel/internal/engine/structure"
	"widesel/internal/input/study"
)

// addComponents makes covariates of the background's principal components. They are 0 for the samples that are held out.
func (t *Traits) addComponents(ctx context.Context, trait *study.Trait, background *Background) (err error) {
	count := t.relatives.Components
	if count == 0 {
		return nil
	}
	view := background.View
	if most := min(view.Samples()-3, len(view.Features)); count > most {
		return fmt.Errorf("--pcs is %d, but %d samples and %d features allow at most %d", count, view.Samples(), len(view.Features), max(most, 0))
	}
	if t.latest.components == nil {
		t.latest.components, _, err = structure.Components(ctx, t.job, view, count)
		if err != nil {
			return err
		}
	}
	for k, vector := range t.latest.components {
		values := make([]float64, len(trait.Rows))
		for i := range values {
			if trait.Held == nil || !trait.Held[i] {
				values[i], vector = vector[0], vector[1:]
			}
		}
		name := fmt.Sprintf("(PC%d)", k+1)
		trait.Covariates = append(trait.Covariates, study.Covariate{Name: name, Column: name, Values: values, IsComponent: true})
	}
	return nil
}

// kinship returns the relationship matrix of a trait's samples, or nil if none was asked for.
func (t *Traits) kinship(ctx context.Context, trait *study.Trait, background *Background) (_ *kinship.Matrix, err error) {
	k := t.latest.kinship
	switch {
	case !t.relatives.HasKinship():
		return nil, nil
	case k != nil:
	case t.relatives.Group != "":
		k = kinship.OfGroups(trait.Groups)
	case t.relatives.Mixed:
		k, err = kinship.OfFeatures(ctx, t.job, background.View)
	default:
		k, err = t.kinshipOfFile(ctx, trait, background)
	}
	if err != nil {
		return nil, t.explain(err, trait)
	}
	t.latest.kinship = k
	return k, nil
}

// kinshipOfFile returns the matrix of --grm, and warns of all that it took to use it.
func (t *Traits) kinshipOfFile(ctx context.Context, trait *study.Trait, background *Background) (k *kinship.Matrix, err error) {
	view := t.latest.view
	if background != nil {
		view = background.View
	}
	var done kinship.Mending
	if t.hasSparseFile() {
		k, done, err = kinship.OfThresholded(ctx, t.job, view, t.entries(trait.Rows))
	} else {
		k, err = kinship.OfEntries(ctx, t.job, len(trait.Rows), t.entries(trait.Rows))
	}
	if err != nil || t.warn == nil {
		return k, err
	}
	const far = "%s (--grm) is far from positive semi-definite, as happens when many relatives lie under its cutoff. "
	if done.Parted > 0 {
		t.warn(fmt.Sprintf("%s (--grm) links over %d samples in one family, so it is divided: %d pairs, related by up to %.2g, are taken to be unrelated. "+
			"If those are many or close, the error rates are too low: --keep fewer of the relatives", t.relatives.GRM, kinship.MaxFamily, done.Parted, done.Closest))
	}
	if done.Rebuilt > 0 {
		t.warn(fmt.Sprintf(far+"The relationships of %d samples are measured again from the features, as --mixed does", t.relatives.GRM, done.Rebuilt))
	}
	if done.Ridge > 0 {
		t.warn(fmt.Sprintf(far+"The features do not show the same relatives, so up to %g is added to its diagonal, and p-values and error rates "+
			"may be several times too low: give DATA with variants from the whole genome, or --pcs with such a --background", t.relatives.GRM, done.Ridge))
	} else if k.Repair > 0 {
		t.warn(fmt.Sprintf("%s (--grm) is not quite positive semi-definite, so up to %g is added to the diagonal of the families at fault", t.relatives.GRM, k.Repair))
	}
	return k, nil
}

// hasSparseFile reports a --grm that lists only some pairs, as relate's does.
func (t *Traits) hasSparseFile() bool {
	return t.Study.Relationships != nil && t.Study.Relationships.Lower == nil
}

// warnOfPartedFamilies is for folds and held-out samples that the user chose.
func (t *Traits) warnOfPartedFamilies(trait *study.Trait) {
	if trait.Groups == nil || t.warn == nil {
		return
	}
	families := setup.Units(trait.As(t.family))
	warn := func(count int, flag, remedy string) {
		if count > 0 {
			t.warn(fmt.Sprintf("%s: %s separates the members of %d families or groups, so predictions will seem better than they would be for "+
				"new ones; keep relatives together, or give %s", trait.Name, flag, count, remedy))
		}
	}
	if trait.Held != nil {
		warn(resample.Parted(families, trait.Held), "--holdout", "--holdout a share")
	}
	if trait.Folds != nil {
		warn(resample.Parted(families, trait.Folds), "--cv-folds", "--cv")
	}
}

// entries gives those of --grm among some rows of DATA.
func (t *Traits) entries(rows []int32) iter.Seq[kinship.Entry] {
	file := t.Study.Relationships
	places := make([]int, len(file.Rows)) // among the rows, or −1
	for i, row := range file.Rows {
		at, found := slices.BinarySearch(rows, row)
		if places[i] = -1; found {
			places[i] = at
		}
	}
	return func(yield func(kinship.Entry) bool) {
		give := func(i, j int, value float64) bool {
			return places[i] < 0 || places[j] < 0 || yield(kinship.Entry{I: places[i], J: places[j], Value: value})
		}
		for _, e := range file.Entries {
			if !give(int(e.I), int(e.J), e.Value) {
				return
			}
		}
		for i := 0; i < len(places) && file.Lower != nil; i++ {
			for j, value := range file.Lower[i*(i+1)/2:][:i+1] {
				if !give(i, j, float64(value)) {
					return
				}
			}
		}
	}
}

// explain adds the file and the remedy to an error about a relationship matrix.
func (t *Traits) explain(err error, trait *study.Trait) error {
	const sparse = "run widesel relate DATA --pcs 10 --out PREFIX, and give --grm PREFIX.grm.sp --pcs 10"
	if bad, ok := errors.AsType[*kinship.IndefiniteError](err); ok {
		return fmt.Errorf("%s (--grm): %w; the first of them is %q. Check its scale, on which siblings have 0.5, or %s",
			t.relatives.GRM, err, t.Study.Set.Samples.Label(int(trait.Rows[bad.Sample])), sparse)
	}
	switch {
	case errors.Is(err, kinship.ErrTooLarge) && t.relatives.Mixed:
		return fmt.Errorf("--mixed takes at most %d samples, and there are %d: %s", kinship.MaxFamily, len(trait.Rows), sparse)
	case errors.Is(err, kinship.ErrTooLarge):
		return fmt.Errorf("%s (--grm) links over %d samples in one family: %s", t.relatives.GRM, kinship.MaxFamily, sparse)
	case errors.As(err, new(*kinship.MemoryError)) && t.hasSparseFile():
		return fmt.Errorf("%s (--grm) has a large family, and %w: raise --memory, or --keep fewer of the relatives", t.relatives.GRM, err)
	case errors.As(err, new(*kinship.MemoryError)):
		return fmt.Errorf("%w: raise --memory, or %s", err, sparse)
	}
	return err
}
