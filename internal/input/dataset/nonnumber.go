package dataset

// This file knows what laboratories and spreadsheets write in place of a number.

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"
)

var spreadsheetErrors = []string{"#DIV/0!", "#REF!", "#VALUE!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!", "#ERROR!"}

// IsSpreadsheetError reports whether a cell is what a formula shows when it fails.
func IsSpreadsheetError(cell string) bool {
	return strings.HasPrefix(cell, "#") && slices.Contains(spreadsheetErrors, cell)
}

// limitWords match the cells of a value that an assay could not measure: one under its range, and one over it.
var limitWords = sync.OnceValues(func() (under, over *regexp.Regexp) {
	const number = `\s*=?\s*[.,]?[0-9]`
	under = regexp.MustCompile(`(?i)^([<≤](` + number + `|\s*=?\s*[a-z]{2})|(below|under)\b|oor\s*<|` +
		`(b?l?lo[dq]|blq|bql|bdl|bld|mdl|n\.?\s?d\.?|n\.?q\.?|not detected|non-?detect(ed)?|undetect(ed|able)|undetermined)$)`)
	over = regexp.MustCompile(`(?i)^([>≥](` + number + `|\s*=?\s*[a-z]{2})|above\b|oor\s*>|(ulo[dq]|alq|aql)$)`)
	return under, over
})

// ExplainCell says what a cell of text among numbers stands for and what to do about it, as a clause to follow the cell in a
// message. It returns "" if the cell is of no known kind.
func ExplainCell(cell string) string {
	asMissing := "--missing " + AsArgument(cell)
	if strings.Contains(cell, ",") { // The flag would take each side of the comma for a code.
		asMissing = "writing NA"
	}
	switch under, over := limitWords(); {
	case IsSpreadsheetError(cell):
		return fmt.Sprintf(", a spreadsheet's error (%s takes it as missing)", asMissing)
	case under.MatchString(cell):
		return fmt.Sprintf(", a value under a detection limit (a number such as half the limit keeps it low; %s takes it as missing, "+
			"which loses that it is low)", asMissing)
	case over.MatchString(cell):
		return fmt.Sprintf(", a value over an assay's upper limit (a number such as the limit keeps it high; %s takes it as missing, "+
			"which loses that it is high)", asMissing)
	}
	return ""
}
