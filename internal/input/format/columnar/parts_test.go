package columnar

import (
	"strings"
	"testing"
)

func TestWhichKeysAreText(t *testing.T) {
	for values, want := range map[string]bool{
		"1 2 10": false, "1.0 2.5 ": false, "0.50 -2.00": false, "1.0E7 1e-05": false,
		"007 8": true, "1.1 1.10": true, "1 X": true, "1E5": true, "true": true,
	} {
		var parts []Part
		for value := range strings.SplitSeq(values, " ") {
			parts = append(parts, Part{Keys: []Key{{"k", value}}})
		}
		if got := findTextKeys(parts)["k"]; got != want {
			t.Errorf("%q: text is %v", values, got)
		}
	}
}
