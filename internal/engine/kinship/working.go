package kinship

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"widesel/internal/engine/glm"
	"widesel/internal/engine/resample"
	"widesel/internal/engine/vec"

	"widesel/family"
)

// Working is a trait as a measurement. For a gaussian trait that is y less any offset. Any other likelihood is made
// linear at the fit of the covariates, which gives the working response z and its precision d:
//
//	z = η + s/W        d = W²/Var s
//
// s is the score, and W its information. The features' slopes are then on the scale of η.
type Working struct {
	given family.Trait
	z     []float64
	roots []float64 // √d, with d scaled to mean 1
}

// NewWorking returns that of a trait, given the fit of its covariates.
func NewWorking(given family.Trait, null *glm.Null) *Working {
	state, n := null.Fit, null.Fit.Samples
	variances := state.Loss.ScoreVariances(state, null.Basis.Frame)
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

func (w *Working) pick(samples []int) *Working {
	return &Working{glm.Pick(w.given, samples), resample.Pick(w.z, samples), resample.Pick(w.roots, samples)}
}

func padded(values []float64) []float64 {
	x := vec.New(len(values))
	copy(x, values)
	return x
}
