package glm

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"widesel/internal/engine/linear"
	"widesel/internal/engine/vec"
)

// Ending is how an unpenalised fit ended.
type Ending int

// The endings.
const (
	Converged Ending = iota // the deviance settled to 1e-10 of its magnitude
	Diverging               // it did, but a few samples are fitted perfectly, and a coefficient would grow for ever
	Failed
)

// Maximise fits the columns without penalty by Newton's method. theta holds the coefficients that give
// the state's Eta, and both are updated.
func (s *State) Maximise(columns [][]float64, theta []float64) Ending {
	const maxSteps, longestStep = 100, 5
	if len(columns) == 0 {
		return Converged
	}
	direction := make([]float64, len(s.Eta)) // the step in η
	weighted := linear.New(len(columns), s.Samples)
	for range maxSteps {
		step := s.newtonStep(columns, weighted)
		if step == nil {
			return Failed
		}
		clear(direction)
		for j, x := range columns {
			vec.Add(direction, step[j], x)
		}
		// Where a sample has almost no weight, a full step would throw it to where it has none at all.
		change := floats.Norm(direction, math.Inf(1))
		size := 1.0
		if !s.Quadratic {
			size = min(1, max(longestStep, floats.Norm(s.Eta, math.Inf(1))/2)/change)
		}
		before := s.Deviance
		size, overflowed := s.backtrack(direction, size)
		if size == 0 {
			return Failed
		}
		for j := range theta {
			theta[j] += size * step[j]
		}
		if math.Abs(before-s.Deviance) > 1e-10*s.Magnitude() {
			continue
		}
		switch {
		case overflowed:
			return Failed
		case !s.Quadratic && change > 0.1:
			return Diverging
		}
		return Converged
	}
	return Failed
}

// newtonStep returns (XᵀHX)⁻¹ Xᵀs, or nil if there is no such step. It overwrites weighted with HX.
func (s *State) newtonStep(columns, weighted [][]float64) []float64 {
	score := make([]float64, len(columns))
	for j, x := range columns {
		score[j] = vec.Dot(x, s.Score)
		s.Information(weighted[j], x)
	}
	return linear.NewtonStep(lowerProducts(weighted, columns, 1), score)
}

// backtrack moves Eta along a direction, halving the step's size until the deviance does not rise. It returns the
// size taken, or 0 if none would do, and whether the last size that it refused made the deviance overflow.
func (s *State) backtrack(direction []float64, size float64) (taken float64, overflowed bool) {
	const maxHalvings = 40
	ceiling := s.Magnitude() * (1 + 1e-12)
	start := append([]float64(nil), s.Eta...)
	for range maxHalvings + 1 {
		vec.Add(s.Eta, size, direction)
		s.Update()
		if s.Magnitude() <= ceiling {
			return size, overflowed
		}
		overflowed = math.IsInf(s.Deviance, 1)
		copy(s.Eta, start)
		size /= 2
	}
	s.Update()
	return 0, overflowed
}
