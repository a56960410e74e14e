package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"widesel/family"
	"widesel/internal/output/chart"
	"widesel/lasso"
	"widesel/matrix"
	"widesel/mfdr"
	"widesel/screen"
	"widesel/split"
)

// This file follows Breheny, "Marginal false discovery rates for penalized regression models". There are
// 100 samples and 6 causes throughout. A rate is the mean number of noise features over the mean number selected.

// grid returns falling values of λ that include the given ones.
func grid(first, last float64, marked ...float64) []float64 {
	const steps = 40
	for k := range steps {
		marked = append(marked, first*math.Pow(last/first, float64(k)/(steps-1)))
	}
	slices.Sort(marked)
	slices.Reverse(marked)
	return marked
}

func (l *lab) mfdr(x *matrix.View, y family.Trait, s mfdr.Settings) *mfdr.Result {
	s.Path.Threads, s.Tails = 1, family.NormalTails
	return must(mfdr.Fit(l.ctx, x, y, s))
}

// judgePath records each step's size, its true noise, which starts at the given column, and the analytic estimate.
func judgePath(o outcome, r *mfdr.Result, firstNoise int) {
	for k, step := range r.Path.Steps {
		signal, _ := slices.BinarySearchFunc(step.Selected, firstNoise, func(c lasso.Coefficient, j int) int { return c.Feature - j })
		o[key("selected", step.Lambda)], o[key("true", step.Lambda)] = float64(len(step.Selected)), float64(len(step.Selected)-signal)
		o[key("analytic", step.Lambda)] = r.Rates[k].EF
		// What 500 features give with σ² = RSS/n, as ncvreg had it when the paper's figures were made.
		z := 10 * step.Lambda / math.Sqrt(step.Deviance/100)
		o[key("RSS/n", step.Lambda)] = min(500*math.Erfc(z/math.Sqrt2), float64(len(step.Selected)))
	}
}

func rateAt(all outcomes, name string, lambda float64) estimate {
	return all.ratio(key(name, lambda), key("selected", lambda))
}

func rateCurves(all outcomes, lambdas []float64, names ...string) *chart.Chart {
	c := &chart.Chart{X: chart.Axis{Label: "λ", Scale: chart.FallingLog}, Y: chart.Axis{Label: "mFDR", Include: []float64{0, 1}}}
	for i, name := range names {
		layer := chart.Layer{Name: name, X: lambdas, Colour: []chart.Colour{chart.Ink, chart.Blue, chart.Orange, chart.Green}[i]}
		for _, lambda := range lambdas {
			layer.Y = append(layer.Y, rateAt(all, name, lambda).value)
		}
		c.Add(layer)
	}
	return c
}

// bySplitting returns the features that pass, over 50 splits.
func (l *lab) bySplitting(x *matrix.View, y family.Trait, s split.Settings, passes func(split.Test) bool) (selected []int) {
	s.Splits, s.Threads = 50, 1
	for _, test := range must(split.Fit(l.ctx, x, y, s)).Tests {
		if passes(test) {
			selected = append(selected, test.Feature)
		}
	}
	return selected
}

func features(selected []lasso.Coefficient) (columns []int) {
	for _, c := range selected {
		columns = append(columns, c.Feature)
	}
	return columns
}

// independentNoise is section 3.2. The paper prints effects of 1, and the author's published script has unequal ones.
func independentNoise(l *lab) {
	var rates, power [][]string
	for _, effects := range [][]float64{{1, -1, 0.5, 0.5, -0.5, -0.5}, {1, 1, 1, 1, 1, 1}} {
		name := map[bool]string{true: "1", false: "1 and 0.5"}[effects[2] == 1]
		for _, size := range []int{3, 10} {
			p := map[int]int{3: 60, 10: 600}[size]
			all := l.replicate(key(effects, p), 500, func(rng *rand.Rand, o outcome) { l.independentTrial(rng, o, effects, size, p) })
			if p == 600 {
				noiseOnly := rateAt(all, "analytic", 0.555)
				noiseOnly.value, noiseOnly.se = 0.9*noiseOnly.value, 0.9*noiseOnly.se
				rates = append(rates, []string{name, rateAt(all, "true", 0.55).percent(), rateAt(all, "analytic", 0.55).percent(), noiseOnly.percent()})
			}
			for _, method := range []string{"mFDR", "marginal tests", "sample splitting", "conditional test", "cross-validation"} {
				power = append(power, []string{name, fmt.Sprint(p), method, all.mean(key(method, "causes")).show(2), all.mean(key(method, "correlated")).show(2),
					all.mean(key(method, "noise")).show(2), all.ratio(key(method, "causes"), method).percent(), all.ratio(key(method, "noise"), method).percent()})
			}
		}
	}
	l.table("mFDR with 600 features at λ = 0.55, where the paper has 5% and 6.5%", "effects|true %|estimated|for 540 features at λ = 0.555", rates)
	l.table("What each method selects, at a target of 10%", "effects|p|method|causes|correlated|noise|causes %|noise %", power)
}

func (l *lab) independentTrial(rng *rand.Rand, o outcome, effects []float64, size, p int) {
	x, beta := blocks(rng, 100, len(effects), size, 0.5), make([]float64, len(effects)*size)
	for k, effect := range effects {
		beta[k*size] = effect
	}
	y := noisy(rng, x.times(beta), 1)
	all := append(x, blocks(rng, 100, p-len(x), 1, 0)...)
	view := l.view(all)
	r := l.mfdr(view, y, mfdr.Settings{Path: lasso.Settings{Lambdas: grid(2.5, 0.04, 0.555, 0.55)}})
	judgePath(o, r, len(x))
	cv := must(lasso.CrossValidate(l.ctx, r.Path, lasso.CVSettings{Folds: must(lasso.Folds(y, 10, rng.Uint64())), Threads: 1}))
	chosen := map[string][]int{"mFDR": features(r.Path.Steps[r.Chosen].Selected), "cross-validation": features(r.Path.Steps[cv.Best].Selected), "marginal tests": nil}
	for _, test := range must(screen.Run(l.ctx, view, y, screen.Settings{Threads: 1, Tails: family.NormalTails})) {
		if test.Q <= 0.1 {
			chosen["marginal tests"] = append(chosen["marginal tests"], test.Feature)
		}
	}
	chosen["sample splitting"] = l.bySplitting(view, y, split.Settings{Tails: family.NormalTails, Seed: rng.Uint64()}, func(t split.Test) bool { return t.Q <= 0.1 })
	chosen["conditional test"] = newLars(all, y.Y, 20).byConditionalTest(1, 0.1)
	for method, selected := range chosen {
		counts := map[string]float64{"causes": 0, "correlated": 0, "noise": 0}
		for _, j := range selected {
			switch {
			case j >= len(x):
				counts["noise"]++
			case j%size == 0:
				counts["causes"]++
			default:
				counts["correlated"]++
			}
		}
		for kind, count := range counts {
			o[method], o[key(method, kind)] = float64(len(selected)), count
		}
	}
}

// correlatedNoise is sections 4 and 5: six independent causes that explain half the variance, and 494 noise features.
func correlatedNoise(l *lab) {
	unrounded := map[float64]float64{0.43: 0.4343, 0.29: 0.2982} // the steps of the author's grid
	lambdas, names := grid(0.7, 0.15, 0.43, 0.29, unrounded[0.43], unrounded[0.29]), []string{"true", "analytic", "outcome", "residuals"}
	paper := map[string][]string{"autoregressive 0.43": {"14", "20", "", ""}, "exchangeable 0.43": {"1", "23", "4", ""}, "exchangeable 0.29": {"8", "90", "16", "8"}}
	var rows [][]string
	for _, kind := range []string{"autoregressive", "exchangeable"} {
		all := l.correlatedTrial(kind, lambdas)
		for _, lambda := range []float64{0.43, 0.29} {
			row := []string{kind, fmt.Sprint(lambda)}
			for i, name := range names {
				if printed := paper[key(kind, lambda)]; printed != nil {
					row = append(row, printed[i], rateAt(all, name, lambda).percent())
				}
			}
			if len(row) > 2 {
				rows = append(rows, append(row, rateAt(all, "RSS/n", unrounded[lambda]).percent()))
			}
		}
		l.plot("mfdr-"+kind, rateCurves(all, lambdas, names...))
	}
	l.table("mFDR in percent", "noise|λ|true: paper|ours|analytic: paper|ours|shuffled outcome: paper|ours|shuffled residuals: paper|ours|analytic with RSS/n", rows)
}

func (l *lab) correlatedTrial(kind string, lambdas []float64) outcomes {
	return l.replicate(kind, 1000, func(rng *rand.Rand, o outcome) {
		x, noise := blocks(rng, 100, 6, 1, 0), autoregressive(rng, 100, 494, 0.8)
		if kind == "exchangeable" {
			noise = blocks(rng, 100, 1, 494, 0.8)
		}
		y, view := noisy(rng, x.times(slices.Repeat([]float64{1 / math.Sqrt(6)}, 6)), 1), l.view(append(x, noise...))
		for _, shuffled := range []string{"outcome", "residuals"} {
			r := l.mfdr(view, y, mfdr.Settings{Path: lasso.Settings{Lambdas: lambdas}, Permutations: 10, PermuteResiduals: shuffled == "residuals", Seed: rng.Uint64()})
			judgePath(o, r, len(x))
			for k, lambda := range lambdas {
				o[key(shuffled, lambda)] = r.Permuted[k].EF
			}
		}
	})
}
