package kinship

import "testing"

// UseEstimates makes a test's views find norms exactly only where they must.
func UseEstimates(t *testing.T) {
	selection, tests := exactForSelection, exactForTests
	exactForSelection, exactForTests = 0, 0
	t.Cleanup(func() { exactForSelection, exactForTests = selection, tests })
}
