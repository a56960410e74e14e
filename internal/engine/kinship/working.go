package kinship

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"widesel/family"
	"widesel/internal/engine/glm"
	"widesel/internal/engine/resample"
	"widesel/internal/engine/vec"
)

// Working is a trait as a measurement. For a gaussian trait that is y less any offset. Any other likelihood is made
// linear at some η, which gives the working response z and its precision d:
//
//	z = η + s/W        d = W²/Var s
//
// s is the score, and W its information. The features' slopes are then on the scale of η.
type Working struct {
	given family.Trait
	z     []float64
	roots []float64 // √d, with d scaled to mean 1
}

// NewWorking returns that of a trait at the fit of its covariates.
func NewWorking(given family.Trait, null *glm.Null) *Working {
	// A covariate of which the likelihood says nothing, such as one that is constant within strata, must stay out of the linear model too.
	given.Covariates = slices.Clone(given.Covariates)
	for k, values := range given.Covariates {
		if !slices.Contains(null.Basis.Kept, k) {
			given.Covariates[k] = make([]float64, len(values))
		}
	}
	return workingAt(given, null.Fit, null.Basis.Frame)
}

func workingAt(given family.Trait, state *glm.State, covariates *glm.Frame) *Working {
	n, variances := state.Samples, state.Loss.ScoreVariances(state, covariates)
	information := state.Weight
	if state.Coupling != nil { // Cox's weights depend on each sample's own time, so their expectation stands in.
		information = variances
	}
	w := &Working{given: given, z: make([]float64, n), roots: make([]float64, n)}
	least := 1e-6 * floats.Sum(information) / float64(n)
	for i := range n {
		own := max(information[i], least)
		w.z[i] = state.NullIntercept + state.Eta[i] + state.Score[i]/own
		w.roots[i] = own / math.Sqrt(max(variances[i], least))
	}
	floats.Scale(math.Sqrt(float64(n)/floats.Dot(w.roots, w.roots)), w.roots)
	return w
}

// QuasiLikelihood returns the working response at η = Cγ + b, where b is the random effect, given that at the
// covariates' fit and its h. Each sample's precision then follows its family and its ancestry.
//
// It is one step of the iteration of Breslow and Clayton, "Approximate inference in generalized linear mixed models", except
// that each sample's b is predicted from the others alone. Otherwise every case raises its own weight, the residuals seem
// smaller than they are, and the next estimate of h runs to 1. Further steps gain nothing in simulations.
func (m *Matrix) QuasiLikelihood(ctx context.Context, threads int, w *Working, null *glm.Null, h float64) (*Working, error) {
	const longestStep = 1 // in η. The linear prediction overshoots beside an outlying count.
	predicted, err := m.predictFromOthers(ctx, threads, w, null.Basis.Frame, h)
	if err != nil {
		return nil, err
	}
	state := null.Fit.Clone()
	for i, eta := range predicted {
		state.Eta[i] += max(-longestStep, min(eta-state.NullIntercept-state.Eta[i], longestStep))
	}
	state.Update()
	return workingAt(w.given, state, null.Basis.Frame), nil
}

// predictFromOthers returns the best linear prediction of each zᵢ from the rest, with γ as generalised least squares gives it:
//
//	zᵢ − [V⁻¹(z − Cγ)]ᵢ / [V⁻¹]ᵢᵢ
func (m *Matrix) predictFromOthers(ctx context.Context, threads int, w *Working, covariates *glm.Frame, h float64) ([]float64, error) {
	factor, err := m.whitener(ctx, threads, h, w.roots, nil)
	if err != nil {
		return nil, err
	}
	columns := [][]float64{padded(w.z)}
	for _, c := range covariates.Z {
		columns = append(columns, padded(c))
	}
	factor.whiten(columns)
	residuals := columns[0]
	for k, c := range columns[1:] { // Gram-Schmidt, which leaves the residuals of generalised least squares
		for _, other := range append([][]float64{residuals}, columns[k+2:]...) {
			vec.Add(other, -vec.Dot(c, other)/vec.Dot(c, c), c)
		}
	}
	factor.whitenTransposed(columns[:1])
	predicted, err := factor.diagonal(ctx, threads)
	for i, precision := range predicted {
		predicted[i] = w.z[i] - residuals[i]/precision
	}
	return predicted, err
}

func (w *Working) pick(samples []int) *Working {
	return &Working{glm.Pick(w.given, samples), resample.Pick(w.z, samples), resample.Pick(w.roots, samples)}
}

func padded(values []float64) []float64 {
	x := vec.New(len(values))
	copy(x, values)
	return x
}
