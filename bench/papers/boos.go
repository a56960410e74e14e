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
)

// This file and trial.go follow Boos, Stefanski and Wu, "Fast FSR variable selection with applications to
// clinical trials".

// hillEffects returns the coefficients of model H0 to H4: two hills of squares, around variables 7 and 14.
func hillEffects(model int) []float64 {
	beta := make([]float64, 21)
	for _, top := range []int{6, 13} {
		for k := range 2*model - 1 {
			beta[top-model+1+k] = math.Pow(float64(2*model-1-k), 2)
		}
	}
	return beta
}

// judgeFSR records a selection's false selection rate, its size, and its squared error.
func judgeFSR(o outcome, method string, m forward.Model, x columns, beta, mu []float64) {
	uninformative := 0.0
	for _, c := range m.Terms {
		if c.Feature >= len(beta) || beta[c.Feature] == 0 {
			uninformative++
		}
	}
	o[key(method, "rate")], o[key(method, "size")] = uninformative/float64(1+len(m.Terms)), float64(len(m.Terms))
	o[key(method, "found")] = float64(len(m.Terms)) - uninformative
	o[key(method, "error")] = math.Pow(floats.Distance(x.predict(m), mu, 2), 2)
}

// judgeSequence records the size and error of the best stop on a sequence.
func judgeSequence(o outcome, fits *nested, r *forward.Result, mu []float64, y family.Trait) {
	loss, _ := fits.errors(r.Steps, mu, y.Y)
	o["best error"], o["best size"] = slices.Min(loss), float64(floats.MinIdx(loss))
}

// bags is the number of bootstrap samples, which the paper leaves open.
const bags = 50

// fixedDesign is section 5.1, and the left of Figure 5.
func fixedDesign(l *lab) {
	var rates, sizes [][]string
	for _, rho := range []float64{0, 0.7} {
		x := autoregressive(source(key("hills", rho), 0), 150, 21, rho)
		for gap := range 21 { // the squares, and then the products
			for j := range 21 - gap {
				x = append(x, floats.MulTo(make([]float64, 150), x[j], x[j+gap]))
			}
		}
		for model := range 5 {
			beta := hillEffects(model)
			mu := x.scaleTo(beta, 0.35)
			all := l.hillTrial(key(rho, model), x[:42], beta, mu, true)
			rates = append(rates, []string{fmt.Sprint(rho), fmt.Sprint("H", model), all.mean("fast rate").percent(), all.mean("pseudo rate").percent(),
				all.ratio("best error", "fast error").show(2), all.ratio("best error", "pseudo error").show(2), all.ratio("best error", "bag error").show(2)})
			if model == 4 {
				all = l.hillTrial(key(rho, "products"), x, beta, mu, false)
				paper := map[float64][]string{0: {"2.9", "5.1"}, 0.7: {"2.3", "2.9"}}[rho]
				sizes = append(sizes, []string{fmt.Sprint(rho), paper[0], all.mean("fast size").show(1), paper[1], all.mean("best size").show(1), all.mean("fast rate").percent()})
			}
		}
	}
	l.table("42 candidates, at a target of 5%", "ρ|model|rate %: fsr|pseudo-fsr|best error over that of: fsr|pseudo-fsr|bagged fsr", rates)
	l.table("H4 with 252 candidates", "ρ|size by fsr: paper|ours|best size: paper|ours|rate %", sizes)
}

func (l *lab) hillTrial(name string, x columns, beta, mu []float64, resample bool) outcomes {
	view, fits := l.view(x), newNested(x)
	return l.replicate(name, 300, func(rng *rand.Rand, o outcome) {
		y, s := noisy(rng, mu, 1), fastFSR
		if s.Seed, s.Steps = rng.Uint64(), 60; resample { // The paper searches 60 steps too.
			s.Bags = bags
		}
		r := l.forward(view, y, s)
		judgeFSR(o, "fast", r.Model, x, beta, mu)
		if judgeSequence(o, fits, r, mu, y); resample {
			judgeFSR(o, "bag", r.Bag.Model, x, beta, mu)
			s.Rule, s.Bags = forward.PseudoFSR, 0
			judgeFSR(o, "pseudo", l.forward(view, y, s).Model, x, beta, mu)
		}
	})
}

// mixedDesign returns the 80 features of section 5.2: a quarter folded, a quarter cut in two, and all shuffled.
func mixedDesign(rng *rand.Rand) columns {
	x := autoregressive(rng, 200, 80, 0.6)
	for j, column := range x {
		for i, value := range column {
			if j < 20 {
				column[i] = math.Abs(value)
			} else if j < 40 {
				column[i] = min(1, max(0, math.Ceil(value)))
			}
		}
		x[j] = centred(column)
		floats.Scale(1/stat.StdDev(x[j], nil), x[j])
	}
	rng.Shuffle(len(x), func(i, j int) { x[i], x[j] = x[j], x[i] })
	return x
}

// randomDesign is sections 5.2 and 6.
func randomDesign(l *lab) {
	var rows [][]string
	for k, informative := range []int{0, 5, 10, 20, 40} {
		all := l.replicate(key("mixed", informative), 100, func(rng *rand.Rand, o outcome) {
			x, beta, s := mixedDesign(rng), slices.Repeat([]float64{1}, informative), fastFSR
			mu := x.scaleTo(beta, 0.5)
			y := noisy(rng, mu, 1)
			s.Bags, s.PIE, s.Seed = bags, true, rng.Uint64()
			r := l.forward(l.view(x), y, s)
			judgeFSR(o, "fast", r.Model, x, beta, mu)
			judgeFSR(o, "bag", r.Bag.Model, x, beta, mu)
			judgeSequence(o, newNested(x), r, mu, y)
			o["PIE"] = r.PIE
		})
		rows = append(rows, []string{fmt.Sprint("M", informative), []string{"0.09 ± 0.06", "0.35 ± 0.10", "0.66 ± 0.09", "0.78 ± 0.11", "0.84 ± 0.10"}[k],
			fmt.Sprintf("%s ± %.2f", all.mean("PIE").show(2), stat.StdDev(all["PIE"], nil)), all.mean("fast rate").percent(),
			all.ratio("best error", "fast error").show(2), all.ratio("best error", "bag error").show(2)})
	}
	l.table("Random designs with 80 candidates", "model|PIE ± SD: paper|ours|rate %|best error over that of: fsr|bagged fsr", rows)
}

// lassoRivals is Figure 4. The lasso is chosen by five-fold cross-validation.
func lassoRivals(l *lab) {
	var rows [][]string
	for _, informative := range []int{0, 5, 10, 20, 40} {
		all := l.replicate(key("mixed", informative), 100, func(rng *rand.Rand, o outcome) {
			x, beta := mixedDesign(rng), slices.Repeat([]float64{1}, informative)
			mu := x.scaleTo(beta, 0.5)
			y, view := noisy(rng, mu, 1), l.view(x)
			r := l.forward(view, y, fastFSR)
			judgeSequence(o, newNested(x), r, mu, y)
			plain := must(lasso.Fit(l.ctx, view, y, lasso.Settings{Threads: 1}))
			cv := must(lasso.CrossValidate(l.ctx, plain, lasso.CVSettings{Folds: must(lasso.Folds(y, 5, rng.Uint64())), Threads: 1}))
			adaptive := must(lasso.Fit(l.ctx, view, y, lasso.Settings{Adaptive: true, Threads: 1}))
			judgeFSR(o, "fsr", r.Model, x, beta, mu)
			judgeFSR(o, "lasso", modelOf(plain.Steps[cv.Best]), x, beta, mu)
			judgeFSR(o, "LSA", modelOf(adaptive.Steps[floats.MinIdx(adaptive.Criteria(lasso.BIC, 0))]), x, beta, mu)
		})
		row := []string{fmt.Sprint("M", informative)}
		for _, measure := range []func(method string) string{
			func(method string) string {
				return fmt.Sprintf("%.2f", all.ratio("best error", key(method, "error")).value)
			},
			func(method string) string { return fmt.Sprintf("%.0f", 100*all.mean(key(method, "rate")).value) },
			func(method string) string {
				return fmt.Sprintf("%.0f", 100*all.mean(key(method, "found")).value/float64(max(informative, 1)))
			},
			func(method string) string { return fmt.Sprintf("%.1f", all.mean(key(method, "size")).value) },
		} {
			row = append(row, measure("fsr")+" · "+measure("LSA")+" · "+measure("lasso"))
		}
		rows = append(rows, append(row, fmt.Sprintf("%.1f", all.mean("best size").value)))
	}
	l.table("Each cell has fsr · LSA · lasso", "model|best error over its own|false selection rate %|causes found %|size|best size", rows)
}

func modelOf(step lasso.Step) forward.Model {
	m := forward.Model{Intercept: step.Intercept}
	for _, c := range step.Selected {
		m.Terms = append(m.Terms, forward.Coefficient{Term: forward.Term{Feature: c.Feature, Times: -1}, Beta: c.Beta})
	}
	return m
}
