package match

import (
	"strings"
	"testing"

	"widesel/internal/input/dataset"
)

func TestOrient(t *testing.T) {
	parse := func(pair string) alleles {
		effect, other, _ := strings.Cut(pair, "/")
		return allelesOf(dataset.Feature{EffectAllele: effect, OtherAllele: other})
	}
	for want, cases := range map[orientation]string{
		same:              "A/G:a/g A/T:A/T A/G:0/G A/G:A/ A/:A/G /:/ AT/A:AT/A",
		swapped:           "A/G:G/A A/T:T/A A/G:./A A/G:G/ A/:G/ AT/A:A/AT",
		flipped:           "A/G:T/C",
		flippedAndSwapped: "A/G:C/T",
		unchecked:         "A/G:/ /:A/G",
		clash:             "A/G:A/C A/G:T/G A/G:T/ A/:T/ AT/A:TA/T A/T:C/G",
	} {
		for c := range strings.FieldsSeq(cases) {
			model, data, _ := strings.Cut(c, ":")
			if got := orient(parse(model), parse(data)); got != want {
				t.Errorf("%s: orientation %d, want %d", c, got, want)
			}
		}
	}
}
