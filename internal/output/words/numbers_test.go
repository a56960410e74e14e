package words

import (
	"math"
	"testing"
)

func TestNumbersThatAreNotFiniteAreNA(t *testing.T) {
	type rate float64
	got := Sprintf("%s|% .2f|%.2g|%g|% .2f|%d|%v", "NaN", math.NaN(), rate(math.Inf(1)), math.Inf(-1), 1.5, 3, nil)
	if want := "NaN| NA|NA|NA| 1.50|3|<nil>"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
