package reference

import (
	"math"
	"math/rand/v2"

	"widesel/family"
)

// Kinds are the ways in which Columns can make the product store its result.
var Kinds = []string{"packed", "float32", "float64", "mixed"}

// Columns makes p columns of n values in correlated runs. Some have missing values, some are constant,
// and some are copies of an earlier one, as it is or mirrored.
func Columns(rng *rand.Rand, kind string, n, p int) [][]float64 {
	columns, latent := make([][]float64, p), make([]float64, n)
	for j := range columns {
		x, rho := make([]float64, n), 0.85
		if columns[j] = x; j%10 == 0 {
			rho = 0
		}
		own := kind
		if kind == "mixed" {
			own = Kinds[rng.IntN(3)]
		}
		cut, missing := 1.5*rng.Float64(), []float64{0, 0, 0.02, 0.3}[rng.IntN(4)]
		for i := range x {
			latent[i] = rho*latent[i] + math.Sqrt(1-rho*rho)*rng.NormFloat64()
			switch {
			case rng.Float64() < missing:
				x[i] = math.NaN()
			case own == "packed":
				x[i] = min(2, max(0, math.Ceil(latent[i]-cut)))
			case own == "float32":
				x[i] = math.Round(latent[i]*1024) / 256
			default:
				x[i] = 30*cut + latent[i]*(0.1+cut)
			}
		}
		if j > 3 {
			spoil(rng, x, columns[rng.IntN(j)])
		}
	}
	return columns
}

func spoil(rng *rand.Rand, x, earlier []float64) {
	how := rng.IntN(30)
	for i := range x {
		switch how {
		case 0:
			x[i] = earlier[i]
		case 1:
			x[i] = 2 - earlier[i]
		case 2:
			x[i] = 1
		}
	}
}

// Trait makes a trait for the given rows that depends on a few columns and on correlated covariates.
// Survival times have ties.
func Trait(rng *rand.Rand, f family.Family, columns [][]float64, rows []int, covariates int) family.Trait {
	n := len(rows)
	t, eta := family.Trait{Family: f, Y: make([]float64, n)}, make([]float64, n)
	for range 4 {
		x, _, _ := Standardise(columns[rng.IntN(len(columns))], rows)
		for i := range x {
			eta[i] += 0.45 * min(3, max(-3, x[i]))
		}
	}
	shared := make([]float64, n)
	for range covariates {
		c := make([]float64, n)
		for i := range c {
			shared[i] += rng.NormFloat64()
			c[i] = 50 + 10*shared[i]
			eta[i] += 0.15 * shared[i]
		}
		t.Covariates = append(t.Covariates, c)
	}
	for i, e := range eta {
		switch f {
		case family.Gaussian:
			t.Y[i] = 10 + 3*(e+rng.NormFloat64())
		case family.Binomial:
			if rng.Float64() < 1/(1+math.Exp(-e)) {
				t.Y[i] = 1
			}
		case family.Poisson:
			for left := 2*math.Exp(e/2) - rng.ExpFloat64(); left > 0; left -= rng.ExpFloat64() {
				t.Y[i]++
			}
		case family.Cox:
			event, censoring := rng.ExpFloat64()/math.Exp(e), 3*rng.ExpFloat64()
			t.Y[i], t.Event = math.Ceil(20*min(event, censoring)), append(t.Event, 0)
			if event < censoring {
				t.Event[i] = 1
			}
		}
	}
	return t
}

// Rows returns all n rows, or a subset of them, or a bootstrap sample.
func Rows(rng *rand.Rand, n int) []int {
	rows := Sequence(n)
	switch rng.IntN(3) {
	case 0:
		return rng.Perm(n)[:n*3/4]
	case 1:
		for i := range rows {
			rows[i] = rng.IntN(n)
		}
	}
	return rows
}
