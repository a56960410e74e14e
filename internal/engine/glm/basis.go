package glm

import (
	"widesel/internal/engine/vec"
)

// Basis spans the intercept and some covariates with orthogonal columns of mean square 1. Coordinate
// descent then converges as fast for correlated covariates as for independent ones.
type Basis struct {
	// Frame starts with the constant. Columns are the same, less that in a family without an intercept.
	Frame   *Frame
	Columns [][]float64
	// Kept are the covariates that are neither constant nor collinear with earlier ones.
	Kept []int

	intercept bool
	count     int
	means     []float64
	loadings  [][]float64 // loadings[k][i] is the part of kept covariate k along the i-th non-constant column
}

// NewBasis orthogonalises the covariates of a loss with the given shape, in order.
func NewBasis(shape Shape, covariates [][]float64) *Basis {
	b := &Basis{intercept: shape.HasIntercept, count: len(covariates), Frame: NewFrame(shape.Samples)}
	for k, values := range covariates {
		centre := mean(values, nil)
		x := vec.New(shape.Samples)
		for i, value := range values {
			x[i] = value - centre
		}
		before := vec.Dot(x, x)
		loadings := b.Frame.Reduce(x)
		if vec.Dot(x, x) > Collinear*before {
			size := b.Frame.Add(x)
			b.Kept = append(b.Kept, k)
			b.means = append(b.means, centre+loadings[0])
			b.loadings = append(b.loadings, append(loadings[1:], size))
		}
	}
	b.Columns = b.Frame.Z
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
