// Package kerneltest runs tests on every kernel tier.
package kerneltest

import (
	"slices"
	"testing"

	"widesel/internal/engine/kernel"
)

// EachTier runs test once for each tier. One that the processor lacks is reported as skipped.
func EachTier(t *testing.T, test func(t *testing.T)) {
	for _, tier := range []kernel.Tier{kernel.Go, kernel.AVX2, kernel.AVX512} {
		t.Run(tier.String(), func(t *testing.T) {
			if !slices.Contains(kernel.Supported(), tier) {
				t.Skip("this processor lacks the tier")
			}
			defer kernel.Use(kernel.Use(tier))
			test(t)
		})
	}
}
