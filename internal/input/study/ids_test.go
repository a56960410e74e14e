package study

import (
	"testing"

	"widesel/family"
	"widesel/internal/input/dataset"
)

// In each scenario the right pairing gives DATA's rows the traits 1 to 6, in order.
const rightly = "{y [0 1 2 3 4 5] [1 2 3 4 5 6]"

const (
	fromR     = `"",patient,g|1,a,0|2,b,1|3,c,2|4,d,0|5,e,1|6,f,2`
	numbered  = "IID,g|1,0|2,1|3,2|4,0|5,1|6,2"
	backwards = `"",patient,y|1,f,6|2,e,5|3,d,4|4,c,3|5,b,2|6,a,1`
)

func TestIDsAreChosenByEvidence(t *testing.T) {
	check(t, []scenario{
		{"a shared ID beats row numbers", files{"d": fromR, "p": backwards}, Options{},
			list(rightly, "traits [y]", `its column "patient", and in column "patient" of DATA`)},
		{"under any names", files{"d": `"",who,g|1,a,0|2,b,1|3,c,2|4,d,0|5,e,1|6,f,2`, "p": `n,Nom,y|1,f,6|2,e,5|3,d,4|4,c,3|5,b,2|6,a,1`}, Options{},
			list(rightly, "traits [y]")},
		{"numbers with a shared name", files{"d": `"",code,g|1,11,0|2,12,1|3,13,2|4,14,0|5,15,1|6,16,2`, "p": `"",code,y|1,16,6|2,15,5|3,14,4|4,13,3|5,12,2|6,11,1`}, Options{},
			list(rightly, "features [1]", "traits [y]")},
		{"even if it pairs fewer rows", files{"d": fromR, "p": `"",patient,y|1,c,3|2,b,2|3,a,1|4,x,7|5,z,8|6,w,9`}, Options{}, list("{y [0 1 2] [1 2 3]")},
		{"a counter named id", files{"d": "id,patient,g|1,a,0|2,b,1|3,c,2|4,d,0|5,e,1|6,f,2", "p": "id,patient,y|1,f,6|2,e,5|3,d,4|4,c,3|5,b,2|6,a,1"}, Options{}, list(rightly)},
		{"row names still serve", files{"d": fromR, "p": `"",y|6,6|5,5|4,4|3,3|2,2|1,1`}, Options{}, list(rightly)},
		{"only row numbers", files{"d": fromR, "p": `"",y|1,1|2,2|3,3|4,4|5,5|6,6`}, Options{}, list(rightly, "warning: p and d share only row numbers")},
		{"a family ID", files{"d": numbered, "p": "FamID,subject,y|1,6,6|2,5,5|3,4,4|4,3,3|5,2,2|6,1,1"}, Options{}, list(rightly, "traits [y]")},
		{"a shared family ID", files{"d": numbered, "p": "family_id,subject,y|1,6,6|1,5,5|1,4,4|2,3,3|2,2,2|2,1,1"}, Options{}, list(rightly, "traits [y]")},
		{"the ID is not first", files{"p": "y,who|6,f|5,e|4,d|3,c|2,b|1,a"}, Options{}, list(rightly, "traits [y]")},
		{"an IID is not challenged", files{"p": "IID,twin_id,y|a,b,1|b,a,2|c,d,3|d,c,4|e,f,5|f,e,6"}, Options{}, list(rightly, "traits [y]")},
		{"two candidates", files{"p": "id,twin,y|a,b,1|b,a,2|c,d,3|d,c,4|e,f,5|f,e,6"}, Options{},
			list("fatal: d and p can be paired in two ways", `column "id" of each`, `column "twin"`, "--id-column")},
		{"the user decides", files{"p": "id,twin,y|a,b,1|b,a,2|c,d,3|d,c,4|e,f,5|f,e,6"},
			Options{PhenoNames: list("y"), Read: dataset.Options{IDColumn: "id"}}, list(rightly)},
		{"a counter, and numbers that may be IDs", files{"d": numbered, "p": `"",code,y|1,6,6|2,5,5|3,4,4|4,3,3|5,2,2|6,1,1`}, Options{PhenoNames: list("y")},
			list("fatal: d and p can be paired in two ways", `column "code"`)},
		{"a trait is no candidate", files{"d": numbered, "p": "id,y,rank|1,1,6|2,2,5|3,3,4|4,4,3|5,5,2|6,6,1"}, Options{}, list(rightly, "traits [y rank]")},
		{"repeated IDs refute row numbers", files{"d": `"",patient,g|1,a,0|2,a,1|3,b,2|4,b,0`, "p": `"",patient,y|1,b,1|2,b,2|3,a,3|4,a,4`}, Options{},
			list("fatal: the row numbers of d and p do not pair the same samples")},
		{"Oxford", files{"d": numbered, "p": "ID_1 ID_2 missing y|0 0 0 P|1 6 0 6|2 5 0 5|3 4 0 4|4 3 0 3|5 2 0 2|6 1 0 1"}, Options{}, list(rightly, "traits [y]")},
		{"Oxford's discrete type", pheno(y).with("c", "ID site|0 D|a 1|b 1|c 1|d 4|e 4|f 4"), Options{}, list("[{site=4 site 4 [0 0 0 1 1 1]}]")},
		{"PLINK's other IDs", pheno(y).with("c", "#IID SID PAT x|a 1 0 1.5|b 1 0 2|c 2 0 3|d 1 7 4|e 1 7 5|f 2 0 6"), Options{}, list("[{x x  [1.5 2 3 4 5 6]}]")},
		{"an ID has no other role", pheno(y), Options{CovarNames: list("id"), Read: dataset.Options{IDColumn: "id"}}, list("fatal:", "holds the sample IDs")},
	})
}

func TestIDsAreNotFeatures(t *testing.T) {
	trait := Options{PhenoNames: list("y")}
	check(t, []scenario{
		{"numbers", files{"d": "patient_id,g,y|007,0,1|008,1,2|010,2,3", "k": "007|008|010"},
			Options{PhenoNames: list("y"), Selection: Selection{Keep: list("k")}}, list("features [0] ", "{y [0 1 2]")},
		{"a second ID", files{"d": "id,subjectID,FamID,g,y|a,5,1,0,1|b,5,1,1,2|c,7,2,2,3"}, trait, list("features [0] ")},
		{"a shared batch is data", files{"d": "id,batch_id,lipid,y|a,5,3,1|b,5,4,2|c,7,5,3"}, trait, list("features [0 1] ")},
		{"an unknown name", files{"d": "Nr,y|11,3|12,1|13,4|14,1|15,5|16,9|17,2|18,6|19,5|20,3"}, trait, list(`warning: column "Nr" of DATA rises from 11 to 20`)},
	})
}

func TestSeveralDataFilesAreJoinedByEvidence(t *testing.T) {
	both := list("d", "e")
	fewer := files{"e": "id,y|d,4|c,3|b,2|a,1", "k": "a|b|c", "r": "e|f"}
	check(t, []scenario{
		{"not on row numbers", files{"d": fromR, "e": backwards}, Options{Data: both, PhenoNames: list("y")}, list(rightly)},
		{"kept", fewer, Options{Data: both, PhenoNames: list("y"), Selection: Selection{Keep: list("k")}}, list("{y [0 1 2] [1 2 3]")},
		{"removed", fewer, Options{Data: both, PhenoNames: list("y"), Selection: Selection{Remove: list("r")}}, list("{y [0 1 2 3] [1 2 3 4]")},
		{"not listed", fewer, Options{Data: both, PhenoNames: list("y")}, list("fatal: DATA files must hold the same samples", "--keep")},
	})
}

func TestTablesOfOtherShapes(t *testing.T) {
	check(t, []scenario{
		{"no header", files{"p": "F f 6|F e 5|G d 4|G c 3|H b 2|H a 1"}, Options{}, list("{PHENO1 [0 1 2 3 4 5] [1 2 3 4 5 6]")},
		{"no header, and first a stranger", files{"p": "z z 9|a a 1|b b 2|c c 3"}, Options{}, list("{PHENO1 [0 1 2] [1 2 3]")},
		{"no header or FID", files{"p": "c 3 0.5|b 2 0.1|a 1 7"}, Options{}, list("{PHENO1 [0 1 2] [1 2 3]", "{PHENO2 [0 1 2] [7 0.1 0.5]")},
		{"no header, and numbers for IDs", files{"d": numbered, "p": "1 6 6.5|2 5 5|3 4 4"}, Options{}, list("{PHENO1 [3 4 5] [4 5 6.5]")},
		{"years are names", files{"p": "who,2019,2020|a,1,4|b,2,5|c,3,7"}, Options{}, list("fatal: p seems to have no header")},
		{"samples in columns", files{"p": "id,f,e,d,c,b,a|y,6,5,4,3,2,1", "c": "id a b c d e f|PC1 .1 .2 .3 .4 .5 .7"}, Options{},
			list(rightly, "{PC1 PC1  [0.1 0.2 0.3 0.4 0.5 0.7]}")},
		{"an expression BED", files{"p": "#chr start end gene_id f e d c b a|chr1 5 6 y 6 5 4 3 2 1"}, Options{}, list(rightly, "traits [y]")},
		{"a bad cell in a turned table", files{"p": "id,a,b,c,d|y,1,2,x,4"}, Options{}, list(`failed: p, column 4, row "y"`)},
	})
}

func TestGuessesAboutValuesAreWarnings(t *testing.T) {
	smoking := pheno(y, "s None a a None b b")
	covariate := func(read dataset.Options, coding Coding) Options {
		return Options{PhenoNames: list("y"), CovarNames: list("s"), Read: read, Coding: coding}
	}
	binary := func(value string) Options { return Options{Outcome: family.Binomial, Coding: Coding{Case: value}} }
	statuses := files{"x.fam": "1 1 0 0 1 0|2 2 0 0 1 1|3 3 0 0 1 2|4 4 0 0 1 2|5 5 0 0 1 1"}
	tall := files{"d": "y,g|-999,0|1,1|2,2|3,0|4,1|5,2|6,0|7,1|8,2|9,0|10,1|-888,0"}
	check(t, []scenario{
		{"None", smoking, covariate(dataset.Options{}, Coding{}), list(`warning: p: "None" is taken as missing in column "s" (2 times)`, "{y [1 2 4 5]")},
		{"None in DATA", files{"d": "y,s,g|1,None,0|2,a,1|3,a,2|4,None,0|5,b,1|6,b,2"}, covariate(dataset.Options{}, Coding{}), list(`warning: d: "None" is taken as missing`)},
		{"None kept", smoking, covariate(dataset.Options{NotMissing: list("None")}, Coding{}), list(rightly, "{s=a ", "{s=b ")},
		{"None confirmed", smoking, covariate(dataset.Options{Missing: list("None")}, Coding{}), list("{y [1 2 4 5]")},
		{"NA among continents", pheno(y, "s EU EU NA NA AS AS"), covariate(dataset.Options{}, Coding{}), list(`warning: p: "NA" is taken as missing`)},
		{"-9", pheno("y -9 -7 0 1 2 3"), Options{}, list("warning: p: -9 is taken as missing", "{y [1 2 3 4 5]")},
		{"-9 kept", pheno("y -9 -7 0 1 2 3"), Options{Read: dataset.Options{NotMissing: list("-9")}}, list("[-9 -7 0 1 2 3]")},
		{"codes far out", tall, Options{PhenoNames: list("y")}, list("warning: d: -999 is taken as a number", "--missing -888")},
		{"a list of codes", tall, Options{PhenoNames: list("y"), Read: dataset.Options{Missing: list("-999,-888")}}, list("[1 2 3 4 5 6 7 8 9 10] []")},
		{"0 in a .fam", statuses, Options{Data: list("x")}, list("warning: x.fam", "(1 times)", "{PHENO1 [1 2 3 4] [1 2 2 1]")},
		{"0 kept", statuses, Options{Data: list("x"), Read: dataset.Options{NotMissing: list("0")}}, list("[0 1 2 2 1]")},
		{"letter case", pheno(y, "s m m M f f M"), covariate(dataset.Options{}, Coding{}), list(`warning: p: column "s" has levels that differ only in letter case`)},
		{"letter case merged", pheno(y, "s m m M f F f"), covariate(dataset.Options{}, Coding{IgnoreCase: true}), list("[{s=m s m [1 1 1 0 0 0]}]")},
		{"categorical", pheno(y, "s 1 1 5 5 10 10"), covariate(dataset.Options{}, Coding{Categorical: list("s")}), list("{s=5 s 5 [0 0 1 1 0 0]} {s=10 ")},
		{"a named case", pheno("y Tumor Normal tumor Normal NA Tumor"), binary("Tumor"), list("{y [0 1 2 3 5] [1 0 1 0 1]")},
		{"a number as the case", pheno("y 1 2 1 2 2 2"), binary("1"), list("[1 0 1 0 0 0]")},
		{"several others", pheno("y a b c a b c"), binary("a"), list("warning: p: column \"y\" has several values besides", "[1 0 0 1 0 0]")},
		{"no such case", pheno("y a b a a b b"), binary("x"), list(`failed: p: column "y" has no value "x" (--case); it has "a", "b"`)},
	})
}

func TestTablesAddUp(t *testing.T) {
	given := pheno(y).with("one", "id,u,w|a,1,0|b,2,0|c,4,1").with("two", "id,v,w|c,7,1|b,6,0|a,5,0").with("three", "id,w|a,1|b,1|c,0")
	check(t, []scenario{
		{"covariates", given, Options{Covar: list("one", "two")}, list("[{u u  [1 2 4]} {w w  [0 0 1]} {v v  [5 6 7]}]")},
		{"a clash", given, Options{Covar: list("one", "three")}, list(`fatal: --covar-name: one and three both have a column "w", and they differ`)},
	})
}
