package text

import (
	"slices"
	"strings"

	"widesel/internal/input/dataset"
)

// heading is what the header of a table with features in rows says of each column.
type heading struct {
	// ids has the ID that a column's sample would have.
	ids []string
	// roles is sampleRole wherever the header leaves the matter open.
	roles []role
}

// readHeading finds the samples' IDs in the names of the columns, of which the first fixed have none.
func (t *table) readHeading(fixed int, known map[string]bool, ignored []bool, opt dataset.Options) (heading, error) {
	h := heading{slices.Clone(nameAlignments(t.names, known, t.isFeatureCounts())), make([]role, len(t.names))}
	names := make([]string, len(t.names))
	for j := range names {
		h.ids[j] = dataset.CleanID(h.ids[j])
		if j < fixed || !known[h.ids[j]] && (ignored[j] || isBareDetail(h.ids[j])) {
			h.roles[j] = settledRole
		} else {
			names[j] = h.ids[j]
		}
	}
	if opt.ValueColumn == "" && countKnown(names[fixed:], known) == len(names)-fixed {
		return h, nil
	}
	r, isPlain := newRoster(known), t.holdsSamples(known) && opt.ValueColumn == ""
	var all []series
	if !isPlain {
		all = r.series(names)
	}
	if all == nil {
		all = labelledSeries(names)
	}
	chosen := series{}
	if len(all) > 0 && (all[0].isPlain() || !isPlain) {
		var err error
		if chosen, err = t.chooseSeries(all, opt); err != nil {
			return h, err
		}
		h.keepSeries(chosen, all, known)
	}
	if chosen.isPlain() && opt.ValueColumn != "" {
		opt.Warnf("%s: --value-column is not used, as the table has one column for each sample", t.path)
	}
	h.undoR(r)
	h.markRepeats(known)
	return h, nil
}

// keepSeries leaves the samples of one series, under their IDs.
func (h heading) keepSeries(chosen series, all []series, known map[string]bool) {
	const inChosen, inOther = 1, 2
	place, stems := make([]int8, len(h.ids)), map[string]bool{}
	for _, s := range all {
		for _, j := range s.columns {
			if s.affix == chosen.affix {
				place[j], h.ids[j] = inChosen, s.stem(h.ids[j])
				stems[h.ids[j]] = true
			} else if !s.isPlain() {
				place[j] = inOther
			}
		}
	}
	for j, id := range h.ids {
		switch {
		case h.roles[j] == settledRole, place[j] == inChosen, known[id] && !stems[id]:
		case place[j] == inOther, stems[id]:
			h.roles[j] = settledRole
		case !chosen.isPlain():
			h.roles[j] = annotationRole
		}
	}
}

// undoR gives each sample the known ID that its name was before R changed it, unless another column has that ID.
func (h heading) undoR(r roster) {
	taken := setOf(h.ids)
	for j, name := range h.ids {
		id := r.find(name)
		if number, hasX := strings.CutPrefix(name, "X"); id == "" && hasX && isWhole(number) && r.known[number] {
			id = number
		}
		if id != "" && !taken[id] && h.roles[j] != settledRole {
			h.ids[j], h.roles[j], taken[id] = id, sampleRole, true
		}
	}
}

// markRepeats finds a name that recurs all along the header, beside each sample's.
func (h heading) markRepeats(known map[string]bool) {
	counts := map[string]int{}
	for j, id := range h.ids {
		if h.roles[j] == sampleRole && !known[id] {
			counts[id]++
		}
	}
	once := countKnown(h.ids, known)
	for _, count := range counts {
		if count == 1 {
			once++
		}
	}
	for j, id := range h.ids {
		if count := counts[id]; h.roles[j] == sampleRole && count >= 3 && once >= 3 && 10*count >= 8*once {
			h.roles[j] = annotationRole
		}
	}
}
