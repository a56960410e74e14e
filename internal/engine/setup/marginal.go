package setup

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"widesel/internal/engine/design"
	"widesel/internal/engine/noise"
	"widesel/internal/engine/tail"
	"widesel/internal/job/parallel"
)

// Test is the evidence for one feature, given only the covariates. It is as screen.Test.
type Test struct {
	Feature                                  int
	Beta, SE, Statistic, LogP, NormalLogP, Q float64
}

// score is what one feature's test rests on, once the feature is adjusted for the covariates.
type score struct {
	// gradient is xᵀs/n, and curvature xᵀHx/n. left is the share of the curvature that the covariates leave.
	gradient, curvature, left float64
	// gain is n gradient²/curvature: the fall in the RSS, or Rao's score statistic.
	gain float64
}

// eachScore calls visit, concurrently, with the place and score of each of a view's Features that is not collinear with the
// covariates. If rough is set, the diagonal of Cox's information stands in for the whole, which is far quicker.
func (t *Trait) eachScore(ctx context.Context, view *design.View, rough bool, visit func(j int, s score)) (err error) {
	var curvatures []float64
	if rough && t.Fit.Coupling != nil {
		curvatures, err = view.Curvatures(ctx, t.Job.Threads, t.Fit.Variances())
	} else {
		curvatures, err = t.Fit.Curvatures(ctx, t.Job.Threads, view)
	}
	if err != nil {
		return err
	}
	n := float64(view.Samples())
	return t.Adjusted(ctx, t.Job.Threads, view, curvatures, func(j int, g, v float64) {
		visit(j, score{g, v, v / curvatures[j], n * g * g / v})
	})
}

// Test tests each of the view's Features, and fills in the Test that it is given for the j-th. It leaves Q, and passes over a
// feature that is collinear with the covariates.
func (t *Trait) Test(ctx context.Context, at func(j int) *Test) error {
	left, err := t.step(ctx, at)
	if err == nil && (t.OwnTails() || t.Fit.Weighted) {
		err = t.correct(ctx, at, left)
	}
	switch {
	case err != nil:
		return err
	case t.Linearised():
		return t.unbend(ctx, at)
	case !t.Fit.Quadratic:
		return t.complete(ctx, at, left)
	}
	return nil
}

// step gives each feature its statistic, its normal p-value, and its slope by one Newton step. It returns each score's left.
func (t *Trait) step(ctx context.Context, at func(j int) *Test) (left []float64, err error) {
	view, state := t.View, t.Fit
	if w := view.Whitened(); w != nil {
		if view, err = w.ForTests(ctx, t.Job.Threads); err != nil {
			return nil, err
		}
	}
	units, err := view.Units(ctx, view.Features)
	if err != nil {
		return nil, err
	}
	n, freedom := float64(view.Samples()), t.Freedom(0)
	dispersion, left := state.Dispersion(freedom), make([]float64, len(units))
	return left, t.eachScore(ctx, view, false, func(j int, s score) {
		test := at(j)
		test.Statistic, test.LogP = state.Test(s.gain/dispersion, freedom)
		test.NormalLogP, left[j] = test.LogP, s.left
		variance := dispersion
		if state.Quadratic {
			variance = max(state.Deviance-s.gain, 0) / float64(freedom-1) // σ², with the feature in the model
		}
		test.Beta = s.gradient / s.curvature / units[j]
		test.SE = math.Sqrt(variance/(n*s.curvature)) / units[j]
	})
}

// correct gives the features with large statistics the p-values of their own tails, and all of them those that weights need.
func (t *Trait) correct(ctx context.Context, at func(j int) *Test, left []float64) error {
	tester := noise.NewTester(t.Fit, t.Basis.Frame, t.OwnTails())
	return parallel.Blocks(ctx, t.Job.Threads, len(left), 1024, func(_, lo, hi int) error {
		scratch := t.View.Vector()
		for j := lo; j < hi; j++ {
			test := at(j)
			if left[j] == 0 || !noise.Needed(t.Fit, t.OwnTails(), test.Statistic) {
				continue
			}
			x, err := t.View.Fetch(ctx, t.View.Features[j:j+1])
			if err != nil {
				return err
			}
			p := tester.Correct(test.LogP, &x[0], left[j], scratch)
			test.LogP, test.NormalLogP = p.Log, p.Normal
			if t.Fit.Weighted && test.NormalLogP < -1e-9 { // Nearer to 1, a p-value has lost its digits.
				test.SE = math.Abs(test.Beta) / tail.Deviate(test.NormalLogP)
			}
		}
		return nil
	})
}

// Marginals are the same tests, near enough to plot or to rank by.
type Marginals struct {
	// Gains rise with the evidence. They are NaN for a feature that cannot be tested.
	Gains []float64
	// LogP returns the logarithm of a gain's p-value.
	LogP func(gain float64) float64
}

// Marginals weighs some of the view's Features, which ascend. Under saddlepoint tails each takes the tail of its class, and its
// gain is the square of the normal deviate with that tail.
func (t *Trait) Marginals(ctx context.Context, ids []int32) (_ Marginals, err error) {
	view, freedom := t.View.Only(ids), t.Freedom(0)
	gains := slices.Repeat([]float64{math.NaN()}, len(ids))
	if !t.OwnTails() && !t.Fit.Weighted {
		dispersion := t.Fit.Dispersion(freedom)
		logP := func(gain float64) float64 {
			_, logP := t.Fit.Test(gain, freedom)
			return logP
		}
		return Marginals{gains, logP}, t.eachScore(ctx, view, true, func(j int, s score) { gains[j] = s.gain / dispersion })
	}
	features := t.Noise
	if features == nil || len(ids) < len(t.View.Features) {
		if features, err = noise.NewFeatures(ctx, t.Job.Threads, view, t.Null, t.Tails); err != nil {
			return Marginals{}, err
		}
	}
	n, residuals, z := float64(view.Samples()), noise.ResidualsOf(t.Fit), gains
	err = t.eachScore(ctx, view, true, func(j int, s score) { z[j] = n * s.gradient / math.Sqrt(residuals.Squares*s.left) })
	if err == nil {
		err = features.Correct(ctx, t.Job.Threads, residuals, z)
	}
	floats.Mul(gains, z)
	return Marginals{gains, tail.ChiSquare}, err
}
