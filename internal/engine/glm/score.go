package glm

import (
	"context"
	"slices"

	"widesel/internal/engine/design"
	"widesel/internal/engine/tail"
	"widesel/internal/engine/vec"
	"widesel/internal/job/parallel"
)

// Curver returns a function that gives xᵀHx/n for a standardised column. It has scratch memory of its own, so several may be used at once.
func (s *State) Curver() func(x *design.Column) float64 {
	if s.Identity {
		return func(*design.Column) float64 { return 1 }
	}
	work := make([]float64, len(s.Weight))
	var coupled func(x []float64) float64
	if s.Coupling != nil {
		coupled = s.Coupling.Squarer()
	}
	return func(x *design.Column) float64 {
		square := x.Square(s.Weight, work)
		if coupled != nil {
			clear(work)
			x.AddTo(work, 1)
			square -= coupled(work)
		}
		return square / float64(s.Samples)
	}
}

// Curvatures returns xᵀHx/n for each of a view's Features.
func (s *State) Curvatures(ctx context.Context, threads int, view *design.View) ([]float64, error) {
	if s.Identity {
		return slices.Repeat([]float64{1}, len(view.Features)), nil
	}
	curvatures, err := view.Curvatures(ctx, threads, s.Weight)
	if err != nil || s.Coupling == nil {
		return curvatures, err
	}
	return curvatures, parallel.Blocks(ctx, threads, len(curvatures), 256, func(_, lo, hi int) error {
		const together = 4 // features in memory
		x, coupled := view.Vector(), s.Coupling.Squarer()
		for ; lo < hi; lo += together {
			columns, err := view.Fetch(ctx, view.Features[lo:min(lo+together, hi)])
			if err != nil {
				return err
			}
			for k := range columns {
				clear(x)
				columns[k].AddTo(x, 1)
				curvatures[lo+k] -= coupled(x) / float64(s.Samples)
			}
		}
		return nil
	})
}

// Adjusted adjusts each of a view's Features for the covariates, and calls visit, from several goroutines,
// with the j-th one's xᵀs/n and xᵀHx/n. It passes over those that are collinear with the covariates.
// curvatures are those before the adjustment.
func (m *Null) Adjusted(ctx context.Context, threads int, view *design.View, curvatures []float64, visit func(j int, gradient, curvature float64)) error {
	// Taking the covariates out of the score once spares adjusting each feature's product with it.
	frame := m.Basis.Frame.Under(m.Fit)
	score := slices.Clone(m.Fit.Score)
	for k, z := range frame.Z {
		vec.Add(score, -vec.Dot(z, score)/float64(view.Samples()), frame.HZ[k])
	}
	negligible := m.Fit.Negligible() // The curvature of a feature that is constant within every stratum is mere rounding.
	measurement := design.Measurement{IDs: view.Features, Vectors: append([][]float64{score}, frame.HZ...)}
	return view.Measure(ctx, threads, measurement, func(j int, products []float64) {
		adjusted := curvatures[j]
		for _, explained := range products[1:] {
			adjusted -= explained * explained
		}
		if adjusted > max(Collinear*curvatures[j], negligible) {
			visit(j, products[0], adjusted)
		}
	})
}

// Test judges a feature by its gain, (xᵀs)²/xᵀHx over the dispersion, once x is adjusted for the model that is at
// this state. freedom is that of the model without it. It returns the statistic and the logarithm of its p-value.
// For least squares the gain is the fall in the RSS, and the statistic is
//
//	F = gain / ((RSS − gain) / (freedom − 1))
//
// Otherwise the gain is itself Rao's score statistic.
func (s *State) Test(gain float64, freedom int) (statistic, logP float64) {
	if !s.Quadratic {
		return gain, tail.ChiSquare(gain)
	}
	df := float64(freedom - 1)
	rss := max(s.Deviance-gain, 1e-15*s.Deviance) // so that F is finite even for a perfect fit
	statistic = gain / (rss / df)
	return statistic, tail.F(statistic, df)
}
