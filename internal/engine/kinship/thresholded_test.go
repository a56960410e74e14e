package kinship_test

import (
	"slices"
	"testing"

	"widesel/internal/engine/kinship"
)

func TestALargeFamilyIsDividedAtItsMostDistantPairs(t *testing.T) {
	var done kinship.Mending
	chain := []kinship.Entry{{I: 0, J: 1, Value: 0.5}, {I: 1, J: 2, Value: 0.25}, {I: 2, J: 3, Value: 0.06}, {I: 3, J: 4, Value: 0.5}, {I: 4, J: 4, Value: 1}}
	labels := done.Divide(5, chain, 3)
	if len(slices.Compact(slices.Clone(labels))) != 2 || labels[2] == labels[3] || done.Parted != 1 || done.Closest != 0.06 {
		t.Errorf("the families are %v, after %+v", labels, done)
	}
}
