// Package seeded makes property tests draw the same cases in every run. Tests import it for that
// effect. Set RAPID_SEED, or pass -rapid.seed, to explore others.
package seeded

import (
	"flag"
	"os"

	_ "pgregory.net/rapid" // defines the flags
)

func init() {
	if os.Getenv("RAPID_SEED") == "" {
		_ = flag.Set("rapid.seed", "1")
	}
	_ = flag.Set("rapid.nofailfile", "true")
}
