package glm

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"widesel/internal/parallel"
	"widesel/internal/store"
	"widesel/internal/tail"
)

// Curvature returns xᵀHx/n for one standardised column, H being the information matrix.
func (s *State) Curvature(x *store.Predictor) float64 {
	if s.Family == Gaussian {
		return 1
	}
	work := make([]float64, len(s.Weight))
	square := x.Square(s.Weight, work)
	if s.Coupled() {
		clear(work)
		x.AddTo(work, 1)
		square -= s.risk.coupledSquare(work, make([]float64, len(s.risk.total)))
	}
	return square / float64(len(s.Y))
}

// Curvatures is Curvature for each of a view's Features.
func (s *State) Curvatures(ctx context.Context, view *store.View, threads int) ([]float64, error) {
	if s.Family == Gaussian {
		return slices.Repeat([]float64{1}, len(view.Features)), nil
	}
	out, err := view.Products(ctx, threads, s.Weight, true)
	if err != nil || !s.Coupled() {
		return out, err
	}
	return out, parallel.Blocks(ctx, threads, len(out), 256, func(_, lo, hi int) error {
		x, sums := view.Vector(), make([]float64, len(s.risk.total))
		for j := lo; j < hi; j++ {
			feature := view.Predictor(view.Features[j])
			clear(x)
			feature.AddTo(x, 1)
			out[j] -= s.risk.coupledSquare(x, sums) / float64(len(s.Y))
		}
		return nil
	})
}

// Dominance returns a ρ for which the information matrix is at least ρ times that of another state of the
// same outcome, leaving aside samples that the other fits perfectly.
func (s *State) Dominance(other *State) float64 {
	if s.Family == Gaussian {
		return 1
	}
	least, ratio, low, high := 1e-7*floats.Sum(other.Weight)/float64(len(s.Y)), math.Inf(1), math.Inf(1), math.Inf(-1)
	for i := range s.Y {
		change := s.Eta[i] - other.Eta[i]
		if high = max(high, change); other.Weight[i] > least {
			ratio, low = min(ratio, s.Weight[i]/other.Weight[i]), min(low, change)
		}
	}
	if s.Coupled() { // the information is a sum of variances under shares that change by at most this factor
		return math.Exp(low - high)
	}
	return ratio
}

// Test judges a feature by its gain: (xᵀs)²/xᵀHx over the dispersion, once x is adjusted for the
// model, which is at this state. It returns the F statistic for the gaussian family, Rao's score
// statistic for the others, and the logarithm of the p-value. freedom is that of the model without it.
func (s *State) Test(gain float64, freedom int) (statistic, logP float64) {
	if s.Family == Gaussian {
		df := float64(freedom - 1)
		statistic = gain / (max(s.Deviance-gain, 1e-15*s.Deviance) / df) // finite even for a perfect fit
		return statistic, tail.F(statistic, df)
	}
	return gain, tail.ChiSquare(gain)
}
