package dataset

import (
	"regexp"
	"strings"
	"unicode"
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

const personWords = `(patient|subject|subj|participant|individual|indiv|ind|person|sample|donor|specimen|animal|mouse)`

var (
	counterNames = regexp.MustCompile(`^(|Unnamed: 0(\.\d+)*|__index_level_\d+__|\.\.\.1|(?i:index|level_0|row[._ ]?(names?|id|no|num|number)?))$`)
	// These match a name in lower case, without its punctuation.
	familyNames  = regexp.MustCompile(`^(fid|(fam|family|ped|pedigree)(id|no|number))$`)
	personNames  = regexp.MustCompile(`^(iid|eid|feid|(pt|usubj|` + personWords + `)(id|ids|no|nr|number|name|code|barcode))$`)
	otherIDWords = regexp.MustCompile(`^(id|ids|pid|studyid|seqn|mrn|barcode|accession|` + personWords + `)$`)
	// unitNames head a list of samples, though as a second column they may be data.
	unitNames = regexp.MustCompile(`^(` + personWords + `|cell|strain)s?(id|name)?$`)
	// familyWords may head a covariate too.
	familyWords = regexp.MustCompile(`^(fam|family|ped|pedigree)$`)
	// endsInID takes well_id and wellID, but not lipid or the gene BID.
	endsInID = regexp.MustCompile(`([._ -](?i:id)|[a-z]I[Dd])$`)
)

func kindOfName(name string) nameKind {
	if len(name) > 32 || strings.ContainsAny(name, "0123456789") && !mayHaveDigits(name) {
		return plainName // Most features have such names, and there may be millions.
	}
	bare := BareName(name)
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

// BareName returns a name in lower case, with only its letters and digits.
func BareName(name string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsLetter(r) && !unicode.IsDigit(r) {
			return -1
		}
		return r
	}, strings.ToLower(name))
}

// mayHaveDigits picks out the few names with a digit that the patterns could match.
func mayHaveDigits(name string) bool {
	last := name[len(name)-1]
	return last == 'd' || last == 'D' || name == "level_0" || name == "...1" ||
		strings.HasPrefix(name, "Unnamed") || strings.HasPrefix(name, "__index")
}

// SuggestsIDs reports whether a column's name is one that people give to IDs or to row numbers.
func SuggestsIDs(name string) bool { return kindOfName(name) != plainName }

// NamesSamples reports whether a column's name says that it lists samples. A bare id may list anything.
func NamesSamples(name string) bool {
	return kindOfName(name) == personName || unitNames.MatchString(BareName(name))
}

// MayBeData reports whether a column that is taken for IDs could as well hold measurements, as PID or index could.
func MayBeData(name string, cells []string) bool {
	kind := kindOfName(name)
	return (kind == otherIDName || kind == counterName && name != "") && !IsIDName(name) && allWhole(cells) && !CountsRows(cells)
}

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
