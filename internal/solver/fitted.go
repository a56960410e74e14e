package solver

import "math"

// Fitted is a path with all that is needed to examine or repeat it.
type Fitted struct {
	*Problem
	Settings Settings
	Lambdas  []float64
	Steps    []Step
}

// Refit returns the settings that repeat the path on other data: at the given values of λ, however many
// features enter.
func (f *Fitted) Refit(lambdas []float64) Settings {
	s := f.Settings
	s.MaxFeatures, s.Grid = math.MaxInt, func(float64) []float64 { return lambdas }
	return s
}
