package glm

import (
	"math"

	"widesel/internal/store"
)

// Collinear is the share of a column's variance, left after the columns before it, below which it adds nothing.
const Collinear = 1e-9

// Basis spans the intercept and some covariates with orthogonal columns of mean square 1. Coordinate
// descent then converges as fast for correlated covariates as for independent ones.
type Basis struct {
	// Columns starts with the intercept, in a family that has one.
	Columns [][]float64
	// Kept are the covariates that are neither constant nor collinear with earlier ones.
	Kept []int

	intercept bool
	count     int
	means     []float64
	loadings  [][]float64 // loadings[k][i] is the part of kept covariate k along the i-th non-constant column
}

// NewBasis orthogonalises covariates of n samples, in order.
func NewBasis(f Family, n int, covariates [][]float64) *Basis {
	b := &Basis{intercept: f != Cox, count: len(covariates), Columns: [][]float64{store.NewVector(n)}}
	for i := range n {
		b.Columns[0][i] = 1
	}
	for k, values := range covariates {
		x, centre := store.NewVector(n), mean(values)
		for i, value := range values {
			x[i] = value - centre
		}
		before, loadings := store.Dot(x, x), make([]float64, len(b.Columns)+1)
		for range 2 { // the second pass removes what rounding left of the first
			for i, q := range b.Columns {
				part := store.Dot(q, x) / float64(n)
				store.Add(x, -part, q)
				loadings[i] += part
			}
		}
		after := store.Dot(x, x)
		if after <= Collinear*before {
			continue
		}
		size := math.Sqrt(after / float64(n))
		for i := range x {
			x[i] /= size
		}
		loadings[len(b.Columns)] = size
		b.Columns, b.Kept = append(b.Columns, x), append(b.Kept, k)
		b.means, b.loadings = append(b.means, centre+loadings[0]), append(b.loadings, loadings[1:])
	}
	if !b.intercept {
		b.Columns = b.Columns[1:]
	}
	return b
}

// Coefficients turns coefficients of the columns into an intercept and one coefficient for each
// covariate as it was given, 0 for those not kept. Without an intercept column, the intercept returned
// is the constant that centres the covariates' part of the linear predictor.
func (b *Basis) Coefficients(theta []float64) (intercept float64, beta []float64) {
	if b.intercept {
		intercept, theta = theta[0], theta[1:]
	}
	beta = make([]float64, b.count)
	for k := len(b.Kept) - 1; k >= 0; k-- {
		rest := theta[k]
		for later := k + 1; later < len(b.Kept); later++ {
			rest -= b.loadings[later][k] * beta[b.Kept[later]]
		}
		beta[b.Kept[k]] = rest / b.loadings[k][k]
		intercept -= beta[b.Kept[k]] * b.means[k]
	}
	return intercept, beta
}
