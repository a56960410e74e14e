package run

import (
	"fmt"

	"widesel/internal/engine/kinship"
	"widesel/internal/engine/structure"
)

// adviceForRelatives names the flags that allow for relatives among so many samples.
// hasComponents says that --pcs was given, so that it is no longer the advice.
func adviceForRelatives(samples int, hasComponents bool) string {
	advice := "add --mixed, or for ancestry alone --pcs 10"
	switch {
	case samples > kinship.MaxFamily && hasComponents:
		advice = "run widesel relate DATA --pcs 10 --out PREFIX, and add --grm PREFIX.grm.sp"
	case samples > kinship.MaxFamily:
		advice = "add --pcs 10 for ancestry; for relatives, run widesel relate DATA --pcs 10 --out PREFIX, and add --grm PREFIX.grm.sp too"
	case hasComponents:
		advice = "add --mixed"
	}
	return advice
}

// resemblanceWarning words what structure.Detect found.
func resemblanceWarning(found structure.Finding, advice string) string {
	return fmt.Sprintf("the samples seem to include relatives, repeats or population structure that the covariates leave: "+
		"among %d variants far apart, squared correlations are %.2f times those of independent samples. "+
		"False selections may then be far more common than is reported: %s", found.Variants, found.Inflation, advice)
}
