package simulate

import (
	"math"
	"math/bits"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"
)

// inherited makes the genotypes of relatives. The four haplotypes of each family's parents run along a block as
// those of unrelated samples do, and a child takes one from each parent for the whole block, so linkage is kept.
// Blocks recombine freely. In an admixed cohort, each parental haplotype of a block comes from one population.
//
// Every slice of words has two bits a sample: one for what comes from the father, and one from the mother.
type inherited struct {
	*genotypes
	Settings
	ancestry [][]float64 // by family

	families, people []uint64      // set at the first sample of each
	parents          [2][]uint64   // each parent's first and second haplotype, at the family's first sample
	second           []uint64      // set where a sample has its parent's second haplotype
	frequencies      []float64     // by population
	origins          [2][][]uint64 // by haplotype and population: set where it comes from there
	scratch          []uint64
}

func newInherited(s Settings, g *genotypes, ancestry [][]float64) *inherited {
	words := func() []uint64 { return make([]uint64, len(g.alleles)) }
	every := func(rows int) []uint64 {
		starts := words()
		for i := 0; i < s.Samples; i += rows {
			starts[i/32] |= 3 << (i % 32 * 2)
		}
		return starts
	}
	m := &inherited{
		genotypes: g, Settings: s, ancestry: ancestry,
		families: every(s.familyRows()), people: every(s.personRows()),
		second: words(), scratch: words(), frequencies: make([]float64, max(s.Populations, 1)),
	}
	for h := range m.parents {
		m.parents[h] = words()
		for range m.frequencies {
			m.origins[h] = append(m.origins[h], every(s.familyRows()))
		}
	}
	return m
}

func (m *inherited) advance(source *rand.PCG, first bool) {
	change := 1 - m.rho
	if first {
		change = 1
		m.startBlock(source)
	}
	for h, haplotype := range m.parents {
		for w := range haplotype {
			fresh := thin(source, m.families[w], change)
			haplotype[w] &^= fresh
			for k, frequency := range m.frequencies {
				haplotype[w] |= thin(source, fresh&m.origins[h][k][w], frequency)
			}
		}
	}
	spread(m.alleles, m.parents[0], m.families)
	spread(m.scratch, m.parents[1], m.families)
	for w, second := range m.second {
		m.alleles[w] = m.alleles[w]&^second | m.scratch[w]&second
	}
}

// startBlock draws the frequencies, which haplotypes each person inherits, and the populations that they come from.
func (m *inherited) startBlock(source *rand.PCG) {
	random := rand.New(source)
	p := drawFrequency(random, m.least)
	for w, people := range m.people {
		m.scratch[w] = source.Uint64() & people
	}
	spread(m.second, m.scratch, m.people)
	if m.ancestry == nil {
		m.frequencies[0] = p
		return
	}
	for k := range m.frequencies {
		m.frequencies[k] = drift(source, p, m.Fst)
	}
	for _, origins := range m.origins {
		for _, words := range origins {
			clear(words)
		}
		for f, shares := range m.ancestry {
			i := f * m.familyRows()
			for parent := range 2 {
				origins[pick(shares, random.Float64())][i/32] |= 1 << (i%32*2 + parent)
			}
		}
	}
}

// drift draws a population's frequency by Balding and Nichols's model: a beta with mean p and variance Fst p (1 − p).
func drift(source *rand.PCG, p, fst float64) float64 {
	if fst < 1e-9 {
		return p
	}
	size := (1 - fst) / fst
	drawn := math.NaN()
	if fst < 1 {
		drawn = distuv.Beta{Alpha: p * size, Beta: (1 - p) * size, Src: source}.Rand()
	}
	if math.IsNaN(drawn) { // One allele is fixed.
		return math.Floor(p + rand.New(source).Float64())
	}
	return drawn
}

// pick returns the share in which a uniform number falls.
func pick(shares []float64, u float64) int {
	for k, share := range shares {
		if u -= share; u < 0 {
			return k
		}
	}
	return len(shares) - 1
}

// spread copies the two bits of each group's first sample to all its samples. src has no other bits set.
//
// For one of the two bits at a time, the places up to the next group are a run of ones. A carry from the group's first
// sample runs through them, and so flips them all.
func spread(dst, src, starts []uint64) {
	clear(dst)
	for _, lane := range [2]uint64{evenBits, evenBits << 1} {
		var carry uint64
		for w := range dst {
			set := src[w] & lane
			run := ^(starts[w] & lane)
			var sum uint64
			sum, carry = bits.Add64(run|set, set, carry)
			dst[w] |= (run&^sum | set) & lane
		}
	}
}
