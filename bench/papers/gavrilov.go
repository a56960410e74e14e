package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"widesel/forward"
)

// table2 is that of Benjamini and Gavrilov, "A simple forward selection procedure based on false discovery
// rate control", for m = 20, 40, 80 and 160. The figures for bh and tsfdr are in its text.
var table2 = []struct {
	rule  forward.Rule
	paper [4]float64
}{
	{forward.MSFDR, [4]float64{1.47, 1.72, 1.77, 1.79}},
	{forward.TSFDR, [4]float64{1.62, 1.74, 1.82, 1.81}},
	{forward.BH, [4]float64{1.72, 1.78, 1.98, 1.87}},
	{forward.TK, [4]float64{1.66, 1.71, 1.72, 1.99}},
	{forward.DJ, [4]float64{2.34, 2.78, 3.05, 2.58}},
	{forward.Alpha, [4]float64{2.80, 2.87, 2.84, 3.59}},
	{forward.FS, [4]float64{3.07, 3.62, 3.35, 3.35}},
	{forward.AIC, [4]float64{4.77, 4.87, 4.88, 6.88}},
	{forward.BM, [4]float64{4.47, 5.15, 6.61, 5.09}},
}

// oracleEffects returns the p coefficients of one of the paper's three shapes.
func (l *lab) oracleEffects(rng *rand.Rand, x columns, p, shape int, sparse bool) []float64 {
	m, beta := float64(len(x)), make([]float64, p)
	c := l.signal / math.Sqrt(2*m)
	for i := range beta {
		switch rank := float64(i + 1); {
		case shape == 2 && sparse:
			beta[i] = c * (1/m + (1-1/m)*rng.Float64())
		case shape == 2:
			beta[i] = c * float64(p) / (m * rank)
		case shape == 1:
			beta[i] = c / math.Sqrt(rank)
		default:
			beta[i] = 1
		}
	}
	if shape == 3 {
		x.scaleTo(beta, 0.75)
	}
	return beta
}

// reading is one way to take the paper's account of where a rule stops, and of how its error is measured.
type reading struct {
	name string
	// rules are those that it is shown for, or nil for all.
	rules []forward.Rule
	stop  func(forward.Rule, forward.Evidence) int
	// printed measures σ² (k + 1) + bias², as the paper's formula does, rather than ‖Xβ̂ − Xβ‖².
	printed bool
	// leastRho leaves out the designs with a lower correlation.
	leastRho float64
}

func minimum(global bool) func(forward.Rule, forward.Evidence) int {
	return func(rule forward.Rule, e forward.Evidence) int {
		return must(forward.Stopping{Rule: rule, Global: global}.Decide(e)).Size
	}
}

// lastCrossing keeps the last step that is worth its cost, as a step-up test does.
func lastCrossing(rule forward.Rule, e forward.Evidence) (size int) {
	for k, threshold := range must(forward.Stopping{Rule: rule}.Thresholds(e)) {
		if math.Erfc(math.Sqrt(e.Worth[k]/2)) <= threshold {
			size = k + 1
		}
	}
	return size
}

var readings = []reading{
	{"global minimum", nil, minimum(true), false, -1},
	{"last crossing", []forward.Rule{forward.MSFDR, forward.TSFDR, forward.BH}, lastCrossing, false, -1},
	{"first minimum", []forward.Rule{forward.MSFDR, forward.TK}, minimum(false), false, -1},
	{"first minimum, ρ ≥ 0", []forward.Rule{forward.MSFDR}, minimum(false), false, 0},
	{"global minimum, printed formula", []forward.Rule{forward.AIC}, minimum(true), true, -1},
}

func eachReading(rule forward.Rule, visit func(reading)) {
	for _, r := range readings {
		if r.rules == nil || slices.Contains(r.rules, rule) {
			visit(r)
		}
	}
}

// randomOracle finds each rule's worst prediction error, relative to the best stop on the same sequence.
func randomOracle(l *lab) {
	var worst []map[string]estimate
	for _, m := range []int{20, 40, 80, 160} {
		worst = append(worst, l.worstRatios(m))
	}
	var rows [][]string
	for _, t := range table2 {
		rows = append(rows, strings.Split(fmt.Sprintf("`%s`|**paper**|%.2f|%.2f|%.2f|%.2f", t.rule, t.paper[0], t.paper[1], t.paper[2], t.paper[3]), "|"))
		eachReading(t.rule, func(r reading) {
			row := []string{"", r.name}
			for _, ratios := range worst {
				row = append(row, ratios[key(t.rule, r.name)].show(2))
			}
			rows = append(rows, row)
		})
	}
	l.table("Worst error over the random oracle's", "rule|stop|m = 20|40|80|160", rows)
}

// worstRatios tries the paper's 54 settings with m candidates.
func (l *lab) worstRatios(m int) map[string]estimate {
	worst := map[string]estimate{}
	for _, rho := range []float64{-0.5, 0, 0.5} {
		rng := source(key(m, rho), 0)
		x := autoregressive(rng, 2*m, m, rho)
		for k, p := range []int{int(math.Round(math.Sqrt(float64(m)))), m / 4, m / 3, m / 2, 3 * m / 4, m} {
			for shape := 1; shape <= 3; shape++ {
				all := l.oracleTrial(fmt.Sprint(m, rho, k, shape), x, x.times(l.oracleEffects(rng, x, p, shape, k == 0)))
				for _, t := range table2 {
					eachReading(t.rule, func(r reading) {
						name := key(t.rule, r.name)
						if ratio := all.ratio(name, key("oracle", r.printed)); ratio.value > worst[name].value && rho >= r.leastRho {
							worst[name] = ratio
						}
					})
				}
			}
		}
	}
	return worst
}

func (l *lab) oracleTrial(name string, x columns, mu []float64) outcomes {
	view, fits := l.view(x), newNested(x)
	return l.replicate(name, 1000, func(rng *rand.Rand, o outcome) {
		y := noisy(rng, mu, 1)
		sequence := l.forward(view, y, forward.Settings{Sigma: 1})
		loss, formula := fits.errors(sequence.Steps, mu, y.Y)
		for k := range formula {
			formula[k] += float64(k + 1)
		}
		errors := map[bool][]float64{false: loss, true: formula}
		o[key("oracle", false)], o[key("oracle", true)] = slices.Min(loss), slices.Min(formula)
		for _, t := range table2 {
			eachReading(t.rule, func(r reading) { o[key(t.rule, r.name)] = errors[r.printed][r.stop(t.rule, sequence.Evidence)] })
		}
	})
}
