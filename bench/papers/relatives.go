package main

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"widesel/family"
	"widesel/internal/engine/structure"
	"widesel/internal/input/simulate"
	"widesel/internal/job"
	"widesel/internal/opaque"
	"widesel/matrix"
	"widesel/mixed"
)

// relatedCohort is some genotypes whose samples resemble each other, and the ways to allow for that.
type relatedCohort struct {
	scanTrial
	// environment draws an effect with variance 1 that is shared as the genotypes are.
	environment func(rng *rand.Rand) []float64
	kinship     *mixed.Kinship
	components  [][]float64
}

// sharedVariance is the share of a liability's variance that comes from the environment.
const sharedVariance = 0.3

// newRelatedCohort is given the correlation of neighbours, or 0 for the usual one.
func (l *lab) newRelatedCohort(r simulate.Relatives, correlation float64) *relatedCohort {
	s := simulate.Defaults(cohortSamples, cohortBlocks*blockSize/2, 0)
	s.BlockSize, s.Heritability, s.Relatives = blockSize, 0, r
	s.Correlation = cmp.Or(correlation, s.Correlation)
	made := must(simulate.Generate(l.ctx, s))
	c := &relatedCohort{scanTrial: scanTrial{lab: l}}
	for _, column := range made.Set.Matrix.Columns {
		c.data.x = append(c.data.x, make([]float64, cohortSamples))
		column.Values(c.data.x[len(c.data.x)-1])
	}
	c.view = must(must(matrix.FromColumns(c.data.x)).View(l.ctx, matrix.ViewSettings{MinAlleleCount: 20}))
	c.kinship = mixed.FromGroups(made.Person)
	if r.Visits == 0 {
		c.kinship = must(mixed.FromFeatures(l.ctx, c.view, mixed.Settings{}))
	}
	var err error
	c.components, _, err = structure.Components(l.ctx, job.Job{}, opaque.Get(c.view).View, 10)
	must(0, err)
	c.environment = func(rng *rand.Rand) []float64 {
		values, effects := make([]float64, cohortSamples), normals(rng, cohortSamples)
		for i, family := range made.Family {
			values[i] = effects[family]
		}
		for k, shares := range made.Ancestry {
			floats.AddScaled(values, effects[k], centred(shares.Values))
		}
		floats.Scale(1/stat.StdDev(values, nil), values)
		return values
	}
	return c
}

// relatedRates sets the mixed model beside no adjustment, and beside ten principal components.
func relatedRates(l *lab) {
	methods := []string{"lasso", "lasso, components", "lasso, mixed", "forward, mixed", "screen, mixed"}
	var rows [][]string
	for _, cohort := range []struct {
		name string
		simulate.Relatives
	}{
		{"sibships of 4, `--mixed`", simulate.Relatives{FamilySize: 4}},
		{"admixed, `--mixed`", simulate.Relatives{Populations: 3, Fst: 0.1}},
		{"4 visits, `--group`", simulate.Relatives{Visits: 4}},
	} {
		c := l.newRelatedCohort(cohort.Relatives, 0)
		for _, kind := range []string{"normal", "10% cases", "survival"} {
			null, caused := c.compare(kind, methods, 0, 200), c.compare(kind, methods, causes, 40)
			row := []string{cohort.name, kind}
			for _, figure := range []struct {
				of   outcomes
				name string
			}{{null, "false share"}, {caused, "false share"}, {caused, "power"}} {
				var cells []string
				for _, method := range methods {
					cells = append(cells, fmt.Sprintf("%.0f", 100*figure.of.mean(method+figure.name).value))
				}
				row = append(row, strings.Join(cells[:2], " · ")+" · **"+strings.Join(cells[2:], " · ")+"**")
			}
			rows = append(rows, row)
		}
	}
	l.table("1,000 samples and 5,000 variants; every target is 10%; each cell has the lasso unadjusted · with components · **mixed lasso · forward · screen**",
		"cohort|trait|no causes: selects any %|10 causes: false %|found %", rows)
}

// halvesOfFamilies tries the methods that halve the samples, where each person has four visits.
func halvesOfFamilies(l *lab) {
	c, methods := l.newRelatedCohort(simulate.Relatives{Visits: 4}, 0), []string{"split, mixed", "fvr, mixed"}
	var rows [][]string
	for _, kind := range []string{"normal", "10% cases", "survival"} {
		null, caused := c.compare(kind, methods, 0, 60), c.compare(kind, methods, causes, 30)
		for _, method := range methods {
			rows = append(rows, []string{kind, strings.TrimSuffix(method, ", mixed"), null.mean(method + "false share").percent(),
				caused.mean(method + "false share").percent(), caused.mean(method + "power").percent()})
		}
	}
	l.table("250 people with 4 visits each; every target is 10%", "trait|method|no causes: selects any %|10 causes: false %|found %", rows)
}

// compare replicates some methods on the same traits.
func (c *relatedCohort) compare(kind string, methods []string, count, replicates int) outcomes {
	return c.replicate(key("relatives "+kind, count), replicates, func(rng *rand.Rand, o outcome) {
		score, causal := c.data.drawScore(rng, count)
		floats.AddScaled(score, math.Sqrt(sharedVariance), c.environment(rng))
		y := c.data.drawTrait(rng, kind, score)
		for _, method := range methods {
			command, adjustment, _ := strings.Cut(method, ", ")
			var selected []int
			fit := func(x *matrix.View, y family.Trait) {
				trial := scanTrial{lab: c.lab, view: x}
				selected, _ = trial.selectBy(command, false, y, 0)
			}
			switch adjustment {
			case "":
				fit(c.view, y)
			case "components":
				adjusted := y
				adjusted.Covariates = slices.Concat(y.Covariates, c.components)
				fit(c.view, adjusted)
			default:
				x := opaque.Get(c.view)
				x.Relatives.K = opaque.Get(c.kinship) // as in a design with relatives
				fit(opaque.With(new(matrix.View), x), y)
			}
			o[method+"false share"], o[method+"power"] = judge(selected, causal)
		}
	})
}
