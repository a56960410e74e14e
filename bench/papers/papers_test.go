package main

import (
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"widesel/forward"
	"widesel/matrix"
)

func testLab(t *testing.T, share float64) *lab {
	if testing.Short() && share > 0 {
		t.Skip("it takes many fits")
	}
	return &lab{ctx: t.Context(), out: io.Discard, share: share, signal: 20}
}

// The errors along a sequence come from a Cholesky factor. Predicting from each model must give the same.
func TestNestedErrors(t *testing.T) {
	l, rng := testLab(t, 0), source("nested", 0)
	x := autoregressive(rng, 40, 12, 0.5)
	mu := x.scaleTo([]float64{3, 0, 1, 2}, 0.75)
	y := noisy(rng, mu, 1)
	for _, target := range []float64{1e-30, 0.05, 0.5, 1} {
		r := l.forward(l.view(x), y, forward.Settings{Stopping: forward.Stopping{Rule: forward.Alpha, Target: target}})
		loss, _ := newNested(x).errors(r.Steps, mu, y.Y)
		if want := math.Pow(floats.Distance(x.predict(r.Model), mu, 2), 2); math.Abs(loss[r.Size]-want) > 1e-8 {
			t.Errorf("%d steps have the error %v, want %v", r.Size, loss[r.Size], want)
		}
	}
}

func TestTable1OfGSell(t *testing.T) {
	l, out := testLab(t, 0), new(strings.Builder)
	l.out = out
	definitions(l)
	for _, row := range []string{"| 0, 0, 0 | 0, 0, 0 |", "| 0, 1, 0 | 0, 1, 0 |", "1/2 | 0.5, 0.5, 0.5 |", "2/3 | 0, 0.67, 0.67 |"} {
		if !strings.Contains(out.String(), row) {
			t.Errorf("no row %s in\n%s", row, out)
		}
	}
}

// The estimate runs a little low: a proxy that enters before its cause looks real at its own step.
func TestFVRTracksTheProjectedModel(t *testing.T) {
	all := blocked{100, 20, 2, 6, 0.8}.trial(testLab(t, 0.1), 20)
	for _, size := range []int{6, 12} {
		full, projected, estimated := all.mean(key("FDR", size)), all.mean(key("FVR", size)), all.mean(key("estimate", size))
		if math.Abs(estimated.value-projected.value) > 0.08 || projected.value > full.value {
			t.Errorf("at size %d the true rates are %v and %v, and the estimate %v", size, full, projected, estimated)
		}
	}
}

// At λ = 0.29 Breheny has a true rate of 8%, and estimates of 8%, 16% and 90%.
func TestShuffledResidualsTrackExchangeableNoise(t *testing.T) {
	all := testLab(t, 0.2).correlatedTrial("exchangeable", []float64{0.35, 0.29})
	for name, want := range map[string]float64{"true": 0.08, "residuals": 0.08, "outcome": 0.16, "analytic": 0.9} {
		if got := rateAt(all, name, 0.29); math.Abs(got.value-want) > 0.02+want/10 {
			t.Errorf("%s: %v, want about %v", name, got, want)
		}
	}
}

func TestAdjustmentFindsTheEffectAndNarrowsIt(t *testing.T) {
	l, trial := testLab(t, 0), simulatedTrial()
	effect, sizes := l.adjusted(trial, must(matrix.FromColumns(trial.x)))
	trial.x = columns{slices.Concat(trial.x[2][1:], trial.x[2][:1])} // It belongs to the wrong samples.
	if plain, _ := l.adjusted(trial, must(matrix.FromColumns(trial.x))); math.Abs(effect.value-50) > 3*effect.se || effect.se > 0.9*plain.se || min(sizes[0], sizes[1]) == 0 {
		t.Errorf("the effect is %v with %v terms, and %v without them", effect, sizes, plain)
	}
}

// A small part of the study of genotypes. Normal tails select from nearly all of these null traits.
func TestDefaultRatesHoldInHardCases(t *testing.T) {
	l := testLab(t, 1)
	for _, s := range []scan{{"rare", 0, "log-normal"}, {"rare", 0, "1% cases"}, {"ancestries", 0, "overdispersed"}} {
		trial := l.prepareScan(s)
		for _, method := range []string{"lasso", "forward", "screen"} {
			if got := trial.run(method, 0, 100).mean("false share"); got.value > 0.16 {
				t.Errorf("%v: %s selects from %s%% of null traits", s, method, got.percent())
			}
			if got := trial.run(method+", normal tails", 0, 10).mean("false share"); got.value < 0.5 {
				t.Errorf("%v is no hard case: under normal tails %s selects from %s%%", s, method, got.percent())
			}
		}
	}
	caused := l.prepareScan(scan{"rare", 0, "log-normal"}).run("lasso", causes, 60)
	if wrong, found := caused.mean("false share"), caused.mean("power"); wrong.value > 0.12 || found.value < 0.4 {
		t.Errorf("%s%% are false, and %s%% of the causes found", wrong.percent(), found.percent())
	}
}

// At each knot the active features, and the one that enters, must have the largest products with the residual.
func TestLarsKeepsItsAngles(t *testing.T) {
	rng := source("lars", 0)
	x := autoregressive(rng, 50, 12, 0.6)
	y := noisy(rng, x.times([]float64{1, 0, -1, 1}), 1).Y
	path := newLars(x, y, 12)
	for j := range x {
		x[j] = centred(x[j])
		floats.Scale(1/floats.Norm(x[j], 2), x[j])
	}
	for k := 1; k < len(path); k++ {
		active, wanted := mat.NewDense(50, k, nil), mat.NewVecDense(k, nil)
		for l, s := range path[:k] {
			active.SetCol(l, x[s.feature])
			wanted.SetVec(l, floats.Dot(x[s.feature], y)-path[k].lambda*sign(s.r[s.feature]))
		}
		var gram mat.Dense
		var beta, fit mat.VecDense
		gram.Mul(active.T(), active)
		must(0, beta.SolveVec(&gram, wanted))
		fit.MulVec(active, &beta)
		residual := floats.SubTo(make([]float64, 50), centred(y), fit.RawVector().Data)
		for j := range x {
			if gap := math.Abs(floats.Dot(x[j], residual)) - path[k].lambda; gap > 1e-9 || j == path[k].feature && gap < -1e-9 {
				t.Errorf("at knot %d, feature %d is %g past lambda", k+1, j, gap)
			}
		}
		if rss := floats.Dot(residual, residual); math.Abs(rss-path[k].rss-path[k].shrinkage) > 1e-9 {
			t.Errorf("knot %d has the RSS %g", k+1, rss)
		}
	}
}

func TestConditionalPValuesOfNoiseAreUniform(t *testing.T) {
	all := testLab(t, 1).replicate("conditional", 3000, func(rng *rand.Rand, o outcome) {
		path := newLars(autoregressive(rng, 30, 15, 0.5), normals(rng, 30), 4)
		for k := range path {
			o[fmt.Sprint(k)] = path.conditionalP(k, 1)
		}
	})
	for step, p := range all {
		slices.Sort(p)
		for _, level := range []float64{0.05, 0.3, 0.7} {
			if got := p[int(level*3000)]; math.Abs(got-level) > 4*math.Sqrt(level*(1-level)/3000) {
				t.Errorf("step %s: the %g quantile is %g", step, level, got)
			}
		}
	}
}
