package study

import (
	"testing"

	"widesel/family"
	"widesel/internal/input/dataset"
)

func TestEventsWithLabelsOrNamedForCensoring(t *testing.T) {
	const events = "[1 2 3 4 5 6] [1 0 1 1 0 1]"
	cox := func(event, value string) Options {
		return Options{Outcome: family.Cox, PhenoNames: list("y"), Event: event, Coding: Coding{Case: value}}
	}
	strata := cox("e", "")
	strata.Strata = "site"
	check(t, []scenario{
		{"0 and 1", pheno(y, "e 1:Recurred 0:DiseaseFree 1:Progressed 1:Recurred 0:DiseaseFree 1:Recurred"), cox("e", ""), list(events)},
		{"the labels decide", pheno(y, "e 1=Yes 2=No 1=Yes 1=Yes 2=No 1=Yes"), cox("e", ""), list(events)},
		{"1 and 2 do not", pheno(y, "e 1:ill 2:well 1:ill 1:ill 2:well 1:ill"), cox("e", ""), list("fatal:", "--case")},
		{"CNSR", pheno(y, "CNSR 1 0 1 1 0 1"), cox("CNSR", ""), list(events, "warning:", "use --case 0, and if not, --case 1")},
		{"is_censored", pheno(y, "is_censored yes no yes yes no yes"), cox("is_censored", ""), list("warning:", "use --case no,")},
		{"the advice works", pheno(y, "CNSR 0 1 0 0 1 0"), cox("CNSR", "0"), list(events)},
		{"words that say which", pheno(y, "censor dead alive dead dead alive dead"), cox("censor", ""), list(events)},
		{"a lone stratum", pheno(y, "e 1 0 1 1 0 1", "site N N S S S N."), strata, list("warning:", `only one sample has: "N."`)},
	})
}

func TestCellsInPlaceOfNumbers(t *testing.T) {
	const gct = "#1.3|1\t4\t0\t2|id\ta\tb\tc\td|dose\t-666.0\t1\t2\t4|site\t-666\tn\tn\tn|g\t1\t3\t2\t5"
	check(t, []scenario{
		{"under a limit", pheno("y 1 2 <0.5 4 5 6"), Options{}, list("failed:", `under a detection limit`, `--missing "<0.5"`)},
		{"in a feature", pheno(y).with("d", "id,g|a,1|b,BLQ|c,2"), Options{}, list("fatal:", "under a detection limit", "--missing BLQ")},
		{"over a limit", pheno("y 1 2 >ULOQ 4 5 6"), Options{}, list("failed:", "upper limit")},
		{"an error is no level", pheno(y).with("c", "id,site|a,n|b,#REF!|c,s|d,n|e,s|f,n"), Options{}, list("warning:", "#REF!", "{y [0 2 3 4 5]")},
		{"a GCT's null", files{"d": gct}, Options{PhenoNames: list("dose")}, list("{dose [1 2 3] [1 2 4]")},
		{"unless it is kept", files{"d": gct}, Options{PhenoNames: list("dose"), Read: dataset.Options{NotMissing: list("-666")}}, list("[-666 1 2 4]")},
	})
}
