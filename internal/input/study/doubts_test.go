package study

import (
	"fmt"
	"strings"
	"testing"

	"widesel/internal/input/dataset"
)

// dozen writes a table of twelve rows, in which # stands for the row's number.
func dozen(header, row string) string {
	for i := 1; i <= 12; i++ {
		header += "|" + strings.ReplaceAll(row, "#", fmt.Sprint(i))
	}
	return header
}

const (
	families = "FID,IID,g|1,1,0|1,2,1|2,1,2|2,2,0|3,1,1|3,2,2"
	coded    = `"",code,g|1,011,0|2,012,1|3,013,2|4,014,0|5,015,1|6,016,2`
	clans    = "clan,member,y|1,6,6|2,5,5|3,4,4|4,3,3|5,2,2|6,1,1"
)

func idColumn(name string, traits ...string) Options {
	return Options{PhenoNames: traits, Read: dataset.Options{IDColumn: name}}
}

func TestFamiliesUnderOtherNames(t *testing.T) {
	check(t, []scenario{
		{"both are numbers", files{"d": "FID,IID,g|6,1,0|5,2,1|4,3,2|3,4,0|2,5,1|1,6,2", "p": clans}, Options{}, list(rightly, "traits [y]")},
		{"IIDs repeat", files{"d": families, "p": "famid,id,y|3,2,6|3,1,5|2,2,4|2,1,3|1,2,2|1,1,1"}, Options{}, list(rightly, "traits [y]")},
		{"no header", files{"d": families, "p": "3 2 6.5|3 1 5|2 2 4|2 1 3|1 2 2|1 1 1"}, Options{}, list("[1 2 3 4 5 6.5]", "traits [PHENO1]")},
		{"a site as FID", files{"d": families, "p": "site,id,y|3,2,6|3,1,5|2,2,4|2,1,3|1,2,2|1,1,1"}, Options{},
			list(rightly, `warning: p: column "site" holds the FIDs of DATA`)},
		{"fam and ind", files{"d": numbered, "p": strings.Replace(clans, "clan,member", "fam,ind", 1)}, Options{}, list(rightly, "traits [y]")},
		{"unknown names", files{"d": numbered, "p": "clan,member,y|2,6,6.5|1,5,5|3,4,4|4,3,3|5,2,2|6,1,1"}, Options{},
			list(`warning: p: the sample IDs are taken from column "clan"`, `column "member"`)},
		{"the advice works", files{"d": numbered, "p": clans}, idColumn("member", "y"), list(rightly, `warning: d has no column "member"`)},
		{"sex is no IID", files{"d": numbered, "p": "6 1 0.5|5 2 1|4 1 2|3 2 3|2 1 4|1 2 5"}, Options{PhenoNames: list("PHENO2")}, list("[5 4 3 2 1 0.5]")},
		{"no header, and words", pheno(y).with("c", "F a north|F b north|G c north|G d south|H e south|H f south"), Options{}, list("COVAR1=south")},
	})
}

func TestNumbersAsIDs(t *testing.T) {
	padded := `"",code,y|1,016,6|2,015,5|3,014,4|4,013,3|5,012,2|6,011,1`
	joined := Options{Data: list("d", "e"), PhenoNames: list("y")}
	confirmed := joined
	confirmed.Read.IDColumn = "code"
	check(t, []scenario{
		{"padded", files{"d": coded, "p": padded}, Options{}, list(rightly, "features [1]", "traits [y]")},
		{"named in one file", files{"d": coded, "p": strings.Replace(padded, "code", "lab", 1)}, idColumn("code"),
			list(rightly, "traits [y]", `warning: p has no column "code"`)},
		{"with a point", files{"d": "patient,g|1.1,0|1.2,1|2.1,2|2.2,0|3.1,1|3.2,2", "p": "patient,y|3.2,6|3.1,5|2.2,4|2.1,3|1.2,2|1.1,1"}, Options{},
			list(rightly, "features [1]")},
		{"in two DATA files", files{"d": coded, "e": padded}, joined, list(`fatal: d and e share the numbers in column "code"`)},
		{"and named", files{"d": coded, "e": padded}, confirmed, list(rightly, "features [0]")},
		{"from 0 and from 1", files{"d": numbered, "p": ",y|0,1.5|1,2|2,3|3,4|4,5|5,6"}, Options{}, list("fatal:", "one counts from 0")},
		{"spelt otherwise", files{"d": "id,g|98,0|99,1|100,2|101,0|007,1|100000,2", "p": "id,y|98,1|99,2|100,3|101,4|7,5|1e+05,6"}, Options{},
			list(`warning: p: 2 rows are left out whose IDs are nearly those of DATA, as "7" is "007" there`)},
		{"a list means the shared IDs", files{"d": `"",nr,g|1,6,0|2,5,1|3,4,2|4,3,0|5,2,1|6,1,2`, "p": `"",nr,y|1,2,5|2,1,6|3,4,3|4,3,4|5,6,1|6,5,2`, "k": "1|2|3"},
			Options{Selection: Selection{Keep: list("k")}}, list("{y [3 4 5] [4 5 6]")},
	})
}

func TestGuessesAboutIDsAreWarnings(t *testing.T) {
	trait := Options{PhenoNames: list("y")}
	numeric := func(name string) Options { return Options{PhenoNames: list("y"), Coding: Coding{Numeric: list(name)}} }
	pid := files{"d": dozen("id,g,PID,y", "s#,#.5,#7,#")}
	wells := files{"d": dozen("id,well,g", "s#,A#,#.5"), "p": dozen("id,well,y", "t#,A#,#.5")}
	visits := files{"d": dozen("g,patient,y", "#.5,7,#")}
	check(t, []scenario{
		{"a feature named like IDs", pid, trait, list(`warning: column "PID" of DATA is taken for IDs`, "features [0] ")},
		{"kept", pid, numeric("PID"), list("features [0 1] ")},
		{"known to a model", pid, Options{PhenoNames: list("y"), Read: dataset.Options{KnownFeature: func(name string) bool { return name == "PID" }}},
			list("features [0 1] ")},
		{"IDs that repeat", visits, trait, list(`warning: column "patient" of DATA is named as IDs are`)},
		{"confirmed", visits, numeric("patient"), list("features [0 1] ")},
		{"the IDs differ, and the wells agree", wells, trait, list("warning: the sample IDs of d", "--id-column well")},
		{"the wells are IDs", wells, idColumn("well", "y"), list("features [0] ")},
		{"a covariate named like IDs", pheno(y).with("c", "id,index,x|a,7,1|b,3,1|c,9,2"), Options{}, list(`warning: c: column "index" is taken for IDs`)},
		{"row numbers as a covariate", files{"d": pid["d"], "c": dozen("id,X", "s#,#")}, numeric("PID"), list(`warning: c: column "X" only counts the rows`)},
	})
}

func TestEncodingReachesPenaltyFactors(t *testing.T) {
	opt := Options{PhenoNames: list("y"), PenaltyFactor: "f", Read: dataset.Options{Encoding: "windows-1251"}}
	check(t, []scenario{{"Cyrillic", files{"d": "y,g,ген|1,0,1|2,1,0|3,2,2", "f": "\xe3\xe5\xed 3"}, opt, list("factors [1 1 3]")}})
}
