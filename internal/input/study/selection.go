package study

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"widesel/internal/engine/design"
	"widesel/internal/engine/store"
	"widesel/internal/input/dataset"
)

// Kept is what a Selection leaves of a set.
type Kept struct {
	Rows, Features []int32 // rows and columns of the matrix, ascending
	// Text has the text columns that are not ignored, still with a cell for every sample of the set.
	Text   []dataset.TextColumn
	Counts Counts
}

// Listed returns a list of one file, or of none if path is empty.
func Listed(path string) []string {
	if path == "" {
		return nil
	}
	return []string{path}
}

// Files returns the files that the selection reads.
func (sel Selection) Files() []string {
	return slices.Concat(sel.Keep, sel.Remove, sel.Extract, sel.Exclude)
}

// ListsSamples reports whether the selection needs the samples' IDs.
func (sel Selection) ListsSamples() bool { return len(sel.Keep)+len(sel.Remove) > 0 }

// Apply reads the selection's lists and applies it to set. A list that leaves nothing is an error, and so
// is a column with an Err that is not ignored. log and warn may be nil.
func (sel Selection) Apply(set *dataset.Set, log, warn func(message string)) (*Kept, error) {
	return sel.apply(set, roles{}, messages{log, warn})
}

// apply is Apply that also leaves out the columns whose names have a role.
func (sel Selection) apply(set *dataset.Set, taken roles, m messages) (*Kept, error) {
	k := &Kept{Rows: design.Sequence(set.Matrix.Samples)}
	c := &k.Counts
	c.Samples, c.Features = len(k.Rows), len(set.Matrix.Columns)
	if err := sel.dropNamed(k, set, taken, m); err != nil {
		return nil, err
	}
	c.FeaturesAfterIgnore = len(k.Features)
	for _, list := range []struct {
		flag, what string
		paths      []string
		mark       func(path string, set *dataset.Set) (listing, error)
		listed     bool // whether those listed stay
		items      *[]int32
		count      *int
	}{
		{"--keep", "samples", sel.Keep, listSamples, true, &k.Rows, &c.SamplesAfterKeep},
		{"--remove", "samples", sel.Remove, listSamples, false, &k.Rows, &c.SamplesAfterRemove},
		{"--extract", "features", sel.Extract, listFeatures, true, &k.Features, &c.FeaturesAfterExtract},
		{"--exclude", "features", sel.Exclude, listFeatures, false, &k.Features, &c.FeaturesAfterExclude},
	} {
		if len(list.paths) > 0 {
			listed, accounts := map[int32]bool{}, []string{}
			var warnings []string
			for _, path := range list.paths {
				found, err := list.mark(path, set)
				if err != nil {
					return nil, fmt.Errorf("%s: %w", list.flag, err)
				}
				for _, i := range *list.items {
					if found.listed[i] {
						listed[i] = true
					}
				}
				accounts = append(accounts, found.account())
				if len(found.unmatched) > 0 {
					warnings = append(warnings, fmt.Sprintf("%s %s: %s", list.flag, path, found.account()))
				}
			}
			given := list.flag + " " + strings.Join(list.paths, " "+list.flag+" ")
			*list.items = slices.DeleteFunc(*list.items, func(i int32) bool { return listed[i] != list.listed })
			if len(*list.items) == 0 {
				return nil, fmt.Errorf("%s leaves no %s: %s", given, list.what, strings.Join(accounts, "; "))
			}
			m.logf("%s: %d %s are left", given, len(*list.items), list.what)
			for _, warning := range warnings {
				m.warnf("%s", warning)
			}
		}
		*list.count = len(*list.items)
	}
	c.SamplesMatched = len(k.Rows)
	return k, nil
}

// dropNamed fills k.Features and k.Text with the columns that are not ignored and have no role.
func (sel Selection) dropNamed(k *Kept, set *dataset.Set, taken roles, m messages) error {
	ignored, err := sel.ignoredNames(set)
	if err != nil {
		return err
	}
	for _, c := range set.Text {
		if ignored[c.Name] || taken.names[c.Name] {
			continue
		}
		if c.Err != nil {
			return fmt.Errorf("%w; correct it, or leave the column out with --ignore %s", c.Err, asArgument(c.Name))
		}
		k.Text = append(k.Text, c)
	}
	p := len(set.Matrix.Columns)
	k.Features = design.Sequence(p)
	if p == 0 || len(ignored)+len(taken.names) == 0 {
		return nil
	}
	// A phenotype file's columns may be in DATA too, where they are not features. They cannot be among
	// the calls of variants, whose names are many and so are left unread.
	variants := len(ignored) == 0 && !taken.inMatrix &&
		set.Features.At(0).EffectAllele != "" && set.Features.At(p-1).EffectAllele != ""
	id := dataset.IDFunc(set.Features)
	var dropped []string
	k.Features = slices.DeleteFunc(k.Features, func(j int32) bool {
		if variants && set.Matrix.Columns[j].Kind() == store.Packed {
			return false
		}
		name := id(int(j))
		if ignored[name] || taken.names[name] {
			dropped = append(dropped, name)
			return true
		}
		return false
	})
	if dropped != nil {
		m.logf("columns of DATA that are not features: %s", dataset.QuoteNames(dropped, 20))
	}
	return nil
}

// ignoredNames returns the names in sel.Ignore as the set spells them.
func (sel Selection) ignoredNames(set *dataset.Set) (map[string]bool, error) {
	wanted, err := expandNames(sel.Ignore)
	if err != nil || len(wanted) == 0 {
		return nil, err
	}
	names, ignored := dataNames(set), map[string]bool{}
	for _, name := range wanted {
		if j := dataset.FindName(names, name); j >= 0 {
			ignored[names[j]] = true
		} else if !dataset.IsIDName(name) || set.Samples.IID == nil {
			return nil, fmt.Errorf("--ignore: no column %q in DATA, apart from any of sample IDs%s", name, dataset.Suggest(slices.Values(names), name))
		}
	}
	return ignored, nil
}

// asArgument puts quotes around a name that a shell would not take as one word.
func asArgument(name string) string {
	if strings.ContainsAny(name, " \t()&;|<>*?") {
		return strconv.Quote(name)
	}
	return name
}
