package glm

import "gonum.org/v1/gonum/floats"

// gaussian is least squares:
//
//	score = y − η      weight = 1      deviance = Σ (y − η)²
type gaussian struct {
	plain
	y []float64
}

// newGaussian takes any offset off y. Like the other constructors it uses the weights only to find the intercept.
func newGaussian(y, offset, weights []float64) *gaussian {
	if offset != nil {
		y = floats.SubTo(make([]float64, len(y)), y, offset)
	}
	shape := Shape{Samples: len(y), HasIntercept: true, NullIntercept: mean(y, weights), Quadratic: true, Identity: true, Perfect: 1e-20}
	return &gaussian{plain{shape}, y}
}

func (g *gaussian) Evaluate(s *State) {
	rss, intercept := 0.0, g.shape.NullIntercept
	for i, y := range g.y {
		residual := y - intercept - s.Eta[i]
		s.Score[i] = residual
		s.Weight[i] = 1
		rss += residual * residual
	}
	s.Deviance = rss
}

func (g *gaussian) Terms(s *State) []float64 {
	terms := make([]float64, len(g.y))
	for i := range terms {
		terms[i] = s.Score[i] * s.Score[i]
	}
	return terms
}

// Saturation sets no limit, since least squares has a finite fit however small its residuals are.
func (*gaussian) Saturation(empty, adjusted float64) (limit float64, perfect bool) {
	return 0, adjusted < 1e-18*empty
}

// mean is exact to the last digits even for a small spread about a large value.
// The weights have mean 1, or are nil.
func mean(x, weights []float64) float64 {
	sum := 0.0
	for i, value := range x {
		if weights == nil {
			sum += value - x[0]
		} else {
			sum += weights[i] * (value - x[0])
		}
	}
	return x[0] + sum/float64(len(x))
}
