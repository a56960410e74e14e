package loci_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"widesel/family"
	"widesel/loci"
	"widesel/matrix"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// cohort is genotypes in blocks of linkage, with their places.
type cohort struct {
	columns, filled [][]float64
	chrom           []string
	pos             []int64
	x               *matrix.View
	*loci.Map
}

// newCohort has blocks of 20 variants, 100 kb apart, so that linkage reaches past the window. Every seventh block is rare.
// Blocks take the chromosomes in turn, and "" is none.
func newCohort(t *testing.T, seed uint64, n, p int, keep float64, chromosomes ...string) *cohort {
	rng, c, haplotypes := rand.New(rand.NewPCG(seed, 19)), new(cohort), make([]float64, 2*n)
	for j := range p {
		frequency, column := 0.1+0.05*float64(j/20%7), make([]float64, n)
		if j/20%7 == 6 {
			frequency = 8 / float64(n)
		}
		for h := range haplotypes {
			if j%20 == 0 || rng.Float64() > keep {
				haplotypes[h] = math.Floor(rng.Float64() + frequency)
			}
			column[h/2] += haplotypes[h]
		}
		column[rng.IntN(n)] = math.NaN()
		c.columns = append(c.columns, column)
		c.chrom, c.pos = append(c.chrom, chromosomes[j/20%len(chromosomes)]), append(c.pos, int64(j+1)*100_000)
	}
	c.finish(t)
	return c
}

func (c *cohort) finish(t *testing.T) {
	c.filled = nil
	for _, column := range c.columns {
		x := slices.Clone(column)
		mean := stat.Mean(slices.DeleteFunc(slices.Clone(column), math.IsNaN), nil)
		for i := range x {
			if math.IsNaN(x[i]) {
				x[i] = mean
			}
		}
		c.filled = append(c.filled, x)
	}
	c.x = must(must(matrix.FromColumns(c.columns)).View(t.Context(), matrix.ViewSettings{}))
	c.Map = must(loci.NewMap(c.x, loci.Settings{Place: func(j int) (string, int64) { return c.chrom[j], c.pos[j] }}))
}

// trait has normal noise, and an effect for each standard deviation of some causes.
func (c *cohort) trait(seed uint64, effect float64, causes ...int) family.Trait {
	rng, y := rand.New(rand.NewPCG(seed, 20)), make([]float64, len(c.filled[0]))
	for i := range y {
		y[i] = rng.NormFloat64()
	}
	for _, j := range causes {
		floats.AddScaled(y, effect/stat.StdDev(c.filled[j], nil), c.filled[j])
	}
	return family.Trait{Y: y}
}

func (c *cohort) linked(a, b int) bool {
	r := stat.Correlation(c.filled[a], c.filled[b], nil)
	if c.chrom[a] != c.chrom[b] || c.chrom[a] == "" {
		return r*r >= 0.5
	}
	return max(c.pos[a]-c.pos[b], c.pos[b]-c.pos[a]) <= 250_000 || r*r >= 0.1
}

// naive groups features by comparing every pair.
func (c *cohort) naive(features []int) (groups []loci.Locus) {
	left := slices.Clone(features)
	for len(left) > 0 {
		group := loci.Locus{left[0]}
		left = left[1:]
		for k := 0; k < len(group); k++ {
			left = slices.DeleteFunc(left, func(j int) bool {
				joins := c.linked(group[k], j)
				if joins {
					group = append(group, j)
				}
				return joins
			})
		}
		slices.SortFunc(group, func(a, b int) int { return slices.Index(features, a) - slices.Index(features, b) })
		groups = append(groups, group)
	}
	return groups
}
