package kinship

import (
	"slices"
	"testing"

	"widesel/internal/engine/glm"
)

// UseEstimates makes a test's views find norms exactly only where they must.
func UseEstimates(t *testing.T) {
	selection, tests := exactForSelection, exactForTests
	exactForSelection, exactForTests = 0, 0
	t.Cleanup(func() { exactForSelection, exactForTests = selection, tests })
}

// PredictFromOthers returns the prediction of each sample's z, for a trait and precisions that are given.
func (m *Matrix) PredictFromOthers(t *testing.T, z, roots []float64, h float64) ([]float64, error) {
	return m.predictFromOthers(t.Context(), 2, &Working{z: z, roots: roots}, glm.NewFrame(len(z)), h)
}

// Divide labels families of at most so many samples.
func (done *Mending) Divide(n int, entries []Entry, most int) []int {
	return done.divide(n, slices.Values(entries), most)
}
