package study

import (
	"errors"
	"fmt"
	"slices"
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
	return Lists{Selection: sel}.Apply(set, log, warn)
}

// Apply is [Selection.Apply], with the lists that were read.
func (l Lists) Apply(set *dataset.Set, log, warn func(message string)) (*Kept, error) {
	return l.apply(set, roles{}, messages{log, warn})
}

// apply is Apply that also leaves out the columns whose names have a role.
func (l Lists) apply(set *dataset.Set, taken roles, m messages) (*Kept, error) {
	k := &Kept{Rows: design.Sequence(set.Matrix.Samples)}
	c := &k.Counts
	c.Samples, c.Features = len(k.Rows), len(set.Matrix.Columns)
	if err := l.dropNamed(k, set, taken, m); err != nil {
		return nil, err
	}
	c.FeaturesAfterIgnore = len(k.Features)
	for _, step := range []struct {
		filter
		items *[]int32
		count *int
	}{
		{filter{"--keep", "samples", l.Keep, listSamples, true}, &k.Rows, &c.SamplesAfterKeep},
		{filter{"--remove", "samples", l.Remove, listSamples, false}, &k.Rows, &c.SamplesAfterRemove},
		{filter{"--extract", "features", l.Extract, listFeatures, true}, &k.Features, &c.FeaturesAfterExtract},
		{filter{"--exclude", "features", l.Exclude, listFeatures, false}, &k.Features, &c.FeaturesAfterExclude},
	} {
		if err := l.applyFilter(step.filter, step.items, set, m); err != nil {
			return nil, err
		}
		*step.count = len(*step.items)
	}
	c.SamplesMatched = len(k.Rows)
	return k, nil
}

// filter is the files of one flag, whose entries add up.
type filter struct {
	flag, what string
	paths      []string
	mark       func(path string, lines [][]string, set *dataset.Set) (listing, error)
	keeps      bool // whether those listed stay
}

// applyFilter takes out of items those that f does not leave.
func (l Lists) applyFilter(f filter, items *[]int32, set *dataset.Set, m messages) error {
	if len(f.paths) == 0 {
		return nil
	}
	listings, err := l.listings(f, set)
	if err != nil {
		return fmt.Errorf("%s: %w", f.flag, err)
	}
	accounts := make([]string, len(listings))
	for k, found := range listings {
		accounts[k] = found.account()
	}
	*items = slices.DeleteFunc(*items, func(i int32) bool { return isListed(listings, i) != f.keeps })
	given := f.flag + " " + strings.Join(f.paths, " "+f.flag+" ")
	if len(*items) == 0 {
		return fmt.Errorf("%s leaves no %s: %s", given, f.what, strings.Join(accounts, "; "))
	}
	m.logf("%s: %d %s are left", given, len(*items), f.what)
	for k, found := range listings {
		if len(found.unmatched) > 0 {
			m.warnf("%s %s: %s", f.flag, f.paths[k], accounts[k])
		}
	}
	return nil
}

// listings finds in a set the entries of each of a filter's files.
func (l Lists) listings(f filter, set *dataset.Set) ([]listing, error) {
	listings := make([]listing, len(f.paths))
	for k, path := range f.paths {
		lines, err := l.lines(path)
		if err == nil {
			listings[k], err = f.mark(path, lines, set)
		}
		if err != nil {
			return nil, err
		}
	}
	return listings, nil
}

func isListed(listings []listing, i int32) bool {
	return slices.ContainsFunc(listings, func(found listing) bool { return found.listed[i] })
}

// dropNamed fills k.Features and k.Text with the columns that are not ignored and have no role.
func (sel Selection) dropNamed(k *Kept, set *dataset.Set, taken roles, m messages) error {
	ignored, err := sel.ignoredNames(set)
	if err != nil {
		return err
	}
	for _, c := range set.Text {
		if ignored[c.Name] || taken.names[c.Name] || errors.Is(c.Err, dataset.ErrUnread) {
			continue
		}
		if c.Err != nil {
			return fmt.Errorf("%w; correct it, or leave the column out with --ignore %s", c.Err, dataset.AsArgument(c.Name))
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
