package main

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"widesel/forward"
	"widesel/internal/output/chart"
)

// This file follows G'Sell, Hastie and Tibshirani, "False variable selection rates in regression".

// falseShares returns the shares of a selection that are false in a population, by three definitions:
// uncorrelated with the trait, without effect in the full model, and without effect beside the rest of the selection.
func falseShares(covariance mat.Symmetric, beta []float64, selected []int) (marginal, full, projected float64) {
	var withTrait, effects mat.VecDense
	withTrait.MulVec(covariance, mat.NewVecDense(len(beta), beta))
	among, target := mat.NewDense(len(selected), len(selected), nil), mat.NewVecDense(len(selected), nil)
	for a, j := range selected {
		target.SetVec(a, withTrait.AtVec(j))
		for b, k := range selected {
			among.Set(a, b, covariance.At(j, k))
		}
	}
	must(0, effects.SolveVec(among, target))
	share := func(value float64) float64 {
		if math.Abs(value) > 1e-9 {
			return 0
		}
		return 1 / float64(len(selected))
	}
	for a, j := range selected {
		marginal, full, projected = marginal+share(target.AtVec(a)), full+share(beta[j]), projected+share(effects.AtVec(a))
	}
	return marginal, full, projected
}

// blocked is a setting with one effect of 1 in each of some blocks, whose features correlate at 0.95.
type blocked struct {
	n, blocks, size, signals int
	sigma                    float64
}

// steps returns the length of sequence that is studied.
func (b blocked) steps() int { return min(b.blocks*b.size, 25) }

// trial measures the true rates at each size, on all the samples and on half, and the estimate from some splits.
func (b blocked) trial(l *lab, splits int) outcomes {
	const rho = 0.95
	p := b.blocks * b.size
	covariance, beta := mat.NewSymDense(p, nil), make([]float64, p)
	for j := range p {
		for k := j - j%b.size; k < j; k++ {
			covariance.SetSym(k, j, rho)
		}
		if covariance.SetSym(j, j, 1); j%b.size == 0 && j < b.signals*b.size {
			beta[j] = 1
		}
	}
	return l.replicate(fmt.Sprint(b), 400, func(rng *rand.Rand, o outcome) {
		run := func(name string, n, splits int) {
			x := blocks(rng, n, b.blocks, b.size, rho)
			r := l.forward(l.view(x), noisy(rng, x.times(beta), b.sigma), forward.Settings{Steps: b.steps(), Splits: splits, Seed: rng.Uint64()})
			var selected []int
			for k, step := range r.Steps {
				selected = append(selected, step.Feature)
				_, o[key(name+"FDR", k+1)], o[key(name+"FVR", k+1)] = falseShares(covariance, beta, selected)
				o[key(name+"estimate", k+1)] = step.FVR
			}
		}
		if run("", b.n, splits); splits > 0 {
			run("half ", b.n/2, 0)
		}
	})
}

func (b blocked) curves(all outcomes, names ...string) *chart.Chart {
	c := &chart.Chart{X: chart.Axis{Label: "features selected", Scale: chart.Whole}, Y: chart.Axis{Label: "rate", Include: []float64{0, 1}}}
	for i, name := range names {
		l := chart.Layer{Name: name, Colour: []chart.Colour{chart.Slate, chart.Orange, chart.Purple, chart.Green}[i]}
		for k := 1; k <= b.steps(); k++ {
			l.X, l.Y = append(l.X, float64(k)), append(l.Y, all.mean(key(name, k)).value)
		}
		c.Add(l)
	}
	return c
}

// definitions is Table 1 and section 3.4.
func definitions(l *lab) {
	// Variable 3 is the signal, 1 and 2 are noisy copies of it, and 4 is unrelated.
	covariance := mat.NewSymDense(4, []float64{1, 0.64, 0.8, 0, 0.64, 1, 0.8, 0, 0.8, 0.8, 1, 0, 0, 0, 0, 1})
	var rows [][]string
	for k, selected := range [][]int{{2}, {0, 1}, {2, 3}, {0, 1, 2}} {
		marginal, full, projected := falseShares(covariance, []float64{0, 0, 1, 0}, selected)
		rows = append(rows, []string{"ABCD"[k : k+1], []string{"0, 0, 0", "0, 1, 0", "1/2, 1/2, 1/2", "0, 2/3, 2/3"}[k], fmt.Sprintf("%.2g, %.2g, %.2g", marginal, full, projected)})
	}
	l.table("False shares: marginal, in the full model, and in the projected model", "case|paper|ours", rows)

	b := blocked{50, 20, 2, 10, 0.8}
	all := b.trial(l, 0)
	rows = nil
	for _, k := range []int{1, 5, 10, 15, 20} {
		rows = append(rows, []string{fmt.Sprint(k), all.mean(key("FDR", k)).percent(), all.mean(key("FVR", k)).percent()})
	}
	l.table("True rates with 10 signals among 20 pairs", "selected|FDR %|FVR %", rows)
}

// fvrEstimator is Table 2, with Figures 11 to 14.
func fvrEstimator(l *lab) {
	var rows [][]string
	for i, b := range []blocked{{100, 20, 2, 6, 0.8}, {100, 5, 3, 3, 0.5}, {100, 20, 2, 10, 0.5}, {100, 20, 2, 10, 2}} {
		all, names := b.trial(l, 50), []string{"FDR", "FVR", "half FVR", "estimate"}
		for _, k := range []int{(b.signals + 1) / 2, b.signals, 2 * b.signals} {
			row := []string{fmt.Sprint(11 + i), fmt.Sprint(k)}
			for _, name := range names {
				row = append(row, all.mean(key(name, k)).percent())
			}
			rows = append(rows, row)
		}
		l.plot(fmt.Sprint("fvr-", 11+i), b.curves(all, names...))
	}
	l.table("The estimate from 50 splits", "figure|selected|true FDR %|true FVR %|on half the samples|estimated", rows)
}
