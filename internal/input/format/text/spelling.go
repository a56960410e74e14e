package text

import (
	"fmt"
	"regexp"
	"slices"

	"widesel/internal/input/dataset"
)

// Samples that are numbered 1, 2, 3 are spelt both by row numbers and by a header such as X1, X2, X3.
// Each side is judged by its overlap with them: the IDs that both have, over those that either has.

// numbering is a series of the header that spells numbered samples, in a table that may yet have them in its rows.
type numbering struct {
	series
	roster roster
}

// variableLabel matches the labels that programs put before the numbers of unnamed variables.
var variableLabel = regexp.MustCompile(`^([xVvFfGgMm]|(?i:var|variable|feat|col|rs|cg))[._ ]?$`)

func (r roster) overlap(found, listed int) float64 {
	return float64(found) / float64(listed+r.numbers-found)
}

// overlap returns that of the header.
func (n numbering) overlap() float64 { return n.roster.overlap(n.found, len(n.columns)) }

// findSpelling returns the series that spells the most known IDs. A name such as snp1 spells no sample's number, and nor
// does a series that leaves no column for the names of features.
func (t *table) findSpelling(known map[string]bool) (n numbering, found bool) {
	if len(known) == 0 || len(t.names) > max(1<<15, 32*len(known)) {
		return n, false
	}
	n.roster = newRoster(known)
	for _, s := range n.roster.series(t.names) {
		if !s.numbered || !s.isPlain() && s.columns[0] > 0 && !featureLabel.MatchString(s.label()) {
			n.series = s
			return n, true
		}
	}
	return n, false
}

// spellsSamples reports whether the header shows that features are in rows, by spelling the known IDs with an affix or
// as R does. Where the rows must be read before that can be judged, it sets t.numbering.
func (t *table) spellsSamples(known map[string]bool, opt dataset.Options) bool {
	if len(known) == 0 || t.namesSampleColumn(opt) {
		return false
	}
	for _, l := range t.ahead[:min(len(t.ahead), 3)] {
		if slices.ContainsFunc(splitCells(nil, l.text, t.sep), func(cell string) bool { return known[cell] && cell != "" && !t.isNumber(cell) }) {
			return false
		}
	}
	n, found := t.findSpelling(known)
	if !found {
		return false
	}
	inFirst := t.countFirst(func(cell string) bool { return known[dataset.CleanID(cell)] })
	switch {
	case !n.numbered:
		return inFirst == 0 || !t.firstIsText()
	case t.listsFeatures():
		return true
	case inFirst == 0 && t.firstIsText() && n.overlap() >= 0.5 && !slices.ContainsFunc(t.names[1:], dataset.SuggestsIDs):
		opt.Warnf("%s is taken to have features in rows, since its header spells the samples' IDs, as in %q; "+
			"confirm that with --features-in rows, or say --features-in columns", t.path, t.names[n.example])
		return true
	}
	t.numbering = &n
	return false
}

// weighNumbering objects to a table that was read with samples in rows, if its header fits them as well or better.
func (t *table) weighNumbering(set *dataset.Set, opt dataset.Options) error {
	n, rows := t.numbering, set.Matrix.Samples
	inRows := 0
	for _, key := range set.Side(t.path, nil, opt.NotIDs).Keys {
		inRows = max(inRows, countKnown(slices.Compact(slices.Sorted(slices.Values(key.IID))), n.roster.known))
	}
	if set.Samples.IID == nil && rows == n.roster.numbers { // They may be paired in order.
		inRows = rows
	}
	across, down := n.overlap(), n.roster.overlap(min(inRows, n.roster.numbers), rows)
	if across < down || across < 0.1 || across == down && variableLabel.MatchString(n.prefix) {
		return nil
	}
	doubt := fmt.Sprintf("%s may have its samples in rows or in columns: the samples' numbers are spelt by %d of %d columns such as %q, and by %d of the %d rows",
		t.path, n.found, len(n.columns), t.names[n.example], inRows, rows)
	if across > down && (across == 1 || across > 1.5*down) {
		return fmt.Errorf("%s; say --features-in rows if those columns are the samples, or else --features-in columns", doubt)
	}
	opt.Warnf("%s. The rows are taken for the samples; confirm that with --features-in columns, or say --features-in rows", doubt)
	return nil
}
