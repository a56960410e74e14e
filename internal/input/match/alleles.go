package match

import (
	"strings"

	"widesel/internal/input/dataset"
)

// orientation is how a column of DATA counts alleles, compared with the model. A lower one is a better match.
type orientation uint8

const (
	same    orientation = iota
	swapped             // it counts the other allele
	flipped             // it names the alleles of the other strand
	flippedAndSwapped
	unchecked // one side names no alleles, and the other does
	clash
)

// alleles are a variant's effect allele and its other one, in capitals and unpadded. One that is not known is empty.
type alleles [2]string

func allelesOf(f dataset.Feature) (a alleles) {
	f = unpadded(f)
	for k, name := range []string{f.EffectAllele, f.OtherAllele} {
		if name != "0" && name != "." { // as PLINK writes an allele that none of its samples has
			a[k] = strings.ToUpper(name)
		}
	}
	return a
}

// agree reports whether two pairs share an allele in its place, and differ in none.
func (a alleles) agree(b alleles) bool {
	fits := func(k int) bool { return a[k] == b[k] || a[k] == "" || b[k] == "" }
	return fits(0) && fits(1) && (a[0] == b[0] && a[0] != "" || a[1] == b[1] && a[1] != "")
}

func (a alleles) swap() alleles { return alleles{a[1], a[0]} }

var complements = map[string]string{"A": "T", "C": "G", "G": "C", "T": "A"}

// flip returns the alleles on the other strand. Only single bases can be told there, so ok is false for others.
func (a alleles) flip() (b alleles, ok bool) {
	for k, name := range a {
		b[k] = complements[name]
		if b[k] == "" {
			return b, false
		}
	}
	return b, true
}

// isPalindrome reports whether a change of strand would look like a swap.
func (a alleles) isPalindrome() bool {
	b, ok := a.flip()
	return ok && b == a.swap()
}

func orient(model, data alleles) orientation {
	other, flips := data.flip()
	flips = flips && model[0] != "" && model[1] != ""
	switch none := (alleles{}); {
	case model == data || model.agree(data):
		return same
	case model == none || data == none:
		return unchecked
	case model.agree(data.swap()):
		return swapped
	case flips && model == other:
		return flipped
	case flips && model == other.swap():
		return flippedAndSwapped
	case model[1] == "" && data[1] == "" && !(alleles{model[0], data[0]}).isPalindrome():
		return swapped // Each .raw names only the allele that it counts.
	}
	return clash
}
