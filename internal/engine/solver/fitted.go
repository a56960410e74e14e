package solver

import (
	"math"

	"widesel/internal/job/memory"
)

// Fitted is a path with all that is needed to examine or repeat it.
type Fitted struct {
	*Problem
	Settings Settings
	Lambdas  []float64
	Steps    []Step
}

// RefitBytes returns about how much memory it takes to repeat the path on other data, allowing for twice as many
// selections, and a working set of twice those.
func (f *Fitted) RefitBytes(budget *memory.Budget) int64 {
	features := 4 * len(f.Steps[len(f.Steps)-1].IDs)
	covariates := 3 * 8 * int64(f.View.Samples()) * int64(len(f.Basis.Kept)) // as given, orthogonalised, and times the information
	return footprint(f.View, budget, len(f.Steps), features, int64(features)*f.View.ColumnBytes) + covariates
}

// Refit returns the settings that repeat the path on other data: at the given values of λ, however many
// features enter.
func (f *Fitted) Refit(lambdas []float64) Settings {
	s := f.Settings
	s.MaxFeatures = math.MaxInt
	s.Grid = func(float64) []float64 { return lambdas }
	return s
}
