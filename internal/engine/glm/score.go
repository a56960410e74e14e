package glm

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"widesel/internal/engine/store"
	"widesel/internal/engine/tail"
	"widesel/internal/job/parallel"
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

// Negligible returns the xᵀHx/n below which a column of mean square 1 has no information.
func (s *State) Negligible() float64 { return 1e-12 * floats.Sum(s.Weight) / float64(len(s.Y)) }

// Floor returns a state, good only for its information matrix, whose information is at most that of each
// of the given states of one outcome.
func Floor(states []*State) *State {
	floor := states[0].Clone()
	if !floor.Coupled() {
		for _, s := range states {
			for i, w := range s.Weight {
				floor.Weight[i] = min(floor.Weight[i], w)
			}
		}
		return floor
	}
	// Each event adds a variance under the shares hazard/total, and those are at least the least hazard over
	// the largest total. Hazards have no scale of their own, so they are first put on that of the first total.
	r, largest := floor.risk, make([]float64, len(floor.risk.total))
	for _, s := range states {
		scale := states[0].risk.total[1] / s.risk.total[1]
		for i, hazard := range s.risk.hazard {
			r.hazard[i] = min(r.hazard[i], scale*hazard)
		}
		for k, total := range s.risk.total {
			largest[k] = max(largest[k], scale*total)
		}
	}
	r.sumHazards()
	r.deaths = slices.Clone(r.deaths)
	for k := 1; k < len(largest); k++ {
		r.deaths[k] *= r.total[k] / largest[k]
	}
	r.weigh(floor.Weight)
	return floor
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
