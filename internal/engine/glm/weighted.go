package glm

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// multiplied weights the terms of a likelihood whose samples are independent:
//
//	score = w × score      weight = w × weight      deviance = Σ w × term
type multiplied struct {
	Loss
	w []float64
}

// multiply returns the loss itself if there are no weights.
func multiply(loss Loss, w []float64) Loss {
	if w == nil {
		return loss
	}
	return multiplied{loss, w}
}

func (m multiplied) Evaluate(s *State) {
	m.Loss.Evaluate(s)
	s.Deviance = floats.Sum(m.times(m.Loss.Terms(s)))
	m.times(s.Score)
	m.times(s.Weight)
}

// times multiplies the first n values by the weights. A sample with none counts for nothing, even if it overflows.
func (m multiplied) times(values []float64) []float64 {
	for i, w := range m.w {
		if values[i] *= w; w == 0 {
			values[i] = 0
		}
	}
	return values
}

func (m multiplied) Terms(s *State) []float64 { return m.times(m.Loss.Terms(unweighted(s, m.w))) }

// unweighted returns a state with each sample's score and weight as they would be, were its own weight 1.
func unweighted(s *State, weights []float64) *State {
	unit := *s
	unit.Score, unit.Weight = slices.Clone(s.Score), slices.Clone(s.Weight)
	for i, w := range weights {
		if w > 0 {
			unit.Score[i] /= w
			unit.Weight[i] /= w
		}
	}
	return &unit
}

// weighted is a loss that has weights, of which it is not known what they mean. The information then says nothing of
// how much the scores vary, so that is observed.
type weighted struct {
	Loss
	w []float64
}

func (l weighted) Shape() Shape {
	shape := l.Loss.Shape()
	shape.Weighted, shape.Identity = true, false
	return shape
}

// ScoreVariances lets the residuals say what kind of weights they are. If v is the variance that a score would have
// with no weight, precision weights make that w v, and sampling weights w² v. It takes the blend
//
//	((1 − t) w + t w²) v
//
// under which the scores are likeliest, as normal variables.
func (l weighted) ScoreVariances(s *State, span *Frame) (best []float64) {
	unit := l.Loss.ScoreVariances(unweighted(s, l.w), span)
	least := math.Inf(1)
	for _, t := range [...]float64{1, 0.9, 0.75, 0.5, 0.25, 0} {
		variances := make([]float64, len(unit))
		var count, squares, logs float64
		for i, w := range l.w {
			if variances[i] = (1 - t + t*w) * w * unit[i]; variances[i] > 0 {
				count++
				squares += s.Score[i] * s.Score[i] / variances[i]
				logs += math.Log(variances[i])
			}
		}
		if misfit := count*math.Log(squares) + logs; misfit < least || best == nil {
			best, least = variances, misfit
		}
	}
	return best
}
