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
	"widesel/lasso"
	"widesel/loci"
	"widesel/matrix"
	"widesel/mfdr"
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
