package dataset

import (
	"regexp"
	"strings"
)

// nameKind is what a column's name says about whether it holds IDs.
type nameKind uint8

const (
	plainName   nameKind = iota
	counterName          // as R and pandas name a column of row numbers
	familyName
	otherIDName // batch_id or well_id, which names samples only if no value is repeated
	personName
)

const personWords = `(patient|subject|participant|individual|indiv|person|sample|donor|specimen|animal|mouse|pt|subj|usubj)`

var (
	counterNames = regexp.MustCompile(`^(|Unnamed: 0(\.\d+)*|__index_level_\d+__|\.\.\.1|(?i:index|level_0|row[._ ]?(names?|id|no|num|number)?))$`)
	// These match a name in lower case, without its punctuation.
	familyNames  = regexp.MustCompile(`^(fid|(fam|family|ped|pedigree)(id|no|number))$`)
	personNames  = regexp.MustCompile(`^(iid|eid|feid|indid|` + personWords + `(id|ids|no|nr|number|name|code|barcode))$`)
	otherIDWords = regexp.MustCompile(`^(id|ids|pid|studyid|seqn|mrn|barcode|accession|patient|subject|participant|individual|person|sample|donor|specimen|animal)$`)
	// endsInID takes well_id and wellID, but not lipid or the gene BID.
	endsInID = regexp.MustCompile(`([._ -](?i:id)|[a-z]I[Dd])$`)
)

func kindOfName(name string) nameKind {
	if len(name) > 32 || strings.ContainsAny(name, "0123456789") && !mayHaveDigits(name) {
		return plainName // Most features have such names, and there may be millions.
	}
	bare := strings.Map(func(r rune) rune {
		if strings.ContainsRune("#._ -", r) {
			return -1
		}
		return r
	}, strings.ToLower(name))
	switch {
	case counterNames.MatchString(name):
		return counterName
	case familyNames.MatchString(bare):
		return familyName
	case personNames.MatchString(bare):
		return personName
	case otherIDWords.MatchString(bare), endsInID.MatchString(name):
		return otherIDName
	}
	return plainName
}

// mayHaveDigits picks out the few names with a digit that the patterns could match.
func mayHaveDigits(name string) bool {
	last := name[len(name)-1]
	return last == 'd' || last == 'D' || name == "level_0" || name == "...1" ||
		strings.HasPrefix(name, "Unnamed") || strings.HasPrefix(name, "__index")
}

// SuggestsIDs reports whether a column's name is one that people give to IDs or to row numbers.
func SuggestsIDs(name string) bool { return kindOfName(name) != plainName }

// IsFamilyName reports whether a column's name is one for family IDs.
func IsFamilyName(name string) bool { return kindOfName(name) == familyName }

// IsIDName reports whether name is one that marks a column of sample IDs, whatever it holds.
func IsIDName(name string) bool {
	name = strings.TrimPrefix(name, "#")
	for _, known := range [...]string{"IID", "FID", "id", "sample", "sample_id"} {
		if len(name) == len(known) && strings.EqualFold(name, known) {
			return true
		}
	}
	return false
}
