package glm

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"widesel/internal/engine/vec"
)

// State is a loss at one linear predictor.
type State struct {
	Loss Loss
	Shape
	// Eta is the linear predictor less NullIntercept and any offset. Call Update after changing it.
	Eta []float64
	// Score is the gradient of the log-likelihood in η.
	Score []float64
	// Weight and Coupling make up the information matrix in η: H = diag(Weight) − C. Coupling is nil if the samples
	// are independent.
	Weight   []float64
	Coupling Coupling
	Deviance float64
}

// NewState returns a loss at the model with at most an intercept.
func NewState(loss Loss) *State {
	shape := loss.Shape()
	n := shape.Samples
	s := &State{Loss: loss, Shape: shape, Eta: vec.New(n), Score: vec.New(n), Weight: vec.New(n)}
	s.Update()
	return s
}

// Clone returns a copy that can change apart from s.
func (s *State) Clone() *State {
	c := *s
	c.Eta = slices.Clone(s.Eta)
	c.Score = slices.Clone(s.Score)
	c.Weight = slices.Clone(s.Weight)
	if s.Coupling != nil {
		c.Coupling = s.Coupling.Clone()
	}
	return &c
}

// Update evaluates the loss at Eta.
func (s *State) Update() { s.Loss.Evaluate(s) }

// Unexplained returns the deviance that a perfect fit would remove. Shares of the deviance are shares of this.
func (s *State) Unexplained() float64 { return s.Deviance - s.Origin }

// Magnitude returns the deviance, raised if need be to Unexplained + |Origin|. Tolerances for rounding are shares of this.
func (s *State) Magnitude() float64 { return s.Deviance - 2*min(s.Origin, 0) }

// Dispersion is that of the loss, at this state.
func (s *State) Dispersion(freedom int) float64 { return s.Loss.Dispersion(s, freedom) }

// Information sets dst, which is not d, to H d.
func (s *State) Information(dst, d []float64) {
	if s.Coupling != nil {
		s.Coupling.Multiply(dst, d)
	} else {
		clear(dst)
	}
	for i, w := range s.Weight {
		dst[i] = w*d[i] - dst[i]
	}
}

// Variances returns the diagonal of H, which is the variance of each sample's score.
func (s *State) Variances() []float64 {
	variances := slices.Clone(s.Weight)
	if s.Coupling != nil {
		for i, c := range s.Coupling.Diagonal() {
			variances[i] = max(0, variances[i]-c)
		}
	}
	return variances
}

// CentreInStrata takes from x the mean of each stratum, if there are any. It returns how many more means that is than one.
func (s *State) CentreInStrata(x []float64) (further int) {
	if s.Strata == nil {
		return 0
	}
	sums, counts := make([]float64, slices.Max(s.Strata)+1), make([]float64, slices.Max(s.Strata)+1)
	for i, stratum := range s.Strata {
		sums[stratum] += x[i]
		counts[stratum]++
	}
	for i, stratum := range s.Strata {
		x[i] -= sums[stratum] / counts[stratum]
	}
	return len(sums) - 1
}

// Negligible returns the xᵀHx/n below which a column of mean square 1 has no information.
func (s *State) Negligible() float64 { return 1e-12 * floats.Sum(s.Weight) / float64(s.Samples) }
