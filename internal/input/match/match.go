package match

import (
	"fmt"
	"math"
	"slices"

	"widesel/internal/input/dataset"
)

// Matching reads a model's columns from some samples of DATA. It is not safe for concurrent use.
type Matching struct {
	// Filled counts, for each sample, the columns that it lacks.
	Filled []int
	Tally  Tally

	set   *dataset.Set
	rows  []int32
	links []link
	// columns are the model's, and sexes those of the set's samples, or nil.
	columns []Column
	sexes   []dataset.Sex
	// own and rival hold a column over every sample of the set.
	own, rival []float64
}

// Match looks for the columns among some features of a set, and warns of what needs a look.
// It fails if most are not found.
func (x *Index) Match(set *dataset.Set, rows, features []int32, warn func(string)) (*Matching, error) {
	links, err := x.link(set, features)
	if err != nil {
		return nil, err
	}
	n := set.Matrix.Samples
	m := &Matching{set: set, rows: rows, links: links, columns: x.columns, sexes: set.Sexes()}
	m.own, m.rival = make([]float64, n), make([]float64, n)
	m.countGaps()
	var strandWarnings []string
	if !x.SameStrand {
		strandWarnings = m.inferStrands()
	}
	findRivals(set, features, links)
	m.Tally, err = x.tally(links, warn)
	if err != nil {
		return nil, err
	}
	for _, message := range strandWarnings {
		warn(message)
	}
	if m.sexes == nil && slices.ContainsFunc(links, func(l link) bool { return l.found() && x.columns[l.column].MalesOnly }) {
		warn("the model has variants on Y, fitted in males alone, but DATA gives no sample's sex, so every call is used; " +
			"a female's must be missing, or give sex in a .fam or .psam")
	}
	sparse := 0
	for _, gaps := range m.Filled {
		if 2*gaps > len(links) {
			sparse++
		}
	}
	if sparse > 0 {
		warn(fmt.Sprintf("%d of %d samples lack most of the model's features, so their predictions say little; see the column \"filled\"", sparse, len(rows)))
	}
	return m, nil
}

// load reads a link's feature into own, with NaN where it says nothing of the column.
func (m *Matching) load(l link) {
	m.set.Matrix.Columns[l.feature].Values(m.own)
	for row, x := range m.own {
		if l.reference && x > 0 || m.lacksY(l.column, row) {
			m.own[row] = math.NaN()
		}
	}
}

// lacksY reports whether the k-th column is on Y, and the fit would have left out a sample of the row's sex.
func (m *Matching) lacksY(k, row int) bool {
	return m.columns[k].MalesOnly && m.sexes != nil && m.sexes[row] != dataset.Male
}

// countGaps fills in Filled, and cuts the links to features that no sample has.
func (m *Matching) countGaps() {
	m.Filled = make([]int, len(m.rows))
	for k, l := range m.links {
		if l.found() {
			m.load(l)
		}
		gaps, expected := 0, 0
		for i, row := range m.rows {
			if m.lacksY(k, int(row)) && m.sexes[row] == dataset.Female {
				continue // She has no Y to lack.
			}
			expected++
			if !l.found() || math.IsNaN(m.own[row]) {
				m.Filled[i]++
				gaps++
			}
		}
		if l.found() && gaps > 0 && gaps == expected {
			m.links[k] = link{feature: -1, empty: !m.set.Naming.InTable}
		}
	}
}

// Values sets dst to the k-th column as the model counts it, less a centre. fill stands in for a missing value.
func (m *Matching) Values(dst []float64, k int, fill, centre float64) {
	l := m.links[k]
	if l.found() {
		m.load(l)
	}
	for i, row := range m.rows {
		x := m.own[row]
		switch {
		case !l.found() || math.IsNaN(x):
			dst[i] = fill - centre
		case l.countsOther():
			dst[i] = 2 - x - centre
		default:
			dst[i] = x - centre
		}
	}
	for _, j := range l.rivals {
		m.set.Matrix.Columns[j].Values(m.rival)
		for i, row := range m.rows {
			if !math.IsNaN(m.own[row] + m.rival[row]) {
				dst[i] -= m.rival[row]
			}
		}
	}
}
