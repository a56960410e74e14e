package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"widesel/family"
	"widesel/forward"
	"widesel/internal/input/simulate"
	"widesel/lasso"
	"widesel/loci"
	"widesel/matrix"
	"widesel/mfdr"
	"widesel/mixed"
	"widesel/screen"
)

// mapOf puts a block's variants 5 kb apart, and the blocks 1 Mb apart on 20 chromosomes.
func mapOf(x *matrix.View) *loci.Map {
	return must(loci.NewMap(x, loci.Settings{Threads: 1, Place: func(j int) (string, int64) {
		block := j / blockSize
		return fmt.Sprint(1 + block%20), int64(1 + block/20*1_000_000 + j%blockSize*5000)
	}}))
}

// drawCauses returns a score made of common features in different blocks, and those features.
func drawCauses(rng *rand.Rand, x columns, eligible func(j int) bool, share float64) (score []float64, chosen []int) {
	score = make([]float64, cohortSamples)
	for len(chosen) < causes {
		j := rng.IntN(len(x))
		if eligible(j) && stat.Mean(x[j], nil) >= 0.1 && !slices.ContainsFunc(chosen, func(c int) bool { return c/blockSize == j/blockSize }) {
			chosen = append(chosen, j)
			floats.AddScaled(score, float64(2*rng.IntN(2)-1)*math.Sqrt(share/causes)/stat.StdDev(x[j], nil), centred(x[j]))
		}
	}
	return score, chosen
}

// lociRates leaves the causes out of the data, so that several neighbours stand in for each.
func lociRates(l *lab) {
	data := newCohort("common")
	untyped := func(j int) bool { return j%blockSize == blockSize/2 }
	typed := slices.Clone(data.x)
	for j := range typed {
		if untyped(j) {
			typed[j] = make([]float64, cohortSamples) // which the view drops
		}
	}
	x := must(must(matrix.FromColumns(typed)).View(l.ctx, matrix.ViewSettings{}))
	genome := mapOf(x)
	var rows [][]string
	for _, kind := range []string{"normal", "50% cases"} {
		for _, method := range []string{"lasso", "lasso, shuffles", "forward", "screen"} {
			o := l.replicate("loci "+kind, map[bool]int{false: 300, true: 100}[method == "lasso, shuffles"], func(rng *rand.Rand, o outcome) {
				score, chosen := drawCauses(rng, data.x, untyped, 0.6)
				y, seed, causal := data.drawTrait(rng, kind, score), rng.Uint64(), map[int]bool{}
				for _, j := range chosen {
					causal[j/blockSize] = true
				}
				for _, counted := range []bool{false, true} {
					var leads []int
					for _, locus := range must(genome.Group(l.ctx, l.selectAmong(method, x, y, genome, counted, seed))) {
						leads = append(leads, locus[0])
					}
					o[key("false", counted)], o[key("found", counted)] = judge(leads, causal)
				}
			})
			rows = append(rows, []string{kind, method, o.mean(key("false", false)).percent(), o.mean(key("false", true)).percent(),
				fmt.Sprintf("%.0f · %.0f", 100*o.mean(key("found", false)).value, 100*o.mean(key("found", true)).value)})
		}
	}
	l.table("Ten causes that are not in the data; every target is 10%",
		"trait|method|false loci %, counting features|counting loci|found % by each", rows)
}

// selectAmong returns a method's selection, with the target among features or among loci.
func (l *lab) selectAmong(method string, x *matrix.View, y family.Trait, genome *loci.Map, countLoci bool, seed uint64) (selected []int) {
	const target = 0.1
	if !countLoci {
		selected, _ = (&scanTrial{lab: l, view: x}).selectBy(method, false, y, seed)
		return selected
	}
	switch method {
	case "screen":
		for _, test := range must(screen.AmongLoci(l.ctx, must(screen.Run(l.ctx, x, y, screen.Settings{Threads: 1})), genome, target, 1)) {
			selected = append(selected, test.Feature)
		}
	case "forward":
		for _, c := range l.forward(x, y, forward.Settings{Stopping: forward.Stopping{Target: target}, Loci: genome}).Model.Terms {
			selected = append(selected, c.Feature)
		}
	default:
		s := mfdr.Settings{Path: lasso.Settings{Threads: 1}, Loci: genome, CountLoci: true, Seed: seed}
		if method != "lasso" {
			s.Permutations = 50
		}
		r := must(mfdr.Fit(l.ctx, x, y, s))
		selected = features(r.Path.Steps[r.Chosen].Selected)
	}
	return selected
}

// setCoverage fine-maps the loci of the default lasso. Every set counts, also those of a false locus.
func setCoverage(l *lab) {
	var rows [][]string
	for _, c := range []struct {
		cohort, kind string
		siblings     int
	}{
		{"unrelated", "normal", 0}, {"unrelated", "50% cases", 0}, {"unrelated", "10% cases", 0}, {"unrelated", "survival", 0},
		{"unrelated, weights", "normal", 0}, {"sibships, `--mixed`", "normal", 4}, {"sibships, `--mixed`", "50% cases", 4},
	} {
		cohort := l.newRelatedCohort(simulate.Relatives{FamilySize: c.siblings}, 0.95)
		genome := mapOf(cohort.view)
		o := l.replicate("sets "+c.cohort+c.kind, 100, func(rng *rand.Rand, o outcome) {
			score, chosen := drawCauses(rng, cohort.data.x, func(int) bool { return true }, 0.4)
			if c.siblings > 0 {
				floats.AddScaled(score, math.Sqrt(sharedVariance), cohort.environment(rng))
			}
			x, y := cohort.view, cohort.data.drawTrait(rng, c.kind, score)
			if c.cohort == "unrelated, weights" {
				extras["sampling weights"].change(rng, &y, score)
			}
			if c.siblings > 0 {
				m := must(mixed.Select(l.ctx, x, y, cohort.kinship, mixed.Settings{Threads: 1}, func(m *mixed.Model) ([]int, error) {
					return l.selectAmong("lasso", m.X, m.Trait, genome, false, 0), nil
				}))
				x, y = m.X, m.Trait
			}
			groups := must(genome.Group(l.ctx, l.selectAmong("lasso", x, y, genome, false, 0)))
			o["sets"], o["covering"], o["size"] = 0, 0, 0
			for _, set := range slices.Concat(must(genome.FineMap(l.ctx, x, y, groups))...) {
				o["sets"]++
				o["size"] += float64(len(set))
				if slices.ContainsFunc(set, func(c loci.Candidate) bool { return slices.Contains(chosen, c.Feature) }) {
					o["covering"]++
				}
			}
		})
		rows = append(rows, []string{c.cohort, c.kind, fmt.Sprintf("%.1f", o.mean("sets").value), fmt.Sprintf("%.1f", o.ratio("size", "sets").value),
			o.ratio("covering", "sets").percent()})
	}
	l.table("Credible sets for ten causes that are in the data", "samples|trait|sets|mean size|hold a cause %", rows)
}
