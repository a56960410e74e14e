package study

import (
	"context"
	"fmt"
	"slices"
	"strconv"

	"widesel/internal/engine/resample"
	"widesel/internal/input/dataset"
)

// Repeated measures come as a table with one row a visit, beside DATA with one row a person. Under --group each visit becomes a
// sample of its own, with a copy of its person's features, and the mixed model gives each person a random intercept.

// takeGroupForID makes the column of --group a table's IDs if it names the samples of DATA, and the table's own choice is a
// number of the row or of the visit.
func (l *loader) takeGroupForID(t *table, inData func(id string) bool) {
	group := dataset.FindName(t.names, l.opt.Group)
	if l.opt.Group == "" || group < 0 || t.cells(group) == nil || t.ids.IID >= 0 && t.ids.Naming.Claim == dataset.Declared {
		return
	}
	n := l.Set.Matrix.Samples
	// count returns the number of different cells in a column, and how many of those name samples.
	count := func(j int) (all, found int) {
		ids := slices.Compact(slices.Sorted(slices.Values(t.idCells(j))))
		return len(ids), len(slices.DeleteFunc(ids, func(id string) bool { return !inData(id) }))
	}
	groups, groupsFound := count(group)
	_, ownFound := count(t.ids.IID)
	countsRows := t.ids.Naming.Claim == dataset.Weak && t.size > n && 2*groupsFound > n
	if groups < t.size && 2*groupsFound > min(groups, n) && (ownFound < groupsFound || countsRows) {
		t.adopt(dataset.Key{Column: t.names[group]})
		t.ids.Naming = dataset.Naming{InTable: true, Column: t.names[group], Claim: dataset.Declared, Given: true}
	}
}

// tableOfVisits returns the table that has several rows for a sample, or nil.
func (l *loader) tableOfVisits() (visits *table, _ error) {
	for _, t := range l.tables() {
		if t.laterRows == nil {
			continue
		}
		if visits != nil {
			return nil, fmt.Errorf("%s and %s both have several rows for a sample, and the visits of one cannot be paired with those of the other; "+
				"put all that changes between visits in one file", visits.Path, t.Path)
		}
		visits = t
	}
	return visits, nil
}

// expandVisits makes a sample of each visit. It must follow all that finds samples by their IDs.
func (l *loader) expandVisits(ctx context.Context, c *cast) error {
	visits, err := l.tableOfVisits()
	if visits == nil {
		return err
	}
	if k := slices.IndexFunc(c.traits, func(trait *column) bool { return trait.table != visits }); k >= 0 {
		return fmt.Errorf("%s has several rows for a sample, but the trait %q of %s has one value; keep one row a sample, or give the trait of each visit there",
			visits.Path, c.traits[k].Name, c.traits[k].Source)
	}
	// For each new sample, these are its row of DATA and its row of the table.
	var person, visit []int32
	for row, first := range visits.rows {
		for _, i := range append([]int32{first}, visits.laterRows[int32(row)]...) {
			person, visit = append(person, int32(row)), append(visit, i)
		}
	}
	if len(person) > dataset.MaxSamples {
		return fmt.Errorf("%s has %d visits, and widesel takes at most %d samples; keep fewer visits of each person", visits.Path, len(person), dataset.MaxSamples)
	}
	if err := l.repeatSamples(ctx, c, person); err != nil {
		return err
	}
	visits.rows, l.HasVisits = visit, true
	if err := l.checkGroupIsPerson(c.group, visits, person); err != nil {
		return err
	}
	labels := make([]string, len(person))
	for i, row := range person {
		labels[i] = "sample " + strconv.Itoa(int(row)+1)
	}
	c.group = &column{TextColumn: dataset.TextColumn{Name: c.group.Name, Source: c.group.Source, Cells: labels, Typed: true}}
	l.logf("%s has one row a visit: each visit counts as a sample, and has the features of its person", visits.Path)
	return nil
}

// repeatSamples replaces the samples of DATA by the given ones, in all that has an entry for each.
func (l *loader) repeatSamples(ctx context.Context, c *cast, rows []int32) error {
	set, err := l.Set.Subset(ctx, rows, nil, l.read.Job)
	if err != nil {
		return err
	}
	set.Release = l.Set.Release
	l.Set = set
	listed := l.Rows
	l.Rows = nil
	for i, row := range rows {
		if _, isListed := slices.BinarySearch(listed, row); isListed {
			l.Rows = append(l.Rows, int32(i))
		}
	}
	for _, t := range l.tables() {
		t.rows = resample.Pick(t.rows, rows)
	}
	others := []*column{c.event, c.folds, c.weights, c.offset, c.strata, c.entry, c.group}
	for _, column := range slices.Concat(c.covariates, c.categorical, others) {
		if column != nil && column.table == nil {
			column.Cells = resample.Pick(column.Cells, rows)
		}
	}
	if l.Background != nil {
		l.Background.Rows = resample.Pick(l.Background.Rows, rows)
	}
	l.listedOut = resample.Pick(l.listedOut, rows)
	return nil
}

// checkGroupIsPerson requires one group for each person. A model without that effect takes a person's visits for independent
// evidence about his or her features.
func (l *loader) checkGroupIsPerson(group *column, visits *table, person []int32) error {
	groupOf, personOf := map[int32]string{}, map[string]int32{}
	for _, i := range l.Rows {
		if visits.rows[i] < 0 {
			continue
		}
		label, _ := group.cell(i)
		earlier, isLater := groupOf[person[i]]
		member, isTaken := personOf[label]
		if isLater && earlier != label || isTaken && member != person[i] {
			return fmt.Errorf("%s has one row a visit, so --group must give each person a group of their own, and column %q does not for %q; "+
				"name a column that does, as with --group %s, and allow for relatives or sites with --pcs or covariates",
				visits.Path, group.Name, l.Set.Samples.Label(int(i)), visits.names[visits.ids.IID])
		}
		groupOf[person[i]], personOf[label] = label, person[i]
	}
	return nil
}
