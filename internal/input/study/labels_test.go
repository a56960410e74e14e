package study

import (
	"os"
	"strings"
	"testing"
)

func TestLabelsFromRAndPython(t *testing.T) {
	const (
		large    = "IID,g|101,0|102,1|103,2|104,0|105,1|106,2"
		reversed = "DATA_ID,y|106,6|105,5|104,4|103,3|102,2|101,1"
		doubt    = "warning: p is paired in order with the samples of DATA"
	)
	check(t, []scenario{
		{"IDs", files{"d": numbered, "p": "DATA_ID,y|6,6|5,5|4,4|3,3|2,2|1,1"}, Options{}, list(rightly)},
		{"numbers that are the IDs", files{"d": large, "p": "DATA_ID_OR_ROW,y|106,6|105,5|104,4|103,3|102,2|101,1"}, Options{}, list(rightly)},
		{"or most of them", files{"d": large, "p": "DATA_ID_OR_ROW,y|199,6|105,5|104,4|103,3|102,2|101,1"}, Options{}, list("{y [0 1 2 3 4] [1 2 3 4 5]")},
		{"too few to pair in order", files{"d": numbered, "p": "DATA_ID_OR_ROW,y|3,3|2,2|1,1"}, Options{}, list("{y [0 1 2] [1 2 3]")},
		{"row numbers", files{"d": large, "p": "DATA_ID_OR_ROW,y|9,1|5,2|4,3|3,4|2,5|1,6"}, Options{}, list(rightly)},
		{"that may be IDs", files{"d": numbered, "p": "DATA_ID_OR_ROW,y|6,1|5,2|4,3|3,4|2,5|1,6"}, Options{}, list(rightly, doubt)},
		{"or some of which may", files{"d": numbered, "p": "DATA_ID_OR_ROW,y|9,1|5,2|4,3|3,4|2,5|1,6"}, Options{}, list(rightly, doubt)},
		{"IDs that have lost their zeros", files{"d": "IID,g|011,0|012,1|013,2", "p": "DATA_ID_OR_ROW,y|13,3|12,2|11,1"}, Options{}, list("fatal: no sample of p")},
		{"beside a table in some order", files{"d": large, "p": reversed, "c": "DATA_ROW,age|1,3|2,1|3,4|4,1|5,5|6,9"}, Options{Covar: list("c")},
			list(rightly, "warning: c has no IDs")},
		{"beside one in that of DATA", files{"d": large, "p": reversed, "c": "DATA_ROW_CHECKED,age|1,3|2,1|3,4|4,1|5,5|6,9"}, Options{Covar: list("c")},
			list(rightly)},
	})
}

// The packages must know which class is the case, to name those that they predict.
func TestThePackagesKnowTheWordsForACase(t *testing.T) {
	for _, path := range []string{"r/R/trait.R", "python/widesel/_trait.py"} {
		source, err := os.ReadFile("../../../bindings/" + path)
		if err != nil {
			t.Fatal(err)
		}
		for _, pair := range binaryWords {
			if words := `"` + pair[0] + "/" + pair[1] + `"`; !strings.Contains(string(source), words) {
				t.Errorf("%s lacks %s", path, words)
			}
		}
	}
}
