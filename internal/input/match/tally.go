package match

import (
	"fmt"

	"widesel/internal/input/dataset"
)

// Tally says how the model's features were found in DATA. It is part of run.json.
type Tally struct {
	Features int `json:"features"`
	Found    int `json:"found"`
	// Absent and OtherAlleles count those that were not.
	Absent       int `json:"absent"`
	OtherAlleles int `json:"other_alleles"`
	// These count some of those that were.
	Swapped     int `json:"swapped"`
	OtherStrand int `json:"other_strand"`
	OtherPlace  int `json:"other_position"`
	OtherID     int `json:"other_id"`
}

// tally counts the links, warns of those that need a look, and fails if most features were not found.
func (x *Index) tally(links []link, warn func(string)) (Tally, error) {
	which := func(test func(link) bool) (names []string) {
		for k, l := range links {
			if test(l) {
				names = append(names, x.columns[k].name())
			}
		}
		return names
	}
	absent := which(func(l link) bool { return !l.found() && l.orientation != clash })
	clashes := which(func(l link) bool { return l.orientation == clash })
	flips := which(link.isFlipped)
	moved := which(func(l link) bool { return l.likeness == otherPlace })
	renamed := which(func(l link) bool { return l.likeness == samePlace && x.columns[l.column].HasID() })
	swaps := which(link.countsOther)
	t := Tally{
		Features:     len(links),
		Found:        len(links) - len(absent) - len(clashes),
		Absent:       len(absent),
		OtherAlleles: len(clashes),
		Swapped:      len(swaps),
		OtherStrand:  len(flips),
		OtherPlace:   len(moved),
		OtherID:      len(renamed),
	}
	// A measurement that is there without values is no sign of the wrong file: there may be only one sample.
	unmeasured := which(func(l link) bool { return l.empty && allelesOf(x.columns[l.column].Feature) == alleles{} })
	if 2*(t.Found+len(unmeasured)) < t.Features {
		return t, fmt.Errorf("DATA has only %d of the model's %d features: %d are absent or empty and %d have other alleles, such as %s. "+
			"Name every file that holds them, and check that their IDs, or their positions and genome build, are those of the fit",
			t.Found, t.Features, t.Absent, t.OtherAlleles, dataset.QuoteNames(append(absent, clashes...), 3))
	}
	note := func(names []string, what string) {
		if names != nil {
			warn(fmt.Sprintf("%d of the model's %d features %s: %s", len(names), t.Features, what, dataset.QuoteNames(names, 5)))
		}
	}
	note(absent, "are absent from DATA or have no values there, so every sample gets their training mean")
	note(clashes, "have other alleles in DATA, so every sample gets their training mean")
	note(which(func(l link) bool { return l.isFlipped() && !l.turned }), "are on the other strand in DATA, and are read as their complements")
	note(moved, "have another position in DATA, and are matched by ID and alleles")
	note(renamed, "have another ID in DATA, and are matched by position and alleles, which needs the same genome build")
	note(which(func(l link) bool { return l.orientation == unchecked }),
		"have alleles on one side only, so check that DATA counts the same allele as the fit did")
	note(which(func(l link) bool { return l.assumed }),
		"lie in a gVCF's reference calls that do not show which allele is the reference; it is taken to be the model's other allele, "+
			"which needs the same genome build and a fit that counted ALT")
	return t, nil
}
