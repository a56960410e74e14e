package glm

import (
	"context"
	"math"

	"widesel/internal/engine/linear"

	"gonum.org/v1/gonum/floats"
)

// Refit is an unpenalised fit, with what its standard errors need.
type Refit struct {
	// Change is how far each coefficient moved from the start.
	Change []float64
	// Collinear marks the columns that add nothing to those before them, and Diverges those with no finite estimate.
	Collinear, Diverges []bool
	// Freedom is the residual degrees of freedom. If that is below 1, nothing was fitted.
	Freedom int
	// State is the loss at the fit.
	State *State

	factor *linear.Cholesky // of ZᵀHZ/n
	meat   [][]float64      // ZᵀMZ/n, if the samples have weights
	scale  float64
}

// Refit fits some terms of mean square 1 by Newton's method, from a state of the null's loss that lies in their span. Unlike
// [State.Maximise], it leaves the features in their view, and takes columns that are collinear.
func (m *Null) Refit(ctx context.Context, from *State, t Terms) (*Refit, error) {
	s := from.Clone()
	information, err := t.Gram(ctx, s.Information)
	if err != nil {
		return nil, err
	}
	r := &Refit{State: s, Change: make([]float64, t.Len()), Collinear: make([]bool, t.Len()), Diverges: make([]bool, t.Len())}
	r.factor = s.Independent(information)
	for j := range r.Collinear {
		r.Collinear[j] = !r.factor.Kept(j)
	}
	r.Freedom = m.counted - r.factor.Rank()
	if !s.HasIntercept {
		r.Freedom--
	}
	if r.Freedom < 1 || t.Len() == 0 {
		return r, nil
	}
	if err := r.maximise(ctx, s, t); err != nil {
		return nil, err
	}
	switch {
	case s.Weighted:
		r.scale = m.MeatFactor(r.Freedom)
		r.meat, err = t.Gram(ctx, s.Meat())
	case s.Quadratic:
		r.scale = s.Deviance / float64(r.Freedom)
	default:
		r.scale = s.Dispersion(r.Freedom)
	}
	r.scale /= float64(s.Samples)
	return r, err
}

// maximise leaves the state at the fit, and the factor that of its information. Where a few samples are fitted perfectly,
// the deviance settles while some coefficients keep moving. Where all are, it never settles.
func (r *Refit) maximise(ctx context.Context, s *State, t Terms) error {
	const maxSteps, longestStep = 60, 5
	start := s.Unexplained()
	for range maxSteps {
		score, err := t.Products(ctx, s.Score)
		if err != nil {
			return err
		}
		step := r.factor.Solve(score)
		direction, err := t.Combine(ctx, step)
		if err != nil {
			return err
		}
		change := floats.Norm(direction, math.Inf(1))
		if s.Quadratic || change < 1e-6 { // This step ends it, and leaves the information as it is.
			floats.Add(r.Change, step)
			floats.Add(s.Eta, direction)
			s.Update()
			return nil
		}
		before := s.Deviance
		size, _ := s.backtrack(direction, min(1, max(longestStep, floats.Norm(s.Eta, math.Inf(1))/2)/change))
		floats.AddScaled(r.Change, size, step)
		if change > 0.1 && before-s.Deviance <= 1e-9*s.Magnitude() {
			for j := range step {
				r.Diverges[j] = math.Abs(step[j]) > 1e-5*change
			}
			return nil
		}
		if size == 0 && change < 1e-3 { // Rounding hides so small a gain.
			return nil
		}
		if size == 0 || s.Perfect == 0 && s.Unexplained() < 1e-6*start {
			break
		}
		if err := r.refactor(ctx, s, t); err != nil {
			return err
		}
	}
	for j := range r.Diverges {
		r.Diverges[j] = true
	}
	return nil
}

// refactor also passes over a column whose information has all but vanished, as its coefficient grew.
func (r *Refit) refactor(ctx context.Context, s *State, t Terms) error {
	information, err := t.Gram(ctx, s.Information)
	if err != nil {
		return err
	}
	r.factor = linear.NewCholesky(information, func(j int) float64 {
		if r.Collinear[j] {
			return math.Inf(1)
		}
		return 1e-14 * information[j][j]
	})
	return nil
}

// SE returns the standard error of the j-th coefficient: the root of φ (ZᵀHZ)⁻¹, or under weights that of the sandwich. It is
// NaN if the coefficient has no estimate.
func (r *Refit) SE(j int) float64 {
	if r.Freedom < 1 || r.Diverges[j] || !r.factor.Kept(j) {
		return math.NaN()
	}
	inverse := r.factor.Inverse(j)
	if r.meat != nil {
		return math.Sqrt(r.scale * max(0, linear.QuadraticForm(r.meat, inverse)))
	}
	return math.Sqrt(r.scale * inverse[j])
}
