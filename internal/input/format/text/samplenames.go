package text

import (
	"slices"
	"strings"
	"sync"

	"widesel/internal/input/dataset"
)

// heading is what the header of a table with features in rows says of each column.
type heading struct {
	// ids has the ID that a column's sample would have.
	ids []string
	// roles is sampleRole wherever the header leaves the matter open.
	roles []role
	// isKnown marks the IDs that are among those of the other files.
	isKnown []bool
}

// readHeading finds the samples' IDs in the names of the columns, of which the first fixed have none.
func (t *table) readHeading(fixed int, known map[string]bool, ignored []bool, opt dataset.Options) (heading, error) {
	width := len(t.names)
	h := heading{slices.Clone(nameAlignments(t.names, known, t.isFeatureCounts())), make([]role, width), make([]bool, width)}
	names, matched := make([]string, width), 0
	var unknown []string
	for j := range names {
		id := dataset.CleanID(h.ids[j])
		switch h.ids[j], h.isKnown[j] = id, known[id]; {
		case j < fixed, !h.isKnown[j] && (ignored[j] || isBareDetail(id)):
			h.roles[j] = settledRole
		case h.isKnown[j]:
			names[j] = id
			matched++
		default:
			names[j], unknown = id, append(unknown, id)
		}
	}
	// Most headers have the IDs as they are, and they may be very many.
	isPlain := isFairShare(matched, width-1, len(known)) && opt.ValueColumn == ""
	r := roster{known: known}
	if !isPlain || slices.ContainsFunc(unknown, mayBeFromR) {
		r = newRoster(known)
	}
	var all []series
	if !isPlain {
		all = r.series(names)
	}
	if all == nil && hasLabels(unknown) {
		all = labelledSeries(names)
	}
	chosen := series{}
	if len(all) > 0 && (all[0].isPlain() || !isPlain) {
		var err error
		if chosen, err = t.chooseSeries(all, opt); err != nil {
			return h, err
		}
		h.keepSeries(chosen, all, r)
	}
	if chosen.isPlain() && opt.ValueColumn != "" {
		opt.Warnf("%s: --value-column is not used, as the table has one column for each sample", t.path)
	}
	h.undoR(r)
	h.markRepeats()
	return h, nil
}

// keepSeries leaves the samples of one series, under their IDs.
func (h heading) keepSeries(chosen series, all []series, r roster) {
	const inChosen, inOther = 1, 2
	place, stems := make([]int8, len(h.ids)), map[string]bool{}
	for _, s := range all {
		for _, j := range s.columns {
			if s.affix == chosen.affix {
				if place[j] = inChosen; !s.isPlain() {
					h.ids[j] = r.unpadded(s.stem(h.ids[j]))
					h.isKnown[j] = r.known[h.ids[j]]
				}
				stems[h.ids[j]] = true
			} else if !s.isPlain() {
				place[j] = inOther
			}
		}
	}
	for j, id := range h.ids {
		switch {
		case h.roles[j] == settledRole, place[j] == inChosen, h.isKnown[j] && !stems[id]:
		case place[j] == inOther, stems[id]:
			h.roles[j] = settledRole
		case !chosen.isPlain():
			h.roles[j] = annotationRole
		}
	}
}

// undoR gives each sample the known ID that its name was before R changed it, unless another column has that ID.
func (h heading) undoR(r roster) {
	taken := sync.OnceValue(func() map[string]bool { return setOf(h.ids) })
	for j, name := range h.ids {
		if h.isKnown[j] || h.roles[j] == settledRole || len(r.known) == 0 {
			continue
		}
		id := r.find(name)
		if number, hasX := strings.CutPrefix(name, "X"); id == "" && hasX && isWhole(number) && r.known[number] {
			id = number
		}
		if id != "" && !taken()[id] {
			h.ids[j], h.roles[j], h.isKnown[j], taken()[id] = id, sampleRole, true, true
		}
	}
}

// markRepeats finds a name that recurs all along the header, beside each sample's. It starts among the first few.
func (h heading) markRepeats() {
	const first = 32
	counts, open := map[string]int{}, 0
	for j, id := range h.ids {
		if h.roles[j] != sampleRole {
			continue
		}
		if open++; !h.isKnown[j] && (open <= first || counts[id] > 0) {
			counts[id]++
		}
	}
	once := open
	for _, count := range counts {
		if count > 1 {
			once -= count
		}
	}
	for j, id := range h.ids {
		if h.roles[j] == sampleRole && !h.isKnown[j] && once >= 3 && 10*counts[id] >= 8*once {
			h.roles[j] = annotationRole
		}
	}
}
