package study

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"widesel/internal/input/dataset"
)

// roles names the columns that are a trait, covariate, event or fold, and so are not features.
type roles struct {
	names    map[string]bool // as typed and as found
	inMatrix bool            // one of them was found among the numbers of DATA
}

// cast is the columns that have a role.
type cast struct {
	traits, covariates []*column
	// categorical are the columns of DATA whose levels are candidates.
	categorical []*column
	// The rest are nil if not asked for.
	event, folds, weights, offset, strata, entry, group *column
}

// findRoles looks up the columns that the user named, and then fills in the defaults from the rest.
func (l *loader) findRoles() (c cast, err error) {
	finder := finder{loader: l, flags: map[string]string{}}
	for _, role := range []struct {
		flag, name string
		into       **column
	}{
		{"--event", l.opt.Event, &c.event}, {"--cv-folds", l.opt.Folds, &c.folds},
		{"--weights", l.opt.Weights, &c.weights}, {"--offset", l.opt.Offset, &c.offset},
		{"--strata", l.opt.Strata, &c.strata}, {"--entry", l.opt.Entry, &c.entry}, {"--group", l.opt.Group, &c.group},
	} {
		if role.name == "" {
			continue
		}
		if *role.into, err = finder.find(role.flag, role.name, l.pheno, l.covar); err != nil {
			return c, err
		}
	}
	traits := l.opt.PhenoNames
	if len(traits) == 0 && l.pheno == nil {
		if !slices.ContainsFunc(l.Set.Text, func(c dataset.TextColumn) bool { return c.Name == famTrait }) &&
			!slices.Contains(finder.dataNames(), famTrait) {
			return c, errors.New("no trait was named: give a file of them with --pheno FILE, or a column of DATA with --pheno-name NAME")
		}
		traits = []string{famTrait}
	}
	if c.traits, err = finder.findAll("--pheno-name", traits, l.pheno); err != nil {
		return c, err
	}
	if c.covariates, err = finder.findAll("--covar-name", l.opt.CovarNames, l.covar, l.pheno); err != nil {
		return c, err
	}
	if len(c.covariates) == 0 && l.covar != nil {
		if c.covariates, err = finder.remaining("--covar-name", l.covar); err != nil {
			return c, err
		}
	}
	if len(c.traits) == 0 {
		if c.traits, err = finder.remaining("--pheno-name", l.pheno); err != nil {
			return c, err
		}
	}
	hasLevelsAlready := func(name string) bool {
		return dataset.AlikeNames(name, l.opt.Strata) || slices.ContainsFunc(c.covariates, func(c *column) bool { return dataset.AlikeNames(c.Name, name) })
	}
	c.categorical, err = finder.findAll("--categorical", slices.DeleteFunc(slices.Clone(l.opt.Categorical), hasLevelsAlready))
	return c, err
}

// famTrait is the name of a .fam's sixth column.
const famTrait = "PHENO1"

// finder gives columns their roles.
type finder struct {
	*loader
	flags map[string]string // the flag that claimed each column's name
	data  []string          // dataNames, once needed
}

// dataNames returns the names of the text columns of set, and then those of its matrix.
func dataNames(set *dataset.Set) []string {
	names := make([]string, 0, len(set.Text)+set.Features.Len())
	for _, c := range set.Text {
		names = append(names, c.Name)
	}
	id := dataset.IDFunc(set.Features)
	for j := range set.Features.Len() {
		names = append(names, id(j))
	}
	return names
}

func (f *finder) dataNames() []string {
	if f.data == nil {
		f.data = dataNames(f.Set)
	}
	return f.data
}

func (f *finder) findAll(flag string, names []string, groups ...[]*table) ([]*column, error) {
	var columns []*column
	for _, name := range names {
		c, err := f.find(flag, name, groups...)
		if err != nil {
			return nil, err
		}
		if !slices.ContainsFunc(columns, func(earlier *column) bool { return earlier.Name == c.Name }) {
			columns = append(columns, c)
		}
	}
	return columns, nil
}

// find looks for a column in each group of tables and then in DATA, and claims it for flag.
func (f *finder) find(flag, name string, groups ...[]*table) (*column, error) {
	c, err := f.lookUp(name, groups)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", flag, err)
	}
	// The same column may give the folds or the strata, or name the person whom a visit is of.
	if flag == "--group" && (f.flags[c.Name] != "" || c.table != nil && c.table.laterRows != nil && c.Name == c.table.names[c.table.ids.IID]) {
		return c, nil
	}
	if c.table != nil && c.table.ids.IID >= 0 && c.Name == c.table.names[c.table.ids.IID] {
		return nil, fmt.Errorf("%s: column %q holds the sample IDs of %s, so it can have no other role", flag, c.Name, c.Source)
	}
	mayShare := f.flags[c.Name] == "--entry" && flag == "--covar-name" // Age at entry is often a covariate too.
	if other, taken := f.flags[c.Name]; taken && other != flag && !mayShare {
		return nil, fmt.Errorf("column %q is named by both %s and %s; a column can have only one role", c.Name, other, flag)
	}
	f.flags[c.Name], f.roles.names[c.Name], f.roles.names[name] = flag, true, true
	if c.table != nil && !slices.Contains(f.used, c.table) {
		f.used = append(f.used, c.table)
	}
	return c, nil
}

func (f *finder) lookUp(name string, groups [][]*table) (*column, error) {
	var places, seen []string
	for _, tables := range groups {
		if c, err := findInTables(name, tables); c != nil || err != nil {
			return c, err
		}
		for _, t := range tables {
			if !slices.Contains(places, t.Path) {
				places, seen = append(places, t.Path), append(seen, t.names...)
			}
		}
	}
	if fids := f.Set.Samples.FID; fids != nil && dataset.AlikeNames(name, "FID") {
		return &column{TextColumn: dataset.TextColumn{Name: "FID", Cells: fids, Source: f.dataName(), Typed: true}}, nil
	}
	text := f.Set.Text
	// A .fam's trait is found without reading the names of the variants.
	if k := slices.IndexFunc(text, func(c dataset.TextColumn) bool { return c.Implicit && c.Name == name }); k >= 0 {
		return &column{TextColumn: text[k]}, nil
	}
	data, names := f.dataName(), f.dataNames()
	switch j, err := findOnce(data, names, name); {
	case err != nil:
		return nil, err
	case j >= len(text):
		f.roles.inMatrix = true
		c := &column{TextColumn: f.Set.AsText(j - len(text))}
		c.Source = data
		return c, nil
	case j >= 0:
		return &column{TextColumn: text[j]}, nil
	}
	// The names of a table are likelier to be meant than those of the features.
	hint := dataset.Suggest(slices.Values(seen), name)
	if inData := dataset.Suggest(slices.Values(names), name); hint == "" || !isNear(hint) && isNear(inData) {
		hint = inData
	}
	return nil, fmt.Errorf("no column %q in %s%s", name, strings.Join(append(places, data), " or "), hint)
}

func isNear(suggestion string) bool { return strings.HasPrefix(suggestion, "; nearest") }

// findOnce is dataset.FindName, but a name that fits several columns of the file is an error.
func findOnce(path string, names []string, name string) (int, error) {
	j := dataset.FindName(names, name)
	if j >= 0 && slices.Contains(names[j+1:], names[j]) {
		return -1, fmt.Errorf("%s has more than one column named %q; rename one", path, names[j])
	}
	if j < 0 && slices.ContainsFunc(names, func(other string) bool { return dataset.AlikeNames(other, name) }) {
		return -1, fmt.Errorf("%q fits more than one column of %s%s", name, path, dataset.Suggest(slices.Values(names), name))
	}
	return j, nil
}

// findInTables returns nil if no table has the column. Several may have it, if they agree on every sample.
func findInTables(name string, tables []*table) (found *column, err error) {
	for _, t := range tables {
		j, err := findOnce(t.Path, t.names, name)
		if err != nil {
			return nil, err
		}
		if j < 0 {
			continue
		}
		c := &column{TextColumn: t.Columns[j], table: t}
		if found == nil {
			found = c
		} else if !found.equals(c) {
			return nil, fmt.Errorf("%s and %s both have a column %q, and they differ; rename one, or put all the samples in one file", found.Source, t.Path, name)
		}
	}
	return found, nil
}

// remaining claims for flag each column of the tables that is no ID and has no role yet.
func (f *finder) remaining(flag string, tables []*table) ([]*column, error) {
	var names []string
	for _, t := range tables {
		before := len(names)
		for j, name := range t.names {
			if f.roles.names[name] || name == "" || slices.Contains(t.notData, j) {
				continue
			}
			if t.ids.Has(j) {
				f.noteID(flag, t, j)
				continue
			}
			if !isWord(name) && !dataset.SuggestsIDs(t.names[0]) {
				return nil, fmt.Errorf("%s seems to have no header, as a column is named %q; add a line that names "+
					"every column, or choose columns with %s", t.Path, name, flag)
			}
			f.warnOfRowNumbers(flag, t, j)
			names = append(names, name)
		}
		if len(names) == before && len(tables) == 1 {
			return nil, fmt.Errorf("%s has no column left for %s: each of %s holds IDs or has another role",
				t.Path, flag, dataset.QuoteNames(t.names, 8))
		}
	}
	if names == nil {
		return nil, fmt.Errorf("no file has a column left for %s: each holds IDs or has another role", flag)
	}
	return f.findAll(flag, names, tables)
}
