package run

import (
	"strings"
	"testing"

	"widesel/internal/engine/structure"
)

func TestResemblanceWarningNamesFlagsThatTheCohortCanUse(t *testing.T) {
	found := structure.Finding{Found: true, Inflation: 1.254, Variants: 176}
	for _, hasComponents := range []bool{false, true} {
		small, large := resemblanceWarning(found, adviceForRelatives(10_000, hasComponents)), resemblanceWarning(found, adviceForRelatives(10_001, hasComponents))
		if !strings.Contains(small, "1.25 times") || !strings.Contains(small, "--mixed") || strings.Contains(small, "--pcs") == hasComponents {
			t.Error(small)
		}
		if strings.Contains(large, "--mixed") || !strings.Contains(large, "--grm") {
			t.Error(large)
		}
	}
}
