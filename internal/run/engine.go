package run

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"widesel/family"
	"widesel/ingest"
	"widesel/internal/engine/design"
	"widesel/internal/engine/glm"
	"widesel/internal/engine/noise"
	"widesel/internal/engine/resample"
	"widesel/internal/engine/store"
	"widesel/internal/engine/tail"
	"widesel/internal/job/memory"
	"widesel/internal/opaque"
	"widesel/internal/output/results"
)

// seed depends on the trait's name, so its results do not depend on which other traits are run.
func (t *trait) seed() uint64 { return resample.Seed(t.run.Seed, t.Name) }

// examineCovariates finds the covariates that are neither constant nor collinear with earlier ones, counting
// forced features after them. diverges reports that they fit a few samples perfectly.
func examineCovariates(ctx context.Context, d *ingest.Design) (independent []int, diverges bool, err error) {
	view, outcome := opaque.Get(d.X), glm.OutcomeOf(d.Trait)
	all, err := glm.WithFeatures(ctx, d.Trait.Covariates, view, view.Forced)
	if err != nil {
		return nil, false, err
	}
	shape := glm.NewLoss(outcome).Shape()
	independent = glm.NewBasis(shape, all).Kept
	if shape.Quadratic || len(independent) == 0 {
		return independent, false, nil
	}
	null, failure := glm.FitNull(outcome, all) // A failure here is reported by the fit itself.
	return independent, failure == nil && null.Diverges, nil
}

// marginals weighs each candidate as the first step of forward selection does: by n g² / (v φ), for its
// score g, its curvature v and the dispersion φ, all at the fit of the covariates alone. Under saddlepoint tails
// it gives the square of the normal deviate with the same tail.
func marginals(ctx context.Context, view *design.View, trait family.Trait, threads int, tails family.Tails) (results.Marginals, error) {
	null, err := glm.NewNull(ctx, view, trait)
	if err != nil {
		return results.Marginals{}, err
	}
	var curvatures []float64
	if null.Fit.Coupling != nil { // The information's diagonal is near enough for a plot, and far quicker.
		curvatures, err = view.Curvatures(ctx, threads, null.Fit.Variances())
	} else {
		curvatures, err = null.Fit.Curvatures(ctx, threads, view)
	}
	if err != nil {
		return results.Marginals{}, err
	}
	if tails == family.SaddlepointTails || null.Fit.Weighted {
		return correctedMarginals(ctx, view, null, curvatures, threads, tails)
	}
	freedom := null.Freedom(0)
	scale := float64(view.Samples()) / null.Fit.Dispersion(freedom)
	gains := slices.Repeat([]float64{math.NaN()}, len(view.Features))
	err = null.Marginals(ctx, threads, view, curvatures, func(j int, g, v float64) { gains[j] = scale * g * g / v })
	logP := func(gain float64) float64 {
		_, logP := null.Fit.Test(gain, freedom)
		return logP
	}
	return results.Marginals{Gains: gains, LogP: logP}, err
}

// correctedMarginals takes each feature's tail from its class, which is near enough for a plot.
func correctedMarginals(ctx context.Context, view *design.View, null *glm.Null, curvatures []float64, threads int, tails family.Tails) (results.Marginals, error) {
	features, err := noise.NewFeatures(ctx, threads, view, null, tails)
	if err != nil {
		return results.Marginals{}, err
	}
	n, residuals := float64(view.Samples()), noise.ResidualsOf(null.Fit)
	z := slices.Repeat([]float64{math.NaN()}, len(view.Features))
	err = null.Marginals(ctx, threads, view, curvatures, func(j int, g, v float64) {
		z[j] = n * g / math.Sqrt(residuals.Squares*v/curvatures[j])
	})
	if err == nil {
		err = features.Correct(ctx, threads, residuals, z)
	}
	floats.Mul(z, z)
	return results.Marginals{Gains: z, LogP: tail.ChiSquare}, err
}

// explain puts names in an error of the numerical packages, which know no names or flags.
func (t *trait) explain(err error) error {
	if large, ok := errors.AsType[*store.RangeError](err); ok {
		return fmt.Errorf("feature %q has values too large to standardise: rescale it, or leave it out with --ignore",
			t.Features.At(int(large.ID)).ID)
	}
	if errors.Is(err, memory.ErrRefit) {
		return fmt.Errorf("%w: %s, or shorten the fit with lasso's --max-features or forward's --steps", err, t.run.job.Memory.Remedy())
	}
	perfect, ok := errors.AsType[*glm.PerfectFitError](err)
	if !ok {
		return err
	}
	name := t.CovariateName(perfect.Covariate)
	if !perfect.Alone {
		name += ", together with those before it,"
	}
	effect := "predicts the trait all but perfectly"
	if t.Family == family.Binomial {
		effect = "separates the cases from the controls"
	}
	return fmt.Errorf("covariate %s %s, which leaves nothing for the features to explain: leave it out", name, effect)
}
