package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"

	"widesel/family"
	"widesel/lasso"
	"widesel/mfdr"
)

const (
	smallTraits  = "normal; normal, weights; 10 cases; 10 cases, weights; counts, weights; survival, strata; survival, weights"
	everyPenalty = "lasso; elastic net; MCP; SCAD"
)

// smallStudy has so few samples that a path can fit them all but perfectly. Its trait is named by a family, followed by any of
// "weights" and "strata".
type smallStudy struct {
	samples, variants int
	trait             string
}

// genotypes are independent, with allele frequencies from 0.1 to 0.5.
func (s smallStudy) genotypes(rng *rand.Rand) columns {
	x := make(columns, s.variants)
	for j := range x {
		x[j] = make([]float64, s.samples)
		frequency := 0.1 + 0.4*rng.Float64()
		for i := range 2 * s.samples {
			if rng.Float64() < frequency {
				x[j][i/2]++
			}
		}
	}
	return x
}

// draw returns a trait whose linear predictor is the score.
func (s smallStudy) draw(rng *rand.Rand, score []float64) family.Trait {
	name, _, _ := strings.Cut(s.trait, ", ")
	y := noisy(rng, score, 1)
	switch name {
	case "10 cases", "half cases":
		cases := map[string]int{"10 cases": 10, "half cases": s.samples / 2}[name]
		liability := y.Y
		y = family.Trait{Family: family.Binomial, Y: make([]float64, s.samples)}
		for i, own := range liability {
			above := 0
			for _, other := range liability {
				if other > own {
					above++
				}
			}
			if above < cases {
				y.Y[i] = 1
			}
		}
	case "counts":
		y.Family = family.Poisson
		for i, eta := range score {
			y.Y[i] = 0
			for time := rng.ExpFloat64(); time < math.Exp(eta/2); time += rng.ExpFloat64() {
				y.Y[i]++
			}
		}
	case "survival":
		y.Family, y.Event = family.Cox, make([]float64, s.samples)
		for i, eta := range score {
			event, censoring := rng.ExpFloat64()/math.Exp(eta), rng.ExpFloat64()
			if y.Y[i] = min(event, censoring); event < censoring {
				y.Event[i] = 1
			}
		}
	}
	for i := range s.samples {
		if strings.Contains(s.trait, "weights") {
			y.Weights = append(y.Weights, math.Exp(rng.NormFloat64()/2))
		}
		if strings.Contains(s.trait, "strata") {
			y.Strata = append(y.Strata, i%5)
		}
	}
	return y
}

// smallSettings are those of a penalty, followed by any options. The path is full unless they say otherwise.
func smallSettings(method string) mfdr.Settings {
	s := mfdr.Settings{Path: lasso.Settings{Threads: 1}, FullPath: true}
	for option := range strings.SplitSeq(method, ", ") {
		switch option {
		case "MCP":
			s.Path.Penalty = lasso.MCP
		case "SCAD":
			s.Path.Penalty = lasso.SCAD
		case "elastic net":
			s.Path.Alpha = 0.5
		case "default path":
			s.FullPath = false
		case "long path":
			s.Path.MinRatio = 0.001
		case "10 steps":
			s.Path.Steps = 10
		case "normal tails":
			s.Tails = family.NormalTails
		case "permuted trait", "permuted residuals":
			s.Permutations, s.PermuteResiduals = 20, option == "permuted residuals"
		}
	}
	return s
}

// run replicates a method on traits whose first variants are causes, each with the given effect of an allele.
func (s smallStudy) run(l *lab, method string, causes int, effect float64, replicates int) outcomes {
	return l.replicate(key(s, causes), replicates, func(rng *rand.Rand, o outcome) {
		x, beta := s.genotypes(rng), make([]float64, causes)
		for j := range beta {
			beta[j] = effect
		}
		settings := smallSettings(method)
		y := s.draw(rng, centred(x.times(beta)))
		settings.Seed = rng.Uint64()
		r := must(mfdr.Fit(l.ctx, l.view(x), y, settings))
		selected, found := features(r.Path.Steps[r.Chosen].Selected), 0.0
		for _, j := range selected {
			if j < causes {
				found++
			}
		}
		o["false share"] = (float64(len(selected)) - found) / float64(max(1, len(selected)))
		o["power"] = found / float64(max(1, causes))
	})
}

// nullRates returns the study of how often traits of pure noise select anything. Semicolons part the traits, and the methods.
func nullRates(samples, variants int, traits, methods string) func(*lab) {
	return func(l *lab) {
		var rows [][]string
		for trait := range strings.SplitSeq(traits, "; ") {
			row := []string{fmt.Sprint(samples), fmt.Sprint(variants), trait}
			for method := range strings.SplitSeq(methods, "; ") {
				all := smallStudy{samples, variants, trait}.run(l, method, 0, 0, 200)
				row = append(row, fmt.Sprintf("%.0f", 100*all.mean("false share").value))
			}
			rows = append(rows, row)
		}
		l.table("Null traits that select anything, %", "samples|variants|trait|"+strings.ReplaceAll(methods, "; ", "|"), rows)
	}
}

// powerNearSaturation has causes that explain much of the trait, so that the residuals shrink for a good reason.
func powerNearSaturation(l *lab) {
	var rows [][]string
	for _, c := range []struct {
		smallStudy
		causes int
		effect float64
	}{
		{smallStudy{50, 300, "normal"}, 3, 2}, {smallStudy{100, 300, "normal"}, 6, 0.8}, {smallStudy{100, 300, "normal"}, 12, 2},
		{smallStudy{100, 300, "normal, weights"}, 6, 1.5}, {smallStudy{100, 300, "10 cases"}, 2, 2}, {smallStudy{200, 300, "half cases"}, 5, 1.5},
		{smallStudy{100, 300, "counts, weights"}, 3, 1.5}, {smallStudy{100, 300, "survival, strata"}, 4, 1.5},
	} {
		all := c.run(l, "MCP, default path", c.causes, c.effect, 100)
		rows = append(rows, []string{fmt.Sprint(c.samples), c.trait, fmt.Sprint(c.causes), fmt.Sprint(c.effect), all.mean("false share").percent(), all.mean("power").percent()})
	}
	l.table("MCP with causes", "samples|trait|causes|effect|false %|found %", rows)
}
