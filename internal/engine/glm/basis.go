package glm

import (
	"math"

	"widesel/internal/engine/vec"
)

// Basis spans the intercept and some covariates with orthogonal columns of mean square 1. Coordinate
// descent then converges as fast for correlated covariates as for independent ones.
type Basis struct {
	// Frame starts with the constant. Columns are the same, less that in a family without an intercept.
	Frame   *Frame
	Columns [][]float64
	// Kept are the covariates that are neither constant nor collinear with earlier ones, as far as the likelihood can tell.
	Kept []int

	intercept bool
	count     int
	means     []float64
	loadings  [][]float64 // loadings[k][i] is the part of kept covariate k along the i-th non-constant column
}

// NewBasis orthogonalises the covariates of a loss, in order. It is given the loss at the model without them.
func NewBasis(empty *State, covariates [][]float64) *Basis {
	b := &Basis{intercept: empty.HasIntercept, count: len(covariates), Frame: NewFrame(empty.Samples)}
	informative := informativeUnder(empty)
	for k, values := range covariates {
		centre := mean(values, nil)
		x := vec.New(empty.Samples)
		for i, value := range values {
			x[i] = value - centre
		}
		before := vec.Dot(x, x)
		loadings := b.Frame.Reduce(x)
		if vec.Dot(x, x) > Collinear*before && informative(x) {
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

// informativeUnder returns a function that is given columns in turn, and reports whether each has information beside those
// before it. A column has none if it is constant within every stratum or risk set, or among the samples that have weight.
func informativeUnder(s *State) func(x []float64) bool {
	if s.Coupling == nil && !s.Weighted {
		return func([]float64) bool { return true }
	}
	frame := NewFrame(s.Samples).Under(s)
	return func(x []float64) bool {
		count, unit := len(frame.Z), vec.New(s.Samples)
		vec.Add(unit, math.Sqrt(frame.n/vec.Dot(x, x)), x)
		frame.Extend(unit)
		return len(frame.Z) > count
	}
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
