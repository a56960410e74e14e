package main

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"widesel/family"
	"widesel/forward"
	"widesel/matrix"
)

// columns are features, each with a value for every sample.
type columns [][]float64

func normals(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

// correlated returns new standard normals that have the given correlation with x.
func correlated(rng *rand.Rand, x []float64, rho float64) []float64 {
	out := normals(rng, len(x))
	floats.Scale(math.Sqrt(1-rho*rho), out)
	floats.AddScaled(out, rho, x)
	return out
}

// autoregressive returns standard normal features whose correlation at distance k is ρ^k.
func autoregressive(rng *rand.Rand, n, p int, rho float64) columns {
	x := columns{normals(rng, n)}
	for len(x) < p {
		x = append(x, correlated(rng, x[len(x)-1], rho))
	}
	return x
}

// blocks returns standard normal features that have the correlation ρ within a block, and none between.
func blocks(rng *rand.Rand, n, count, size int, rho float64) (x columns) {
	for range count {
		common := normals(rng, n)
		for range size {
			x = append(x, correlated(rng, common, math.Sqrt(rho)))
		}
	}
	return x
}

// times returns Xβ. The features beyond the end of beta have no effect.
func (x columns) times(beta []float64) []float64 {
	mu := make([]float64, len(x[0]))
	for j, b := range beta {
		floats.AddScaled(mu, b, x[j])
	}
	return mu
}

// scaleTo rescales beta so that Xβ has the given R² beside noise of variance 1, and returns Xβ.
func (x columns) scaleTo(beta []float64, r2 float64) []float64 {
	if size := floats.Norm(x.times(beta), 2); size > 0 {
		floats.Scale(math.Sqrt(float64(len(x[0]))*r2/(1-r2))/size, beta)
	}
	return x.times(beta)
}

func noisy(rng *rand.Rand, mu []float64, sigma float64) family.Trait {
	return family.Trait{Y: floats.AddScaledTo(make([]float64, len(mu)), mu, sigma, normals(rng, len(mu)))}
}

func centred(x []float64) []float64 {
	out := append([]float64(nil), x...)
	floats.AddConst(-stat.Mean(x, nil), out)
	return out
}

func (l *lab) view(x columns) *matrix.View {
	return must(must(matrix.FromColumns(x)).View(l.ctx, matrix.ViewSettings{Threads: 1}))
}

// forward fits on one thread, since replicates run side by side, and with the papers' normal tails.
func (l *lab) forward(x *matrix.View, y family.Trait, s forward.Settings) *forward.Result {
	s.Threads, s.Tails = 1, family.NormalTails
	return must(forward.Fit(l.ctx, x, y, s))
}

var fastFSR = forward.Settings{Stopping: forward.Stopping{Rule: forward.FSR}}

// predict returns a model's prediction for each sample.
func (x columns) predict(m forward.Model) []float64 {
	beta := make([]float64, len(x))
	for _, c := range m.Terms {
		beta[c.Feature] = c.Beta
	}
	fitted := x.times(beta)
	floats.AddConst(m.Intercept, fitted)
	return fitted
}

// nested judges the least-squares fits along a sequence against the true mean.
type nested struct {
	x    columns // centred
	gram mat.SymDense
}

func newNested(x columns) *nested {
	s, rows := new(nested), mat.NewDense(len(x), len(x[0]), nil)
	for j := range x {
		s.x = append(s.x, centred(x[j]))
		rows.SetRow(j, s.x[j])
	}
	s.gram.SymOuterK(1, rows)
	return s
}

// errors returns ‖Xβ̂ − μ‖² for each size from 0, and the part of it that is bias.
func (s *nested) errors(steps []forward.Step, mu, y []float64) (loss, bias []float64) {
	noise := floats.SubTo(make([]float64, len(y)), y, mu)
	variance := math.Pow(floats.Sum(noise), 2) / float64(len(y))
	bias = []float64{floats.Dot(centred(mu), mu)}
	loss = []float64{bias[0] + variance}
	// Each step adds a row to the Cholesky factor, and a part of μ and of the noise in the new direction.
	var factor [][]float64
	var ofMu, ofNoise []float64
	for k, step := range steps {
		row := make([]float64, k+1)
		for i, earlier := range factor {
			row[i] = (s.gram.At(step.Feature, steps[i].Feature) - floats.Dot(row[:i], earlier[:i])) / earlier[i]
		}
		row[k] = math.Sqrt(s.gram.At(step.Feature, step.Feature) - floats.Dot(row, row))
		a := (floats.Dot(s.x[step.Feature], mu) - floats.Dot(row[:k], ofMu)) / row[k]
		b := (floats.Dot(s.x[step.Feature], noise) - floats.Dot(row[:k], ofNoise)) / row[k]
		factor, ofMu, ofNoise, variance = append(factor, row), append(ofMu, a), append(ofNoise, b), variance+b*b
		bias, loss = append(bias, bias[k]-a*a), append(loss, bias[k]-a*a+variance)
	}
	return loss, bias
}
