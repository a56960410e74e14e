package results

import (
	"slices"

	"widesel/family"
	"widesel/internal/engine/design"
	"widesel/internal/input/dataset"
	"widesel/internal/input/study"
	"widesel/internal/output/words"
)

// Trait is what was analysed, whatever the method.
type Trait struct {
	*study.Trait
	Family family.Family
	View   *design.View
	// Features describe the columns of the matrix.
	Features dataset.Features
	// Counts are those of the run's inputs.
	Counts study.Counts
	// Record is the trait's part of run.json. Its counts are filled in, and a method adds its own part.
	Record *TraitRecord
	// Loci is the selection, grouped.
	Loci Loci
	// Advice is sentences that say what else the user might do.
	Advice []string
	// Prefix starts the name of each of its files.
	Prefix string
	// Threads is the most to use for a long table.
	Threads int
}

func (t *Trait) feature(id int32) dataset.Feature { return t.Features.At(int(id)) }

// CovariateName names the k-th of the covariates, counting forced features after them.
func (t *Trait) CovariateName(k int) string {
	if k < len(t.Covariates) {
		return words.Printable(t.Covariates[k].Name)
	}
	return words.Printable(t.feature(t.View.Forced[k-len(t.Covariates)]).ID)
}

// names holds the names, told apart where IDs repeat, of the features that a trait's tables show.
type names struct {
	ids   []int32
	names []string
}

// nameFeatures names the given features, their proxies, and those that were dropped, forced or put in a credible set. It reorders ids.
func (t *Trait) nameFeatures(ids []int32) names {
	slices.Sort(ids)
	ids = slices.Compact(ids)
	for _, id := range ids {
		ids = append(ids, t.View.Twins[id]...)
	}
	for _, d := range t.View.Dropped {
		ids = append(ids, d.ID)
	}
	ids = slices.Concat(ids, t.View.Forced, t.Loci.candidates())
	slices.Sort(ids)
	ids = slices.Compact(ids)
	return names{ids, dataset.UniqueIDs(t.Features, ids)}
}

func (n names) of(id int32) string {
	at := min(int(id), len(n.ids)-1) // right at once if all are named
	if n.ids[at] != id {
		at, _ = slices.BinarySearch(n.ids, id)
	}
	return n.names[at]
}
