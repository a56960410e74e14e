// Package limit holds the largest value of each count that a command or the library takes. They lie well above
// real needs, so that a mistyped count is refused at once instead of exhausting the memory or running for ever.
//
// docs/cluster.md lists them.
package limit

import "fmt"

// The limits.
const (
	Threads = 4096
	Shards  = 1_000_000
	// Lambdas is the length of a grid.
	Lambdas = 10_000
	// Resamples limits shuffles, splits and bootstrap samples, each apart.
	Resamples = 1_000_000
	// Samples and Features are those of a matrix, and limit any count of some of them.
	Samples  = 10_000_000
	Features = 100_000_000
	// Candidates is how many features those of a matrix may have been chosen from, which may be all pairs of variants.
	// It also limits the counts that only set a ceiling, since people give those a huge value to mean none.
	Candidates = 1_000_000_000_000_000
	// Autosomes is how many a species may have.
	Autosomes = 1000
	// Times are those at which a model gives survival.
	Times = 1000
	// Covariates is how many may be simulated.
	Covariates = 1000
	// Family is how many samples a simulated family may have, and Populations how many a cohort may be admixed from.
	Family      = 1000
	Populations = 100
	// Components is how many principal components may be asked for.
	Components = 200
)

// Check returns an error if the setting with a name is above its limit.
func Check(name string, count int, most int64) error {
	if int64(count) > most {
		return fmt.Errorf("%s is %d, and the limit is %d", name, count, most)
	}
	return nil
}
