// Package glm holds the likelihoods, and the unpenalised fits and tests that rest on them.
//
// A [Loss] is one trait's deviance as a function of the linear predictor η, and a [State] is a loss at one η.
// The solvers know no family: they see a score, weights, an information matrix and a [Shape]. Vectors are
// padded, as from vec.New.
package glm

// Loss is the likelihood of one outcome. It never changes, and is safe for concurrent use.
type Loss interface {
	Shape() Shape
	// Evaluate sets the state's Score, Weight, Coupling and Deviance from its Eta. The deviance is +Inf or NaN
	// where Eta is too extreme to evaluate.
	Evaluate(s *State)
	// Terms returns the terms that add up to the state's deviance.
	Terms(s *State) []float64
	// Dispersion returns the factor by which the scores of a fit with so many residual degrees of freedom vary
	// more than the information says. A Quadratic loss returns 1, since its σ² is estimated apart.
	Dispersion(s *State, freedom int) float64
	// ScoreVariances returns the variance of each sample's score, up to a common factor, given the model's columns
	// but not the sample's own outcome. span is an orthonormal basis of those columns.
	ScoreVariances(s *State, span *Frame) []float64
	// Saturation is given the deviance with no covariates, and that with them, both less the Origin. It returns that below which
	// a fit is saturated, and whether the covariates alone leave nothing to explain.
	Saturation(empty, adjusted float64) (limit float64, perfect bool)
}

// Shape is what a solver may assume of a loss.
type Shape struct {
	Samples int
	// HasIntercept is false if a constant added to η changes nothing.
	HasIntercept bool
	// NullIntercept is the intercept of the model with nothing else in it but any offset. A state's Eta leaves both
	// out, which keeps the digits of a trait with a large mean.
	NullIntercept float64
	// Quadratic is set for least squares. The information then does not depend on η, and the deviance is a residual
	// sum of squares, from which σ² is estimated.
	Quadratic bool
	// Identity is set if the information matrix in η is the identity. A standardised feature then has curvature 1.
	Identity bool
	// Perfect is the share of the null deviance below which a fit has nothing left to explain. It is 0 if only
	// infinite coefficients could get there.
	Perfect float64
	// Origin is the deviance from which a fit's is measured, and under which none can be. It is 0 except for a partial
	// likelihood with weights, whose deviance may even be negative.
	Origin float64
	// Weighted is set if the samples have weights. Error rates must then rest on how much the scores are seen to vary.
	Weighted bool
	// Strata, if not nil, numbers from 0 the groups of samples in each of which a constant added to η changes nothing.
	Strata []int
}

// Coupling is the part of the information matrix in η that ties samples to each other: H = diag(Weight) − C.
type Coupling interface {
	// Multiply sets dst to C d.
	Multiply(dst, d []float64)
	// Diagonal returns that of C.
	Diagonal() []float64
	// Squarer returns a function that gives xᵀCx. It has scratch memory of its own, so several may be used at once.
	Squarer() func(x []float64) float64
	// Lower changes the coupling and sets the weights, so that the information is at most that of each of some
	// states of the same loss, the first of which it was cloned from.
	Lower(weight []float64, states []*State)
	Clone() Coupling
}

// NewLoss returns the loss of an outcome.
func NewLoss(o Outcome) Loss {
	w := o.ScaledWeights()
	loss := Kinds[o.Family].newLoss(o, w)
	if w == nil {
		return loss
	}
	return weighted{loss, w}
}

// saturatedShare is the share of the deviance below which a likelihood is saturated.
const saturatedShare = 0.01

// plain has the methods of a likelihood with no dispersion, which saturates against its empty model.
type plain struct{ shape Shape }

func (p plain) Shape() Shape { return p.shape }

func (plain) Dispersion(*State, int) float64 { return 1 }

func (plain) ScoreVariances(s *State, _ *Frame) []float64 { return s.Variances() }

func (plain) Saturation(empty, adjusted float64) (limit float64, perfect bool) {
	return saturatedShare * empty, adjusted < saturatedShare*empty
}
