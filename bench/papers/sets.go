package main

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"widesel/family"
	"widesel/internal/input/simulate"
	"widesel/loci"
	"widesel/matrix"
	"widesel/mixed"
	"widesel/screen"
)

// longLD draws genotypes as in livestock or a cross of several lines. Each chromosome is a mosaic of 8 founders', in pieces of
// about 5 Mb, and has 500 variants that are 50 kb apart. Some variants are twins, megabases apart.
func (l *lab) longLD() (*relatedCohort, *loci.Map) {
	const founders, chromosomes, each, spacing = 8, 10, 500, 50_000
	rng, c, from := source("founders", 0), &relatedCohort{scanTrial: scanTrial{lab: l}}, make([]int, 2*cohortSamples)
	for j := range chromosomes * each {
		column, carriers := make([]float64, cohortSamples), 1+rng.IntN(1<<founders-2)
		for h := range from {
			if j%each == 0 || rng.Float64() < spacing/5e6 {
				from[h] = rng.IntN(founders)
			}
			column[h/2] += float64(carriers >> from[h] & 1)
		}
		c.data.x = append(c.data.x, column)
	}
	c.view = must(must(matrix.FromColumns(c.data.x)).View(l.ctx, matrix.ViewSettings{}))
	place := func(j int) (string, int64) { return fmt.Sprint(1 + j/each), int64(1 + j%each*spacing) }
	return c, must(loci.NewMap(c.view, loci.Settings{Threads: 1, Place: place}))
}

// setCoverage fine-maps the loci of each command's default selection. Every set counts, also those of a false locus.
func setCoverage(l *lab) {
	commands, everyFamily := []string{"lasso", "forward", "screen"}, []string{"normal", "50% cases", "10% cases", "counts", "survival"}
	short, siblings := l.newRelatedCohort(simulate.Relatives{}, 0.95), l.newRelatedCohort(simulate.Relatives{FamilySize: 4}, 0.95)
	long, longMap := l.longLD()
	var rows [][]string
	for _, c := range []struct {
		name   string
		cohort *relatedCohort
		genome *loci.Map
		kinds  []string
	}{
		{"short", short, mapOf(short.view), everyFamily},
		{"long", long, longMap, everyFamily},
		{"short, with weights", short, mapOf(short.view), everyFamily[:1]},
		{"short, siblings and `--mixed`", siblings, mapOf(siblings.view), everyFamily[:2]},
	} {
		for _, kind := range c.kinds {
			o := l.replicate("sets "+c.name+kind, 100, func(rng *rand.Rand, o outcome) {
				score, chosen := drawCauses(rng, c.cohort.data.x, func(int) bool { return true }, 0.4)
				if c.cohort == siblings {
					floats.AddScaled(score, math.Sqrt(sharedVariance), siblings.environment(rng))
				}
				x, y := c.cohort.view, c.cohort.data.drawTrait(rng, kind, score)
				if strings.HasSuffix(c.name, "weights") {
					extras["sampling weights"].change(rng, &y, score)
				}
				if c.cohort == siblings {
					m := must(mixed.Select(l.ctx, x, y, siblings.kinship, mixed.Settings{Threads: 1}, func(m *mixed.Model) ([]int, error) {
						return l.selectAmong("lasso", m.X, m.Trait, c.genome, false, 0), nil
					}))
					x, y = m.X, m.Trait
				}
				for _, command := range commands {
					o["sets"+command], o["covering"+command] = l.judgeSets(command, x, y, c.genome, chosen)
				}
			})
			row := []string{c.name, kind, fmt.Sprintf("%.1f", o.mean("setslasso").value)}
			for _, command := range commands {
				row = append(row, o.ratio("covering"+command, "sets"+command).percent())
			}
			rows = append(rows, row)
		}
	}
	l.table("The percentage of 95% credible sets that hold one of ten causes", "LD|trait|sets for each trait|`lasso`|`forward`|`screen`", rows)
}

// judgeSets counts a command's credible sets, and those that hold a cause. The strongest feature leads each locus, as in the command.
func (l *lab) judgeSets(command string, x *matrix.View, y family.Trait, genome *loci.Map, causal []int) (sets, covering float64) {
	selected, logP := l.selectAmong(command, x, y, genome, false, 0), map[int]float64{}
	for _, test := range must(screen.Run(l.ctx, x, y, screen.Settings{Threads: 1, Tails: family.NormalTails})) {
		logP[test.Feature] = test.LogP
	}
	slices.SortStableFunc(selected, func(a, b int) int { return cmp.Compare(logP[a], logP[b]) })
	for _, set := range slices.Concat(must(genome.FineMap(l.ctx, x, y, must(genome.Group(l.ctx, selected))))...) {
		if sets++; slices.ContainsFunc(set, func(c loci.Candidate) bool { return slices.Contains(causal, c.Feature) }) {
			covering++
		}
	}
	return sets, covering
}
