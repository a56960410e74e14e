package main

import (
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"widesel/family"
	"widesel/ingest"
	"widesel/matrix"
)

// baseline names the covariates of ACTG 175. The first few are measurements, and the rest are 0 or 1.
var baseline = []string{"cd40", "cd80", "age", "wtkg", "karnof", "hemo", "homo", "drugs", "race", "gender", "str2", "symptom"}

const measurements = 5

// trial is a randomised trial with two arms.
type trial struct {
	y, treated []float64
	x          columns
}

func (l *lab) readTrial() trial {
	data := must(ingest.Open(l.ctx, []string{l.actg}, ingest.Settings{}))
	defer data.Close()
	_, t, err := data.Trait(l.ctx, ingest.TraitSettings{Name: "cd420", Covariates: append([]string{"treat"}, baseline...)})
	if must(0, err); len(t.Covariates) != 1+len(baseline) || slices.ContainsFunc(t.Covariates[0], func(z float64) bool { return z != 0 && z != 1 }) {
		log.Fatalf("%s: the columns %v must be numbers, and treat 0 or 1", l.actg, baseline)
	}
	return trial{t.Y, t.Covariates[0], t.Covariates[1:]}
}

// simulatedTrial has the size of ACTG 175, and a treatment effect of 50.
func simulatedTrial() trial {
	rng := source("trial", 0)
	t := trial{x: autoregressive(rng, 2139, len(baseline), 0.3), treated: make([]float64, 2139)}
	for _, column := range t.x[measurements:] {
		for i, value := range column {
			column[i] = min(1, max(0, math.Ceil(value-0.5)))
		}
	}
	t.y = noisy(rng, t.x.times([]float64{85, -10, 0, 0, 10, 0, 0, 0, 0, 0, -40}), 115).Y
	for i := 532; i < len(t.y); i++ {
		t.treated[i], t.y[i] = 1, t.y[i]+50
	}
	return t
}

func (t trial) arm(treated float64) (samples []int) {
	for i, z := range t.treated {
		if z == treated {
			samples = append(samples, i)
		}
	}
	return samples
}

func pick(values []float64, samples []int) (picked []float64) {
	for _, i := range samples {
		picked = append(picked, values[i])
	}
	return picked
}

// subsample draws so many from each arm.
func (t trial) subsample(rng *rand.Rand, each int) trial {
	var samples []int
	for _, arm := range [][]int{t.arm(0), t.arm(1)} {
		rng.Shuffle(len(arm), func(i, j int) { arm[i], arm[j] = arm[j], arm[i] })
		samples = append(samples, arm[:min(each, len(arm))]...)
	}
	out := trial{y: pick(t.y, samples), treated: pick(t.treated, samples)}
	for _, column := range t.x {
		out.x = append(out.x, pick(column, samples))
	}
	return out
}

// quadratic adds squares and products, with the measurements centred over both arms.
func (t trial) quadratic() trial {
	t.x = slices.Clone(t.x)
	for j := range measurements {
		t.x[j] = centred(t.x[j])
	}
	for j := range baseline {
		for k := j; k < len(baseline); k++ {
			if k > j || j < measurements {
				t.x = append(t.x, floats.MulTo(make([]float64, len(t.y)), t.x[j], t.x[k]))
			}
		}
	}
	return t
}

// adjusted is the estimate of equation 8, with its standard error from the influence function, and the
// number of terms that Fast FSR chose in each arm.
func (l *lab) adjusted(t trial, m *matrix.Matrix) (effect estimate, sizes [2]int) {
	influence := make([]float64, len(t.y))
	for arm, sign := range []float64{-1, 1} {
		samples, s := t.arm(float64(arm)), fastFSR
		s.TotalFeatures, s.Steps = len(t.x), 40 // A term that is constant in an arm still counts.
		r := l.forward(must(m.View(l.ctx, matrix.ViewSettings{Samples: samples, Threads: 1})), family.Trait{Y: pick(t.y, samples)}, s)
		fitted := t.x.predict(r.Model)
		floats.AddScaled(influence, sign, fitted)
		for _, i := range samples {
			influence[i] += sign * (t.y[i] - fitted[i]) * float64(len(t.y)) / float64(len(samples))
		}
		sizes[arm] = r.Size
	}
	mean, sd := stat.MeanStdDev(influence, nil)
	return estimate{mean, sd / math.Sqrt(float64(len(t.y)))}, sizes
}

// treatmentEffect is Example 2.
func treatmentEffect(l *lab) {
	whole, title, paper := simulatedTrial(), "A simulated trial whose effect is 50", []string{"", ""}
	if l.actg != "" {
		whole, title, paper = l.readTrial(), "ACTG 175", []string{"3 and 7", "4 and 8"}
	}
	var rows [][]string
	for _, each := range []int{len(whole.y), 100, 200} {
		linear := whole.subsample(source("subsample", each), each)
		for k, t := range []trial{linear, linear.quadratic()} {
			m := must(matrix.FromColumns(t.x))
			effect, sizes := l.adjusted(t, m)
			z := effect.value / effect.se
			row := []string{fmt.Sprint(len(t.y)), fmt.Sprint(len(t.x)), paper[k], fmt.Sprint(sizes[0], " and ", sizes[1]), effect.show(1),
				fmt.Sprintf("%.2f", z), fmt.Sprintf("%.2g", math.Erfc(math.Abs(z)/math.Sqrt2)), ""}
			if each < len(whole.y) {
				row[2], row[7] = "", l.permutationTest(t, m, z).show(4)
			}
			rows = append(rows, row)
		}
	}
	l.table(title, "samples|candidates|terms in each arm: paper|ours|effect|z|normal p|permutation p", rows)
}

// permutationTest deals the arms anew, and repeats the selection in each.
func (l *lab) permutationTest(t trial, m *matrix.Matrix, z float64) estimate {
	return l.replicate(key(len(t.y), len(t.x)), 10_000, func(rng *rand.Rand, o outcome) {
		effect, _ := l.adjusted(trial{t.y, pick(t.treated, rng.Perm(len(t.y))), t.x}, m)
		if o["beyond"] = 0; math.Abs(effect.value/effect.se) >= math.Abs(z) {
			o["beyond"] = 1
		}
	}).mean("beyond")
}
