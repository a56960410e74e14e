package match

import (
	"fmt"
	"math"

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
	m := &Matching{set: set, rows: rows, links: links, own: make([]float64, n), rival: make([]float64, n)}
	m.countGaps()
	m.Tally, err = x.tally(links, warn)
	if err != nil {
		return nil, err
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

// countGaps fills in Filled, and cuts the links to features that no sample has.
func (m *Matching) countGaps() {
	m.Filled = make([]int, len(m.rows))
	for k, l := range m.links {
		if l.found() {
			m.set.Matrix.Columns[l.feature].Values(m.own)
		}
		gaps := 0
		for i, row := range m.rows {
			if !l.found() || math.IsNaN(m.own[row]) {
				m.Filled[i]++
				gaps++
			}
		}
		if l.found() && gaps == len(m.rows) {
			m.links[k] = link{feature: -1}
		}
	}
}

// Values sets dst to the k-th column as the model counts it, less a centre. fill stands in for a missing value.
func (m *Matching) Values(dst []float64, k int, fill, centre float64) {
	l := m.links[k]
	if l.found() {
		m.set.Matrix.Columns[l.feature].Values(m.own)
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
