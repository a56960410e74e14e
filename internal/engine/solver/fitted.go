package solver

import (
	"errors"
	"math"

	"widesel/internal/job/budget"
)

// Fitted is a path with all that is needed to examine or repeat it.
type Fitted struct {
	*Problem
	Settings Settings
	Lambdas  []float64
	Steps    []Step

	scores scoreCache
}

// ErrRefitMemory reports a refit that ran out of memory. Unlike a path, it cannot simply end there.
var ErrRefitMemory = errors.New("a refit outgrew the memory: raise --memory, or shorten the path with --max-features")

// Together returns how many of some refits there is room for at once, if each takes some further bytes.
func (f *Fitted) Together(refits int, further int64) int {
	each := Footprint(f.View, 2*len(f.Steps[len(f.Steps)-1].IDs)) + further
	return int(max(1, min(int64(refits), budget.Room(int64(refits)*each)/each)))
}

// Refit returns the settings that repeat the path on other data: at the given values of λ, however many
// features enter.
func (f *Fitted) Refit(lambdas []float64) Settings {
	s := f.Settings
	s.MaxFeatures, s.Grid = math.MaxInt, func(float64) []float64 { return lambdas }
	return s
}
