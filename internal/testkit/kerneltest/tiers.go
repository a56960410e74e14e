// Package kerneltest runs tests on every kernel tier.
package kerneltest

import (
	"os"
	"slices"
	"testing"

	"widesel/internal/engine/kernel"
)

// EachTier runs test once for each tier of the architecture. One that the processor lacks is reported as skipped.
// If WIDESEL_TEST_TIER is set, it fails unless that names the best tier detected.
func EachTier(t *testing.T, test func(t *testing.T)) {
	supported := kernel.Supported()
	if want, best := os.Getenv("WIDESEL_TEST_TIER"), supported[len(supported)-1]; want != "" && want != best.String() {
		t.Fatalf("the best tier detected is %s, but WIDESEL_TEST_TIER expects %s", best, want)
	}
	for _, tier := range kernel.Tiers() {
		t.Run(tier.String(), func(t *testing.T) {
			if !slices.Contains(supported, tier) {
				t.Skip("this processor lacks the tier")
			}
			defer kernel.Use(kernel.Use(tier))
			test(t)
		})
	}
}
