package accuracy

import (
	"slices"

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
