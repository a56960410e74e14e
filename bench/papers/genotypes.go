package main

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"widesel/family"
	"widesel/forward"
	"widesel/matrix"
	"widesel/mfdr"
)

// The cohort has far more variants than samples, in independent blocks of linkage. A selection is false if its
// block has no cause, and a cause is found if anything in its block is selected.
const (
	cohortSamples, cohortBlocks, blockSize = 1000, 400, 25
	causes, heritability                   = 10, 0.3
)

// genotypes draws each block's allele frequency from a range, evenly in its logarithm. Along a block each
// haplotype keeps its allele or draws anew, so that neighbours correlate at 0.84.
func genotypes(rng *rand.Rand, least, most float64) (x columns) {
	haplotypes := make([]float64, 2*cohortSamples)
	for range cohortBlocks {
		frequency := least * math.Pow(most/least, rng.Float64())
		for j := range blockSize {
			column := make([]float64, cohortSamples)
			for h := range haplotypes {
				if j == 0 || rng.Float64() > 0.84 {
					haplotypes[h] = math.Floor(rng.Float64() + frequency)
				}
				column[h/2] += haplotypes[h]
			}
			x = append(x, column)
		}
	}
	return x
}

// drawTrait makes a trait of the given kind from a genetic score and noise, which add up to a variance of 1.
func drawTrait(rng *rand.Rand, kind string, score []float64) family.Trait {
	t := noisy(rng, score, math.Sqrt(1-stat.PopVariance(score, nil)))
	switch kind {
	case "binomial", "5% cases":
		share := map[string]float64{"binomial": 0.5, "5% cases": 0.95}[kind]
		limit := stat.Quantile(share, stat.Empirical, slices.Sorted(slices.Values(t.Y)), nil)
		for i, liability := range t.Y {
			t.Family, t.Y[i] = family.Binomial, min(1, max(0, math.Ceil(liability-limit)))
		}
	case "skewed":
		for i, y := range t.Y {
			t.Y[i] = math.Exp(y)
		}
	case "poisson":
		for i := range t.Y {
			t.Family, t.Y[i] = family.Poisson, distuv.Poisson{Lambda: math.Exp(0.5 + score[i]), Src: rng}.Rand()
		}
	case "cox":
		t.Family, t.Event = family.Cox, make([]float64, len(score))
		for i := range t.Y {
			failure, censoring := rng.ExpFloat64()/math.Exp(1.5*score[i]), 3*rng.ExpFloat64()
			if t.Y[i] = min(failure, censoring); failure < censoring {
				t.Event[i] = 1
			}
		}
	}
	return t
}

// scan is one row of the study.
type scan struct {
	trait string
	// rare has frequencies from 0.001 rather than 0.05. filter is the least minor allele count.
	rare    bool
	filter  float64
	methods []string
}

func genotypeRates(l *lab) {
	usual, mended := []string{"mfdr", "msfdr", "fsr, 30 steps"}, []string{"mfdr", "shuffles", "msfdr"}
	cohorts := map[bool]columns{false: genotypes(source("common", 0), 0.05, 0.5), true: genotypes(source("rare", 0), 0.001, 0.5)}
	var rows [][]string
	for _, s := range []scan{
		{"gaussian", false, 0, append(usual, "fsr", "shuffles")}, {"binomial", false, 0, usual}, {"poisson", false, 0, usual}, {"cox", false, 0, usual},
		{"skewed", false, 0, mended}, {"5% cases", false, 0, mended},
		{"gaussian", true, 0, usual[:2]}, {"skewed", true, 0, mended}, {"skewed", true, 20, mended}, {"5% cases", true, 0, mended}, {"5% cases", true, 20, mended},
	} {
		x, variants := cohorts[s.rare], map[bool]string{false: "common", true: "rare too"}[s.rare]
		if s.filter > 0 {
			variants += ", `--mac 20`"
		}
		view := must(must(matrix.FromColumns(x)).View(l.ctx, matrix.ViewSettings{MinAlleleCount: s.filter}))
		for _, method := range s.methods {
			null, caused := l.scanTrial(s.trait, method, x, view, 0), l.scanTrial(s.trait, method, x, view, causes)
			rows = append(rows, []string{s.trait, variants, method, null.mean("false share").percent(), null.mean("selected").show(1),
				caused.mean("false share").percent(), caused.mean("power").percent()})
		}
	}
	l.table("1,000 samples and 10,000 variants; every target is 10%", "trait|variants|method|no causes: selects any %|selected|10 causes: false %|found %", rows)
}

func (l *lab) scanTrial(kind, method string, x columns, view *matrix.View, count int) outcomes {
	replicates := map[string]int{"mfdr": 400, "msfdr": 150, "fsr, 30 steps": 100, "fsr": 30, "shuffles": 100}[method]
	return l.replicate(key(kind, count), replicates, func(rng *rand.Rand, o outcome) {
		score, causal := make([]float64, cohortSamples), map[int]bool{}
		for len(causal) < count {
			// Causes are common, so that power is that of the method rather than of the frequency.
			if j := rng.IntN(len(x)); !causal[j/blockSize] && stat.Mean(x[j], nil) >= 0.1 {
				causal[j/blockSize] = true
				floats.AddScaled(score, float64(2*rng.IntN(2)-1)*math.Sqrt(heritability/causes)/stat.StdDev(x[j], nil), centred(x[j]))
			}
		}
		selected, found, wrong := l.selectBy(method, view, drawTrait(rng, kind, score), rng.Uint64()), map[int]bool{}, 0.0
		for _, j := range selected {
			if causal[j/blockSize] {
				found[j/blockSize] = true
			} else {
				wrong++
			}
		}
		o["selected"], o["false share"], o["power"] = float64(len(selected)), wrong/float64(max(1, len(selected))), float64(len(found))/causes
	})
}

func (l *lab) selectBy(method string, x *matrix.View, y family.Trait, seed uint64) (selected []int) {
	if method == "mfdr" || method == "shuffles" {
		r := l.mfdr(x, y, mfdr.Settings{Permutations: map[string]int{"shuffles": 50}[method], Seed: seed})
		return features(r.Path.Steps[r.Chosen].Selected)
	}
	rule, _, short := strings.Cut(method, ",")
	s := forward.Settings{Stopping: forward.Stopping{Rule: forward.Rule(rule), Target: 0.1}}
	if short {
		s.Steps = 30
	}
	for _, c := range l.forward(x, y, s).Model.Terms {
		selected = append(selected, c.Feature)
	}
	return selected
}
