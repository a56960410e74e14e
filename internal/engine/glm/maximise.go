package glm

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"widesel/internal/engine/store"
)

// Ending is how an unpenalised fit ended.
type Ending int

// The endings.
const (
	Converged Ending = iota // the deviance settled to 1e-10 of itself
	Diverging               // it did, but a few samples are fitted perfectly, and a coefficient would grow for ever
	Failed
)

// Maximise fits the columns without penalty by Newton's method. theta holds the coefficients that give
// the state's Eta, and both are updated.
func (s *State) Maximise(columns [][]float64, theta []float64) Ending {
	const maxSteps, maxHalvings, longestStep = 100, 40, 5
	if len(columns) == 0 {
		return Converged
	}
	info, score := mat.NewSymDense(len(columns), nil), make([]float64, len(columns))
	work, start := make([]float64, len(s.Eta)), make([]float64, len(s.Eta))
	for range maxSteps {
		for j, x := range columns {
			score[j] = store.Dot(x, s.Score)
			s.Information(work, x)
			for k := range j + 1 {
				info.SetSym(k, j, store.Dot(columns[k], work))
			}
		}
		step := Solve(info, score)
		if step == nil {
			return Failed
		}
		clear(work)
		for j, x := range columns {
			store.Add(work, step[j], x)
		}
		before, size, overflowed := s.Deviance, 1.0, false
		// Where a sample has almost no weight, a full step would throw it to where it has none at all.
		change := floats.Norm(work, math.Inf(1))
		if s.Family != Gaussian {
			size = min(1, max(longestStep, floats.Norm(s.Eta, math.Inf(1))/2)/change)
		}
		copy(start, s.Eta)
		for halvings := 0; ; halvings++ {
			store.Add(s.Eta, size, work)
			if s.Update(); s.Deviance <= before*(1+1e-12) {
				break
			}
			copy(s.Eta, start)
			overflowed = math.IsInf(s.Deviance, 1)
			if size /= 2; halvings == maxHalvings {
				s.Update()
				return Failed
			}
		}
		for j := range theta {
			theta[j] += size * step[j]
		}
		switch {
		case math.Abs(before-s.Deviance) > 1e-10*s.Deviance:
		case overflowed:
			return Failed
		case s.Family != Gaussian && change > 0.1:
			return Diverging
		default:
			return Converged
		}
	}
	return Failed
}

// Solve returns x with a x = b for a positive semi-definite a, or nil if a is not. It adds a trace to
// a's diagonal, so that a direction without curvature gets a long step rather than none.
func Solve(a *mat.SymDense, b []float64) []float64 {
	ridge := 1e-13 * math.Abs(a.Trace())
	for j := range b {
		a.SetSym(j, j, a.At(j, j)+ridge)
	}
	var factor mat.Cholesky
	if !factor.Factorize(a) {
		return nil
	}
	x := mat.NewVecDense(len(b), nil)
	_ = factor.SolveVecTo(x, mat.NewVecDense(len(b), b)) // only a warning of poor conditioning: callers check their progress
	return x.RawVector().Data
}
