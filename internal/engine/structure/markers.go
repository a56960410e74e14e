package structure

import (
	"math"

	"widesel/internal/engine/linear"
)

const (
	// markerCount is how many variants Detect looks at.
	markerCount = 176
	// leastUnplaced is how many features there must be to take them for a genome when none has a chromosome. Fewer
	// may be one region.
	leastUnplaced = 5000
)

// markers are common variants, in groups between which there is no linkage.
type markers struct {
	features
	groups []int // of each, numbered from 0
	count  int   // of the groups
}

// chooseMarkers takes one from each of some equal stretches of the features. A group is a chromosome. If none is named,
// it is every other eighth of the features.
func chooseMarkers(all features, chromosome func(id int32) string) markers {
	const tries = 200
	var names []string
	var slots []int
	m, p := markers{features: all}, len(all.ids)
	m.ids = nil
	part := linear.New(1, min(all.view.Samples(), 256))
	placed := false
	for slot := range markerCount {
		lo, hi := slot*p/markerCount, (slot+1)*p/markerCount
		for _, id := range all.ids[lo:min(hi, lo+tries)] {
			if !all.isCommon(id) {
				continue
			}
			if all.isGenotype(id, part) {
				name := chromosome(id)
				placed = placed || isPlaced(name)
				m.ids, names, slots = append(m.ids, id), append(names, name), append(slots, slot)
			}
			break
		}
	}
	ids, numbers := m.ids, map[string]int{}
	m.ids = nil
	for k, name := range names {
		eighth := slots[k] * 8 / markerCount
		switch {
		case !placed && p >= leastUnplaced && eighth%2 == 0:
			name = string(rune('a' + eighth))
		case !isPlaced(name):
			continue
		}
		if _, known := numbers[name]; !known {
			numbers[name] = len(numbers)
		}
		m.ids, m.groups = append(m.ids, ids[k]), append(m.groups, numbers[name])
	}
	m.count = len(numbers)
	return m
}

// isPlaced reports whether a name is a chromosome's. PLINK writes 0 for none.
func isPlaced(name string) bool { return name != "" && name != "0" }

// isCommon reports whether a feature, if it is a genotype, is mostly called and has a minor allele frequency of 5% or more.
func (x features) isCommon(id int32) bool {
	m := x.view.Moments[id]
	return m.Mean >= 0.1 && m.Mean <= 1.9 && m.Missing <= 0.3
}

// isGenotype judges by the first samples, which it reads into part. Allele counts and dosages lie from 0 to 2, and mostly
// near whole numbers. Indicators and proportions never pass 1.
func (x features) isGenotype(id int32, part [][]float64) bool {
	const rounding, near = 0.01, 0.1
	x.ReadParts(part, []int32{id}, 0)
	values := part[0][:min(len(part[0]), x.view.Samples())]
	mean, sd := x.view.Scaling(id)
	whole, highest := 0, 0.0
	for _, z := range values {
		value := mean + sd*z
		if value < -rounding || value > 2+rounding {
			return false
		}
		if math.Abs(value-math.RoundToEven(value)) < near {
			whole++
		}
		if value > highest {
			highest = value
		}
	}
	return 2*whole > len(values) && highest > 1.5
}
