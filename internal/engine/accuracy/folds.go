package accuracy

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"widesel/family"
	"widesel/internal/engine/glm"
	"widesel/internal/engine/resample"
)

// CrossValidatedBase returns each sample's linear predictor, less any offset, from the intercept and covariates as
// fitted without its fold. Their coefficients in a fit to all the samples would flatter them.
func CrossValidatedBase(outcome glm.Outcome, covariates [][]float64, folds []int) ([]float64, error) {
	base := make([]float64, len(folds))
	for _, label := range slices.Compact(slices.Sorted(slices.Values(folds))) {
		train, test := resample.Split(folds, label)
		part := glm.Pick(outcome.With(covariates), train)
		null, err := glm.FitNull(glm.OutcomeOf(part), part.Covariates)
		if err != nil {
			return nil, err
		}
		intercept, betas := null.Basis.Coefficients(null.Theta)
		for _, i := range test {
			base[i] = null.Fit.NullIntercept + intercept
			for k, beta := range betas {
				base[i] += beta * covariates[k][i]
			}
		}
	}
	return base, nil
}

// HeldOut is a path's predictions for samples that it was not fitted to.
type HeldOut struct {
	Trait family.Trait
	// Eta has each sample's linear predictor at each step, less Intercept and any offset.
	Eta       [][]float64
	Intercept float64
	// Base returns the covariates' part of that at a step.
	Base func(ctx context.Context, step int) ([]float64, error)
}

// Judge measures the predictions of one step.
func (h *HeldOut) Judge(ctx context.Context, step int) (*Judgement, error) {
	base, err := h.Base(ctx, step)
	if err != nil {
		return nil, err
	}
	link := slices.Clone(h.Eta[step][:len(base)])
	floats.AddConst(h.Intercept, link)
	if h.Trait.Offset != nil {
		floats.Add(link, h.Trait.Offset)
		floats.Add(base, h.Trait.Offset)
	}
	return Judge(h.Trait, link, base)
}
